//! Which process hosts which container of a generation.

use retemesh_types::message::{ContainerId, Layout};
use serde::{Deserialize, Serialize};

use crate::protocol::Token;

/// Every container keeps tables of this length.
const MOST_CONTAINERS: u32 = 1 << 16;

/// The head's process has the first few containers, and then each worker has one. A process is known by its first.
#[derive(Clone, Serialize, Deserialize)]
pub struct Roster {
    pub layout: Layout,
    pub workers: Vec<Peer>,
}

/// A worker, as other workers know it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Peer {
    pub token: Token,
    pub name: String,
    pub address: String,
}

impl Roster {
    /// The other methods rely on this.
    pub fn is_sound(&self) -> bool {
        let Layout { containers, first_shard } = self.layout;
        containers <= MOST_CONTAINERS && first_shard < containers && self.workers.len() < containers as usize
    }

    /// The number of containers in the head's process.
    pub fn at_head(&self) -> usize {
        self.layout.containers as usize - self.workers.len()
    }

    /// The container's process, and its position among the containers there.
    pub fn host(&self, container: ContainerId) -> Option<(ContainerId, usize)> {
        match container.index() {
            position if position < self.at_head() => Some((ContainerId::HEAD, position)),
            _ => self.worker(container).map(|_| (container, 0)),
        }
    }

    pub fn position(&self, container: ContainerId) -> Option<usize> {
        container.index().checked_sub(self.at_head()).filter(|position| *position < self.workers.len())
    }

    pub fn worker(&self, container: ContainerId) -> Option<&Peer> {
        self.workers.get(self.position(container)?)
    }

    pub fn hosted(&self) -> impl Iterator<Item = (ContainerId, &Peer)> {
        self.layout.all().skip(self.at_head()).zip(&self.workers)
    }

    pub fn name(&self, process: ContainerId) -> String {
        self.worker(process).map_or_else(|| "the head".to_owned(), |worker| format!("worker {}", worker.name))
    }
}

#[cfg(test)]
impl Roster {
    pub fn of(containers: u32, workers: u32) -> Roster {
        let peer = |number: u32| Peer { token: Token::random(), name: number.to_string(), address: String::new() };
        Roster { layout: Layout { containers, first_shard: 1 }, workers: (1..=workers).map(peer).collect() }
    }
}
