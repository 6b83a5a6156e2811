//! The checker: a pure function of a history.

mod clock;
mod reads;
mod timeline;
mod writes;

use self::clock::Clock;
use self::timeline::Timeline;
use super::record::Outcome;
use super::{History, Summary, Violation};

/// Fails with the first violation. Writes come first, since one that is lost or doubled also makes right answers wrong.
pub fn check(history: &History) -> Result<Summary, Violation> {
    let places = writes::place(history)?;
    let timeline = Timeline::replay(history)?;
    let clock = Clock::of(history);
    for (write, versions) in history.writes.iter().zip(&places) {
        writes::judge(write, versions.as_ref(), &timeline, &clock)?;
    }
    for read in &history.reads {
        reads::judge_read(read, &timeline, &clock)?;
    }
    let acknowledged = history.writes.iter().filter_map(|write| match &write.outcome {
        Outcome::Applied(versions) => versions.clone().next_back(),
        _ => None,
    });
    let goal = acknowledged.max().unwrap_or(history.base);
    for watch in &history.watches {
        reads::judge_watch(watch, goal, &timeline, &clock)?;
    }

    let updates = history.watches.iter().map(|watch| watch.updates.len()).sum();
    let (versions, queries) = (history.ledger.ids.len(), history.reads.len());
    let mut summary = Summary { versions, queries, updates, ..Summary::default() };
    for (write, place) in history.writes.iter().zip(&places) {
        match &write.outcome {
            Outcome::Applied(versions) if versions.clone().count() == write.entries.len() => summary.acknowledged += 1,
            Outcome::Applied(_) => summary.rejected += 1,
            Outcome::Conflict(_) => summary.conflicts += 1,
            Outcome::Refused(_) => summary.refused += 1,
            Outcome::Unknown => {
                summary.unknown += 1;
                summary.unknown_applied += usize::from(place.is_some());
            }
        }
    }
    Ok(summary)
}
