//! A coordinator: one replica of the cluster's state, and, while it leads, the head and the service to clients.
//!
//! ```text
//! clients ─▶ consensus ─▶ state ─events─▶ tenure: the head's thread ◀─▶ workers
//!    └──────── searches ───┘                 └─ generations
//! ```
//!
//! This crate is internal to retemesh. It holds the sockets, threads and timers. What to do is decided in
//! `retemesh-replica` and `retemesh-leader`.

mod clients;
mod coordinator;
mod metrics;
mod recent;
mod searches;
mod state;
mod tenure;
mod threads;

pub use coordinator::{Coordinator, Settings};
