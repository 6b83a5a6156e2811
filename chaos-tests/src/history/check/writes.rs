//! What writers were told, against the ledger.

use std::collections::HashMap;
use std::ops::Range;

use super::{Clock, Timeline};
use crate::history::record::{Outcome, Write};
use crate::history::{History, Kind, Violation};

/// The versions that each write took, if any.
pub fn place(history: &History) -> Result<Vec<Option<Range<u64>>>, Violation> {
    let mut versions: HashMap<i64, Vec<u64>> = HashMap::new();
    for (&id, version) in history.ledger.ids.iter().zip(history.base + 1..) {
        versions.entry(id).or_default().push(version);
    }
    history.writes.iter().map(|write| place_one(write, &versions)).collect()
}

fn place_one(write: &Write, versions: &HashMap<i64, Vec<u64>>) -> Result<Option<Range<u64>>, Violation> {
    let mut taken = Vec::new();
    for (position, entry) in write.entries.iter().enumerate() {
        let found = versions.get(&entry.id).map_or(&[][..], Vec::as_slice);
        let promised = match &write.outcome {
            Outcome::Applied(versions) => versions.clone().nth(position),
            _ => None,
        };
        let kind = match (found, promised) {
            ([_, _, ..], _) => Some(Kind::Duplicate),
            ([], Some(_)) => Some(Kind::Lost),
            ([version], Some(promised)) if *version != promised => Some(Kind::Misplaced),
            ([_], None) if write.outcome != Outcome::Unknown => Some(Kind::RefusedButApplied),
            _ => None,
        };
        if let Some(kind) = kind {
            let (id, outcome) = (entry.id, &write.outcome);
            let account = format!("wrote the id {id} with the outcome {outcome:?}, and it has the versions {found:?}");
            return kind.seen(write.call, account);
        }
        taken.push(found.first().copied());
    }

    let count = taken.iter().flatten().count();
    let Some(&first) = taken.iter().flatten().next() else { return Ok(None) };
    let place = first..first + count as u64;
    if !taken[..count].iter().copied().eq(place.clone().map(Some)) {
        return Kind::TornBatch.seen(write.call, format!("wrote a batch whose parts have the versions {taken:?}"));
    }
    Ok(Some(place))
}

/// Whether the write had the right outcome at the version where it took effect, and could take effect there.
pub fn judge(write: &Write, place: Option<&Range<u64>>, timeline: &Timeline, clock: &Clock) -> Result<(), Violation> {
    let call = write.call;
    let (found, count) = match (&write.outcome, place) {
        (Outcome::Applied(versions), _) | (_, Some(versions)) => {
            (versions.start.saturating_sub(1), versions.clone().count())
        }
        (&Outcome::Conflict(version), None) => (version, 0),
        (Outcome::Refused(_) | Outcome::Unknown, None) => return Ok(()),
    };
    clock.admit(call, found, Kind::WriteOutOfOrder)?;
    let graph = timeline.at(found + count as u64, call)?;

    let conflicted = matches!(write.outcome, Outcome::Conflict(_));
    if conflicted != write.if_version.is_some_and(|named| named != found) {
        let (named, outcome) = (write.if_version, &write.outcome);
        let account = format!("named the version {named:?}, and had the outcome {outcome:?} at version {found}");
        return Kind::BrokenCondition.seen(call, account);
    }
    match write.entries.get(count) {
        Some(next) if !conflicted && graph.after(next).is_some() => {
            let kind = if write.outcome == Outcome::Unknown { Kind::TornBatch } else { Kind::WrongVerdict };
            let version = found + count as u64;
            kind.seen(call, format!("wrote {next:?}, which was not applied though it fits at version {version}"))
        }
        _ => Ok(()),
    }
}
