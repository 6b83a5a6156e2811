//! The nodes that a best-first search has yet to expand.
//!
//! **Invariant: expansions come out as one thread would make them.** The other threads only work ahead on the nodes that
//! look likely to be next.

use std::collections::{BTreeMap, BTreeSet};

use super::crew::Crew;
use super::space::{NodeId, Space};
use super::walker::Expansion;
use crate::error::Result;

/// How many nodes each thread expands at a time.
const SHARE: usize = 32;

/// A cost, a depth and a node. The least is next.
pub type Rank = (u64, u32, NodeId);

#[derive(Default)]
pub struct Frontier {
    waiting: BTreeSet<Rank>,
    ready: BTreeMap<Rank, Result<Expansion>>,
    taken: usize,
}

impl Frontier {
    pub fn push(&mut self, rank: Rank) {
        self.waiting.insert(rank);
    }

    /// The expansion of the cheapest node that has not been superseded.
    pub fn pop(&mut self, crew: &mut Crew, space: &Space) -> Result<Option<Expansion>> {
        loop {
            let next_ready = self.ready.first_key_value().map(|(rank, _)| rank);
            if self.waiting.first().is_some_and(|first| next_ready.is_none_or(|ready| first < ready)) {
                self.work_ahead(crew, space)?;
            }
            let Some(((.., node), expansion)) = self.ready.pop_first() else { return Ok(None) };
            if !space.nodes[node].is_superseded {
                self.taken += 1;
                return expansion.map(Some);
            }
        }
    }

    /// It never has more in store than has been of use, so guessing at most doubles the work.
    fn work_ahead(&mut self, crew: &mut Crew, space: &Space) -> Result<()> {
        let most = if crew.threads() == 1 { 1 } else { SHARE * crew.threads() };
        let count = self.taken.saturating_sub(self.ready.len()).clamp(1, most);
        let ranks: Vec<_> = self.waiting.iter().copied().take(count).collect();
        let nodes: Vec<_> = ranks.iter().map(|&(.., node)| node).collect();
        for (rank, expansion) in ranks.into_iter().zip(crew.expand(&nodes, space)?) {
            self.waiting.remove(&rank);
            self.ready.insert(rank, expansion);
        }
        Ok(())
    }
}
