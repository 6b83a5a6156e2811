//! All that the clients did and saw, as plain data.

use std::fmt;
use std::ops::Range;
use std::time::Duration;

use retemesh_client::Row;

use super::graph::Entry;
use super::question::Question;

#[derive(Clone, Debug, Default)]
pub struct History {
    /// The version of the initial graph.
    pub(super) base: u64,
    pub(super) writes: Vec<Write>,
    pub(super) reads: Vec<Read>,
    pub(super) watches: Vec<Watch>,
    pub(super) ledger: Ledger,
}

/// Who called, and when by the one clock that all clients share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Call {
    pub role: &'static str,
    pub number: usize,
    pub began: Duration,
    pub ended: Duration,
}

impl fmt::Display for Call {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (began, ended) = (self.began.as_secs_f64(), self.ended.as_secs_f64());
        write!(formatter, "{} {} (from {began:.6} s to {ended:.6} s)", self.role, self.number)
    }
}

#[derive(Clone, Debug)]
pub struct Write {
    pub call: Call,
    pub entries: Vec<Entry>,
    pub if_version: Option<u64>,
    pub outcome: Outcome,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The first so many entries took these versions. The next, if there is one, was rejected.
    Applied(Range<u64>),
    /// The cluster was at this version, and not at the one that the write named.
    Conflict(u64),
    /// The client is sure that nothing was applied, for this reason.
    Refused(String),
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Read {
    pub call: Call,
    pub question: Question,
    pub version: u64,
    pub count: u64,
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub struct Watch {
    /// The call that opened it.
    pub call: Call,
    pub question: Question,
    /// The version that it was resumed from.
    pub from: Option<u64>,
    pub updates: Vec<Update>,
    /// Its watcher gave it up before the end.
    pub was_dropped: bool,
}

impl Watch {
    pub fn version(&self) -> Option<u64> {
        self.updates.last().map(|update| update.version).or(self.from)
    }

    /// From the opening of the watch to the arrival of this update.
    pub fn call_for(&self, update: &Update) -> Call {
        Call { ended: update.arrived, ..self.call }
    }
}

#[derive(Clone, Debug)]
pub struct Update {
    pub arrived: Duration,
    pub version: u64,
    pub count: u64,
    pub is_full: bool,
    pub added: Vec<Row>,
    pub removed: Vec<Row>,
}

/// The ids in the final model, read after all else.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    pub call: Call,
    pub version: u64,
    pub ids: Vec<i64>,
}

/// How much a history holds. A write is one call, and so perhaps a batch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// Writes of which all transactions were applied.
    pub acknowledged: usize,
    /// Writes that ended at a transaction which did not fit.
    pub rejected: usize,
    pub conflicts: usize,
    /// Writes that the cluster had no leader or no room for.
    pub refused: usize,
    pub unknown: usize,
    /// Those of the unknown writes that are in the ledger.
    pub unknown_applied: usize,
    pub versions: usize,
    pub queries: usize,
    pub updates: usize,
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { acknowledged, rejected, conflicts, refused, unknown, unknown_applied, versions, queries, updates } =
            self;
        write!(
            formatter,
            "{versions} versions; writes: {acknowledged} acknowledged, {rejected} rejected, {conflicts} in conflict, \
             {refused} refused, {unknown} unknown ({unknown_applied} applied); {queries} queries; {updates} updates"
        )
    }
}
