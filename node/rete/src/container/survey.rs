//! The rows, memory and time of each node, for `explain`. Nothing that the container does depends on them.

use retemesh_types::Batch;
use retemesh_types::message::Reading;
use retemesh_types::recipe::NodeId;

use super::Container;
use super::node::State;

/// Reading the clock takes as long as a few rows do. So a run is timed if it has this many...
const MANY_ROWS: usize = 256;
/// ...or is among a node's first runs...
const FIRST_RUNS: u64 = 32;
/// ...and of the others one in this many stands for all. It is a prime, so as not to keep step with a cycle of edits.
const SAMPLED_RUNS: u64 = 61;

/// Nanoseconds since some fixed moment.
pub type Stopwatch = fn() -> u64;

/// What a node has done since it was built.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    /// The sum of the weights that it has sent.
    rows: i64,
    small_runs: u64,
    nanoseconds: u64,
}

impl Record {
    #[inline]
    pub fn sent(&mut self, rows: &Batch) {
        self.rows = rows.rows().fold(self.rows, |sum, (_, weight)| sum.wrapping_add(weight.into()));
    }

    /// How many runs this one stands for, if it is to be timed.
    #[inline]
    fn sample(&mut self, rows: usize) -> Option<u64> {
        if rows >= MANY_ROWS {
            return Some(1);
        }
        self.small_runs += 1;
        match self.small_runs {
            ..=FIRST_RUNS => Some(1),
            runs => (runs - FIRST_RUNS).is_multiple_of(SAMPLED_RUNS).then_some(SAMPLED_RUNS),
        }
    }
}

/// A run that is being timed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lap {
    node: NodeId,
    since: u64,
    stands_for: u64,
}

impl Container {
    /// For work that may be long however few rows begin it.
    pub(super) const ANY_ROWS: usize = usize::MAX;

    /// Without one, no node takes any time.
    pub fn with_stopwatch(self, stopwatch: Stopwatch) -> Self {
        Self { stopwatch, ..self }
    }

    /// Does a node's `work` on about this many rows.
    #[inline(always)]
    pub(super) fn timed(&mut self, node: NodeId, rows: usize, work: impl FnOnce(&mut Self)) {
        if let Some(stands_for) = self.nodes[node].record.sample(rows) {
            self.lap = Some(Lap { node, since: (self.stopwatch)(), stands_for });
        }
        work(self);
        self.book_time_to(node);
        self.lap = None;
    }

    /// If this run is timed, what follows is the work of `node`.
    #[inline]
    pub(super) fn book_time_to(&mut self, node: NodeId) {
        if let Some(lap) = &mut self.lap {
            let now = (self.stopwatch)();
            self.nodes[lap.node].record.nanoseconds += now.saturating_sub(lap.since) * lap.stands_for;
            (lap.node, lap.since) = (node, now);
        }
    }

    /// The order comes in a round of its own, so the adjacencies have forgotten how they were.
    pub(super) fn survey(&mut self) {
        let readings = self.nodes.0.iter().enumerate().filter_map(|(index, node)| {
            let node = node.as_deref()?;
            let rows = match &node.state {
                State::Adjacency(slot) => self.adjacencies[*slot].lists().len() as i64,
                State::Production(production) => production.count() as i64,
                _ => node.record.rows,
            };
            let (bytes, nanoseconds) = (node.usage.bytes, node.record.nanoseconds);
            Some(Reading { node: NodeId::from_index(index), rows, bytes, nanoseconds })
        });
        self.report.readings = readings.collect();
    }
}
