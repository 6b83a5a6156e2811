//! Framed, mutually authenticated QUIC connections between the processes of a cluster or a run.
//!
//! An [`Authority`] issues each process an [`Identity`], which proves its [`Role`]. With it the process binds a
//! [`Socket`], and dials or accepts [`Connection`]s. A connection carries many streams, each for one [`Service`], and a
//! stream carries values in order both ways.
//!
//! This crate is internal.

mod address;
mod codec;
mod connection;
mod error;
pub mod frame;
mod greeting;
mod identity;
mod patience;
mod role;
mod settings;
mod socket;
mod stream;
pub mod trace;

pub use address::{DEFAULT_PORT, resolve, split_address};
pub use connection::{Connection, Stream};
pub use error::Error;
pub use identity::{Authority, Identity, https};
pub use patience::patiently;
pub use role::{Role, Service};
pub use socket::Socket;
pub use stream::{Receiver, Sender};
