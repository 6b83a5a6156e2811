//! Rete containers behind QUIC.
//!
//! A [`Worker`] keeps a link to every coordinator, and each coordinator counts it in its [`Fleet`]. The one that runs
//! the head forms a generation of the Rete network from them, in which every worker hosts one container. Every two
//! processes of a generation have a link, so rows go straight to the container that owns them.
//!
//! [`LocalWorkers`] are the same on loopback: child processes that run [`serve_parent`], for one generation.
//!
//! This crate is internal.

mod alarm;
mod fleet;
mod local;
mod mesh;
mod protocol;
mod reactor;
mod roster;
mod telemetry;
mod worker;

pub use fleet::{Breach, Fleet, Formation};
pub use local::{LocalWorkers, peak_rss_bytes_of_this_process, serve_parent};
pub use worker::{Handle, Settings, Worker};
