//! Framed, mutually authenticated QUIC links between the processes of a run.
//!
//! An [`Authority`] gives each [`Member`] its [`Credentials`]. With them it binds an [`Endpoint`], and dials or accepts
//! [`Link`]s, each of which carries values in order both ways.
//!
//! This crate is internal.

mod codec;
mod endpoint;
mod error;
pub mod frame;
mod identity;
mod link;
mod patience;
mod settings;

pub use endpoint::Endpoint;
pub use error::Error;
pub use identity::{Authority, Credentials, Member};
pub use link::{Link, Receiver, Sender};
pub use patience::patiently;
