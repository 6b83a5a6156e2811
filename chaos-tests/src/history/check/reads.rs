//! Answers and updates, against the evaluator.

use retemesh_client::Row;

use super::{Clock, Timeline};
use crate::history::record::{Read, Update, Watch};
use crate::history::{Kind, Violation};

pub fn judge_read(read: &Read, timeline: &Timeline, clock: &Clock) -> Result<(), Violation> {
    let Read { call, question, version, count, rows } = read;
    let (right_count, right_rows) = question.answer(timeline.at(*version, *call)?);
    if (*count, rows) != (right_count, &right_rows) {
        let (seen, right) = (format!("{count} {}", show(rows)), format!("{right_count} {}", show(&right_rows)));
        return Kind::WrongAnswer.seen(*call, format!("got {seen} for {question} at version {version}, not {right}"));
    }
    clock.admit(*call, *version, Kind::StaleRead)
}

/// `goal` is the version that it must reach.
pub fn judge_watch(watch: &Watch, goal: u64, timeline: &Timeline, clock: &Clock) -> Result<(), Violation> {
    judge_order(watch)?;
    let question = watch.question;
    let mut before = match watch.from {
        Some(version) => question.answer(timeline.at(version, watch.call)?).1,
        None => Vec::new(),
    };
    for update in &watch.updates {
        let Update { version, count, is_full, added, removed, .. } = update;
        let call = watch.call_for(update);
        let (right_count, rows) = question.answer(timeline.at(*version, call)?);
        if *is_full {
            before.clear();
        }
        let (right_added, right_removed) = (without(&rows, &before), without(&before, &rows));
        if (*count, added, removed) != (right_count, &right_added, &right_removed) {
            let seen = format!("{count} +{} -{}", show(added), show(removed));
            let right = format!("{right_count} +{} -{}", show(&right_added), show(&right_removed));
            let kind = if *is_full { Kind::WrongAnswer } else { Kind::WatchGap };
            return kind.seen(call, format!("got {seen} for {question} at version {version}, not {right}"));
        }
        clock.admit(call, *version, Kind::StaleRead)?;
        before = rows;
    }
    if !watch.was_dropped && watch.version() < Some(goal) {
        let call = watch.updates.last().map_or(watch.call, |update| watch.call_for(update));
        let account = format!("followed {question} up to version {:?}, and not to {goal}", watch.version());
        return Kind::WatchBehind.seen(call, account);
    }
    Ok(())
}

/// A watch has one full update. That is its first, but one that was resumed gets it only once a leader cannot tell it
/// the change, and then perhaps at the version that it has.
fn judge_order(watch: &Watch) -> Result<(), Violation> {
    let (mut last, mut has_had_full) = (watch.from, false);
    for update in &watch.updates {
        let Update { version, is_full, .. } = *update;
        let kind = match last {
            Some(last) if version < last => Some(Kind::WatchReordered),
            Some(last) if version == last && !is_full => Some(Kind::WatchRepeat),
            None if !is_full => Some(Kind::WatchGap),
            _ => (is_full && has_had_full).then_some(Kind::UnexpectedFull),
        };
        if let Some(kind) = kind {
            let (what, question) = (if is_full { "all matches" } else { "a change" }, watch.question);
            let account = format!("got {what} of {question} at version {version}, after version {last:?}");
            return kind.seen(watch.call_for(update), account);
        }
        (last, has_had_full) = (Some(version), has_had_full || is_full);
    }
    Ok(())
}

fn without(rows: &[Row], sorted: &[Row]) -> Vec<Row> {
    rows.iter().filter(|row| sorted.binary_search(row).is_err()).cloned().collect()
}

fn show(rows: &[Row]) -> String {
    let row = |row: &Row| row.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
    format!("[{}]", rows.iter().map(row).collect::<Vec<_>>().join(", "))
}
