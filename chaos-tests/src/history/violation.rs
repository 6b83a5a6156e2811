//! What a correct cluster never shows.

use std::fmt;

use super::Call;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The ledger has an id that nobody wrote, or a version has no entry.
    Phantom,
    /// A transaction is in the ledger more than once.
    Duplicate,
    /// An acknowledged transaction is not in the ledger.
    Lost,
    /// An acknowledged transaction has another version than its writer was told.
    Misplaced,
    /// A transaction is in the ledger, though its writer was told that it had not been applied.
    RefusedButApplied,
    /// A batch was applied in part without cause, out of order, or with others in between.
    TornBatch,
    /// A conditional write was tried at another version than it named, or conflicted at that very one.
    BrokenCondition,
    /// A transaction was applied where it does not fit, or rejected where it does.
    WrongVerdict,
    /// A write took effect before a version that was known when it began.
    WriteOutOfOrder,
    /// An answer, or the first update of a watch, is older than a version that was known when its call began.
    StaleRead,
    /// Somebody saw a version that the final model has not reached.
    VanishedVersion,
    /// An answer or a full update is not what the evaluator gives at its version.
    WrongAnswer,
    /// An update is not the change since the one before it.
    WatchGap,
    WatchRepeat,
    WatchReordered,
    /// A watch began anew where it could have told the change.
    UnexpectedFull,
    /// A watch did not reach the last acknowledged version.
    WatchBehind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    pub kind: Kind,
    pub witness: Call,
    /// What the witness saw, and why that cannot be.
    pub account: String,
}

impl Kind {
    pub(super) fn seen<T>(self, witness: Call, account: String) -> Result<T, Violation> {
        Err(Violation { kind: self, witness, account })
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}: {} {}", self.kind, self.witness, self.account)
    }
}

impl std::error::Error for Violation {}
