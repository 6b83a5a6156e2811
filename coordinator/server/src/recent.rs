//! The last transactions, by which a trigger keeps its copy of the model up to date.

use std::collections::VecDeque;

use retemesh_replica::Committed;
use retemesh_types::service::{Committing, PAGE_BYTES, Since};

const KEPT_BYTES: usize = 16 << 20;
/// About what an entry takes besides the bytes of its write.
const ENTRY_BYTES: usize = 256;

/// It keeps nothing until somebody has taken a copy.
#[derive(Default)]
pub struct Recent {
    /// That of the replica. `None` while nothing is kept.
    version: Option<u64>,
    entries: VecDeque<Entry>,
    bytes: usize,
}

struct Entry {
    from: u64,
    write: Committing,
    bytes: usize,
}

impl Recent {
    pub fn start(&mut self, version: u64) {
        self.version = Some(version);
    }

    /// Notes what a write of so many `bytes` did. Whoever is behind a load or a large write takes a new copy.
    pub fn record(&mut self, committed: &[Committed], rules: Vec<String>, bytes: usize, version: u64) {
        let Some(from) = self.version.filter(|&known| known != version) else { return };
        self.version = Some(version);
        let transactions = committed.iter().map(|committed| match committed {
            Committed::Transaction { transaction, .. } if bytes <= PAGE_BYTES => Some(transaction.clone()),
            _ => None,
        });
        let Some(transactions) = transactions.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty()) else {
            return *self = Self { version: self.version, ..Self::default() };
        };
        self.entries.push_back(Entry { from, write: Committing { transactions, rules }, bytes: bytes + ENTRY_BYTES });
        self.bytes += bytes + ENTRY_BYTES;
        while self.bytes > KEPT_BYTES
            && let Some(oldest) = self.entries.pop_front()
        {
            self.bytes -= oldest.bytes;
        }
    }

    pub fn since(&self, version: u64) -> Option<Since> {
        let latest = self.version?;
        let first = match self.entries.binary_search_by_key(&version, |entry| entry.from) {
            _ if version == latest => self.entries.len(),
            found => found.ok()?,
        };
        let mut bytes = 0;
        let has_room = |entry: &&Entry| {
            bytes += entry.bytes;
            bytes - entry.bytes < PAGE_BYTES
        };
        let writes = self.entries.range(first..).take_while(has_room).map(|entry| entry.write.clone());
        Some(Since { writes: writes.collect(), latest })
    }
}

#[cfg(test)]
mod tests {
    use retemesh_types::Transaction;

    use super::*;

    fn record(recent: &mut Recent, version: u64, bytes: usize) {
        let committed = Committed::Transaction { version, transaction: Transaction::new(), trace: None };
        recent.record(&[committed], Vec::new(), bytes, version);
    }

    fn lengths<const N: usize>(recent: &Recent, versions: [u64; N]) -> [Option<usize>; N] {
        versions.map(|version| recent.since(version).map(|since| since.writes.len()))
    }

    #[test]
    fn a_copy_catches_up_unless_something_was_not_kept() {
        let mut recent = Recent::default();
        record(&mut recent, 1, 10);
        assert_eq!(lengths(&recent, [0, 1]), [None, None]);
        recent.start(1);
        (2..=3).for_each(|version| record(&mut recent, version, 10));
        assert_eq!(lengths(&recent, [0, 1, 2, 3, 4]), [None, Some(2), Some(1), Some(0), None]);
        recent.record(&[Committed::Reloaded { version: 4, model_changed: true }], Vec::new(), 10, 4);
        assert_eq!(lengths(&recent, [2, 3, 4]), [None, None, Some(0)]);
        (5..=100).for_each(|version| record(&mut recent, version, PAGE_BYTES));
        assert_eq!(lengths(&recent, [4, 90]), [None, Some(1)]);
    }
}
