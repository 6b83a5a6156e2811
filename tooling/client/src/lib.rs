//! The client of a retemesh cluster: load models and patterns, commit transactions, and query or watch the matches.
//!
//! A [`Client`] finds the leader by itself, and follows it when it changes. Each write applies once however often it
//! has to be sent, and a [`Watch`] goes on with no gap and no repeat.
//!
//! ```no_run
//! use retemesh_client::{Client, Identity, Load, Query, Transaction};
//!
//! #[derive(serde::Deserialize)]
//! struct Overloaded {
//!     van: String,
//!     kilos: u32,
//! }
//!
//! # async fn example() -> Result<(), retemesh_client::Error> {
//! let client = Client::builder().address("localhost:7400").identity(Identity::load("certs/writer")?).build()?;
//! client.load(Load::new().path("fleet")).await?;
//! client.apply(&Transaction::new().create("v1", "Van").set("v1", "load", 1200)).await?;
//!
//! let mut watch = client.watch(Query::new("overloaded")).await?;
//! loop {
//!     for Overloaded { van, kilos } in watch.next().await?.deserialize()?.added {
//!         println!("{van} carries {kilos} kg");
//!     }
//! }
//! # }
//! ```
//!
//! The calls are asynchronous, on tokio. [`blocking`] has the same for programs without a runtime.

#![warn(missing_docs)]

mod backoff;
pub mod blocking;
mod builder;
mod caller;
mod client;
mod decode;
mod download;
mod error;
mod identity;
mod inspect;
mod leader;
mod load;
mod mirror;
mod query;
mod rows;
mod tickets;
mod validation;
mod watch;
mod write;

pub use builder::Builder;
pub use client::Client;
pub use error::Error;
pub use identity::Identity;
pub use load::{Load, Loaded};
pub use query::{Answer, Count};
pub use retemesh_types::explanation::{Container, Explanation, Node, Shard};
pub use retemesh_types::query::{Feature, Label, Object, PatternInfo, Query, Row, Strategy};
pub use retemesh_types::service::{Catalog, Listed, Member, MemberRole, Status};
pub use retemesh_types::why::{Reason, ReasonKind, Why};
pub use retemesh_types::{Diagnostic, Limits, Operation, Place, Rejection, Severity, Transaction, Value};
pub use rows::Rows;
pub use watch::{Update, Watch};
pub use write::Applied;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/client.md")]
struct Manual;
