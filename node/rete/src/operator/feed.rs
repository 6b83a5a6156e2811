//! An input node's pacing.

use retemesh_types::Batch;
use retemesh_types::recipe::{Barrier, Phase};

const SLICE_ROWS: usize = 1 << 16;

/// Lets a large change in by slices, with a global fixpoint after each.
///
/// Containers never block on sending, so this is the only pressure: it bounds what is in flight.
#[derive(Debug, Default)]
pub struct Feed {
    backlog: Batch,
    fed: usize,
}

impl Feed {
    pub const BARRIER: Barrier = Barrier { stratum: 0, phase: Phase::Feed };
    /// A scan that stops after this many rows mostly fits into a slice.
    pub const SCANNED_ROWS: usize = SLICE_ROWS * 3 / 4;

    pub fn has_backlog(&self) -> bool {
        !self.backlog.is_empty()
    }

    /// Leaves the first slice in `changes`, and keeps the rest.
    pub fn admit(&mut self, changes: &mut Batch) {
        if changes.exceeds(SLICE_ROWS) {
            debug_assert!(!self.has_backlog(), "an input gets no more rows until its backlog has gone");
            self.backlog = std::mem::take(changes);
            *changes = self.next_slice();
        }
    }

    pub fn next_slice(&mut self) -> Batch {
        let slice = self.backlog.slice(self.fed, SLICE_ROWS);
        self.fed += SLICE_ROWS;
        if self.fed >= self.backlog.len() {
            *self = Self::default();
        }
        slice
    }
}
