//! Holding changes until a barrier.

use retemesh_types::message::{Fault, Round};
use retemesh_types::recipe::{Barrier, Gate, Phase};
use retemesh_types::{Batch, Weight};

use crate::memory::consolidate;

/// A [`Gate`] with the rows that it holds. At the end of a round it holds none.
#[derive(Debug)]
pub struct Holder {
    gate: Gate,
    held: Batch,
}

impl Holder {
    pub fn new(gate: Gate, width: usize) -> Self {
        Self { gate, held: Batch::new(width) }
    }

    pub fn bytes(&self) -> usize {
        self.held.bytes()
    }

    /// Whether changes may pass at once. Waiting for a negation to settle saves work only when there is much of it.
    pub fn is_open(&self, round: Round) -> bool {
        matches!(self.gate.additions.phase, Phase::Settle { .. }) && !round.large
    }

    pub fn hold(&mut self, changes: &mut Batch) {
        self.held.append(changes);
    }

    /// The first barrier that these changes wait for.
    pub fn waits_for(&self, changes: &Batch) -> Option<Barrier> {
        changes.rows().map(|(_, weight)| self.barrier(weight)).min()
    }

    /// Lets out the net changes that wait for `reached`, and returns what the others wait for.
    pub fn release(&mut self, reached: Barrier, out: &mut Batch) -> Result<Option<Barrier>, Fault> {
        let mut held = std::mem::take(&mut self.held);
        consolidate(&mut held)?;
        held.retain(|row, weight| {
            let due = self.barrier(weight) <= reached;
            if due {
                out.push(row, weight);
            }
            !due
        });
        if held.is_empty() {
            // Gives a large buffer back.
            held.clear();
        }
        self.held = held;
        Ok(self.waits_for(&self.held))
    }

    fn barrier(&self, weight: Weight) -> Barrier {
        if weight < 0 { self.gate.removals } else { self.gate.additions }
    }
}
