//! Real time: once anybody has seen a version, no call that begins later may find the cluster before it.

use crate::history::record::Outcome;
use crate::history::{Call, History, Kind, Violation};

pub struct Clock {
    /// Each call that saw a later version than all that ended before it, in the order of their ends.
    records: Vec<(Call, u64)>,
}

impl Clock {
    pub fn of(history: &History) -> Self {
        let writes = history.writes.iter().filter_map(|write| match &write.outcome {
            Outcome::Applied(versions) => Some((write.call, versions.end.saturating_sub(1))),
            Outcome::Conflict(version) => Some((write.call, *version)),
            Outcome::Refused(_) | Outcome::Unknown => None,
        });
        let reads = history.reads.iter().map(|read| (read.call, read.version));
        let watches = history.watches.iter();
        let updates = watches.flat_map(|watch| watch.updates.iter().map(|it| (watch.call_for(it), it.version)));
        let mut records: Vec<_> = writes.chain(reads).chain(updates).collect();
        records.sort_by_key(|(call, _)| call.ended);
        records.dedup_by(|(_, version), (_, highest)| version <= highest);
        Self { records }
    }

    /// Fails with `kind` if the `version` that this call found is older than one that was known when it began.
    pub fn admit(&self, call: Call, version: u64, kind: Kind) -> Result<(), Violation> {
        let before = &self.records[..self.records.partition_point(|(other, _)| other.ended < call.began)];
        match before.last() {
            Some((other, known)) if version < *known => {
                kind.seen(call, format!("found the cluster at version {version}, after {other} had seen {known}"))
            }
            _ => Ok(()),
        }
    }
}
