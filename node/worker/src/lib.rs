//! Rete containers behind QUIC: worker processes on loopback, and the network between them and the head.
//!
//! The head's process starts its [`LocalWorkers`], each of which runs [`serve_parent`]. Every two processes have a
//! link, so rows go straight to the container that owns them.
//!
//! This crate is internal.

mod alarm;
mod children;
mod head;
mod mesh;
mod outbox;
mod reactor;
mod resident;
mod startup;
mod worker;

pub use head::LocalWorkers;
pub use resident::peak_rss_bytes_of_this_process;
pub use worker::serve_parent;
