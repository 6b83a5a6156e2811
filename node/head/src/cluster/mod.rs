//! Containers at work: as threads of this process, and behind a [`Network`] in others.
//!
//! This module is internal to retemesh. Transports, simulators and the leader of a cluster plug in here.

mod follower;
mod mailbox;
mod search;
mod station;
mod threads;

use std::sync::Arc;

pub use follower::Found;
pub use mailbox::Mailbox;
use retemesh_types::Limits;
use retemesh_types::message::{Envelope, Layout};
pub use search::search;
pub use station::Station;
pub(crate) use threads::Containers;

pub use crate::engine::describe;

/// The way to the containers of other processes.
pub trait Network: Send + Sync {
    /// Never blocks. Between two containers, messages arrive once and in order, and so do reports.
    fn send(&self, envelope: Envelope);

    /// The head has nothing to do. Returns once its mailbox has mail or is closed.
    fn wait(&self, head: &Mailbox) {
        head.wait();
    }
}

/// Joins the containers of this process, whose mailboxes it gets by id, to the others.
pub type Connect = Box<dyn FnOnce(Layout, Limits, Vec<Arc<Mailbox>>) -> Result<Arc<dyn Network>, String> + Send>;

/// Containers in other processes.
pub struct Cluster {
    /// They are the last containers of the layout.
    pub workers: u32,
    pub head_holds_shard: bool,
    pub connect: Connect,
}
