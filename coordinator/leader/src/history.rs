//! The recent changes of one query. All its watchers read from here, so a slow one costs nothing.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use retemesh_types::query::Delta;
use retemesh_types::service::weight;

/// The last change is kept whatever its size, so that a prompt watcher never needs all matches again.
const KEPT_BYTES: usize = 1 << 20;
const KEPT_RANGES: usize = 1 << 16;

pub struct History {
    /// Every change after this version is known.
    horizon: u64,
    /// Only the rounds that changed something.
    rounds: VecDeque<Round>,
    bytes: usize,
}

struct Round {
    to: u64,
    delta: Arc<Delta>,
    bytes: usize,
}

impl History {
    pub fn starting_at(version: u64) -> Self {
        Self { horizon: version, rounds: VecDeque::new(), bytes: 0 }
    }

    pub fn record(&mut self, to: u64, delta: Delta) {
        let bytes = size_of::<Round>() + delta.added.iter().chain(&delta.removed).map(|row| weight(row)).sum::<usize>();
        self.bytes += bytes;
        while self.bytes > KEPT_BYTES
            && let Some(oldest) = self.rounds.pop_front()
        {
            self.bytes -= oldest.bytes;
            self.horizon = oldest.to;
        }
        self.rounds.push_back(Round { to, delta: Arc::new(delta), bytes });
    }

    /// The changes after a version that was not [`Skipped`], in order. `None` if it is too old.
    pub fn since(&self, version: u64) -> Option<Vec<Arc<Delta>>> {
        let first = self.rounds.partition_point(|round| round.to <= version);
        (version >= self.horizon).then(|| self.rounds.range(first..).map(|round| Arc::clone(&round.delta)).collect())
    }
}

/// The versions that the head has skipped, by taking several in one round.
///
/// Nothing is known of them. Even where the round changed nothing, a match may have come and gone within it.
#[derive(Default)]
pub struct Skipped {
    /// Ascending. The first also stands for all that was forgotten.
    ranges: VecDeque<Range<u64>>,
}

impl Skipped {
    pub fn record(&mut self, from: u64, to: u64) {
        if from + 1 >= to {
            return;
        }
        if self.ranges.len() == KEPT_RANGES {
            self.ranges.pop_front();
            self.ranges[0].start = 0;
        }
        self.ranges.push_back(from + 1..to);
    }

    pub fn contains(&self, version: u64) -> bool {
        let first = self.ranges.partition_point(|range| range.end <= version);
        self.ranges.get(first).is_some_and(|range| range.contains(&version))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn adding(text: &str) -> Delta {
        Delta::between(Vec::new(), vec![vec![text.into()]])
    }

    fn lengths<const N: usize>(history: &History, versions: [u64; N]) -> [Option<usize>; N] {
        versions.map(|version| history.since(version).map(|deltas| deltas.len()))
    }

    #[test]
    fn a_version_resumes_from_the_horizon_on() {
        let mut history = History::starting_at(2);
        history.record(4, adding("a"));
        history.record(9, adding("b"));
        assert_eq!(
            lengths(&history, [1, 2, 3, 4, 6, 9, 12]),
            [None, Some(2), Some(2), Some(1), Some(1), Some(0), Some(0)]
        );
    }

    #[test]
    fn old_changes_go_and_the_last_one_stays() {
        let mut history = History::starting_at(0);
        history.record(1, adding("small"));
        history.record(2, adding(&"large".repeat(KEPT_BYTES)));
        assert_eq!(lengths(&history, [0, 1]), [None, Some(1)]);
        history.record(3, adding("small"));
        assert_eq!(lengths(&history, [1, 2]), [None, Some(1)]);
    }

    #[test]
    fn a_skipped_version_stays_skipped_when_its_round_is_forgotten() {
        let mut skipped = Skipped::default();
        skipped.record(5, 6);
        skipped.record(6, 9);
        assert_eq!([5, 6, 7, 8, 9].map(|version| skipped.contains(version)), [false, false, true, true, false]);
        (0..KEPT_RANGES as u64).for_each(|round| skipped.record(10 + 2 * round, 12 + 2 * round));
        assert_eq!([7, 11, 12, 13].map(|version| skipped.contains(version)), [true, true, false, true]);
    }
}
