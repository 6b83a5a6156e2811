//! Each test spoils the sample history, and expects that very violation, of that very client.

use super::sample::{self, call, change, full, rows};
use crate::history::graph::Edit;
use crate::history::record::Outcome;
use crate::history::{History, Kind, Summary, check};

#[track_caller]
fn expect(kind: Kind, witness: &str, spoil: impl FnOnce(&mut History)) {
    let mut history = sample::history();
    spoil(&mut history);
    let violation = check(&history).expect_err("a spoilt history passed");
    let seen_by = format!("{} {}", violation.witness.role, violation.witness.number);
    assert_eq!((violation.kind, seen_by.as_str()), (kind, witness), "{violation}");
}

fn append(history: &mut History, id: i64) {
    history.ledger.ids.push(id);
    history.ledger.version += 1;
}

fn erase(history: &mut History, id: i64) {
    history.ledger.ids.retain(|&other| other != id);
    history.ledger.version -= 1;
}

#[test]
fn a_good_history_passes() {
    let (acknowledged, rejected, conflicts, refused, unknown, unknown_applied) = (3, 2, 1, 1, 2, 1);
    let (versions, queries, updates) = (7, 10, 8);
    let summary =
        Summary { acknowledged, rejected, conflicts, refused, unknown, unknown_applied, versions, queries, updates };
    assert_eq!(check(&sample::history()), Ok(summary));
}

#[test]
fn an_unknown_write_may_be_applied_after_all_else() {
    let mut history = sample::history();
    append(&mut history, 50);
    assert_eq!(check(&history).map(|summary| summary.unknown_applied), Ok(2));
}

#[test]
fn a_violation_says_who_saw_what_and_when() {
    let mut history = sample::history();
    history.reads[0].call = call("reader", 0, 23, 24);
    assert_eq!(
        check(&history).unwrap_err().to_string(),
        "StaleRead: reader 0 (from 23.000000 s to 24.000000 s) found the cluster at version 2, \
         after writer 1 (from 20.000000 s to 22.000000 s) had seen 3"
    );
}

#[test]
fn an_acknowledged_write_is_there_once_at_its_version() {
    expect(Kind::Lost, "writer 8", |history| erase(history, 90));
    expect(Kind::Lost, "writer 2", |history| erase(history, 31));
    expect(Kind::Duplicate, "writer 0", |history| append(history, 10));
    expect(Kind::Misplaced, "writer 0", |history| history.ledger.ids.swap(0, 1));
}

#[test]
fn an_unknown_write_is_there_at_most_once() {
    expect(Kind::Duplicate, "writer 3", |history| append(history, 40));
}

#[test]
fn a_write_that_was_not_applied_is_not_there() {
    expect(Kind::RefusedButApplied, "writer 5", |history| append(history, 60));
    expect(Kind::RefusedButApplied, "writer 6", |history| append(history, 70));
    expect(Kind::RefusedButApplied, "writer 7", |history| append(history, 80));
    expect(Kind::RefusedButApplied, "writer 2", |history| append(history, 33));
}

#[test]
fn nothing_is_there_that_nobody_wrote() {
    expect(Kind::Phantom, "auditor 0", |history| append(history, 7));
    expect(Kind::Phantom, "auditor 0", |history| history.ledger.version += 1);
}

#[test]
fn a_batch_is_applied_in_one_piece() {
    expect(Kind::TornBatch, "writer 3", |history| history.ledger.ids.swap(4, 5));
    expect(Kind::TornBatch, "writer 3", |history| history.ledger.ids[4] = 50);
    expect(Kind::TornBatch, "writer 3", |history| history.ledger.ids[5] = 50);
    expect(Kind::TornBatch, "writer 3", |history| {
        history.ledger.ids[5] = 50;
        append(history, 41);
    });
}

#[test]
fn a_conditional_write_is_applied_at_its_version_alone() {
    expect(Kind::BrokenCondition, "writer 1", |history| history.writes[1].if_version = Some(1));
    expect(Kind::BrokenCondition, "writer 3", |history| history.writes[3].if_version = Some(3));
    expect(Kind::BrokenCondition, "writer 6", |history| history.writes[6].if_version = Some(5));
    expect(Kind::BrokenCondition, "writer 6", |history| history.writes[6].if_version = None);
}

#[test]
fn a_transaction_is_rejected_exactly_if_it_does_not_fit() {
    expect(Kind::WrongVerdict, "writer 8", |history| history.writes[8].entries[0].edits.push(Edit::Link(0, 11)));
    expect(Kind::WrongVerdict, "writer 2", |history| history.writes[2].entries[1].edits.push(Edit::Create(11)));
}

#[test]
fn writes_keep_the_order_of_real_time() {
    expect(Kind::WriteOutOfOrder, "writer 0", |history| history.writes[0].call = call("writer", 0, 23, 24));
    expect(Kind::WriteOutOfOrder, "writer 6", |history| history.writes[6].outcome = Outcome::Conflict(4));
    // A reader saw it before it was sent.
    expect(Kind::WriteOutOfOrder, "writer 3", |history| history.writes[3].call = call("writer", 3, 52, 53));
}

#[test]
fn an_answer_is_that_of_the_evaluator() {
    expect(Kind::WrongAnswer, "reader 1", |history| history.reads[1].rows = rows(&[&[0, 1], &[1, 2], &[2, 0]]));
    expect(Kind::WrongAnswer, "reader 1", |history| history.reads[1].rows.reverse());
    expect(Kind::WrongAnswer, "reader 0", |history| history.reads[0].version = 3);
    expect(Kind::WrongAnswer, "reader 9", |history| history.reads[9].count += 1);
    expect(Kind::WrongAnswer, "watcher 1", |history| history.watches[1].updates[0] = full(15, 2, &[]));
}

#[test]
fn a_read_covers_all_that_was_known_when_it_began() {
    expect(Kind::StaleRead, "reader 1", |history| history.reads[1].version = 4);
    expect(Kind::StaleRead, "reader 0", |history| history.reads[0].version = 0);
    // No writer was told of version 7. A reader has seen it, and in the next case a watcher alone.
    expect(Kind::StaleRead, "reader 3", |history| history.reads[3].version = 6);
    expect(Kind::StaleRead, "reader 3", |history| {
        history.reads = vec![history.reads[3].clone()];
        (history.reads[0].version, history.reads[0].call) = (6, call("reader", 3, 56, 57));
    });
    expect(Kind::StaleRead, "watcher 1", |history| history.watches[1].updates[0] = full(15, 1, &[]));
}

#[test]
fn a_version_that_was_seen_lasts() {
    expect(Kind::VanishedVersion, "reader 8", |history| history.reads[8].version = 9);
    expect(Kind::VanishedVersion, "watcher 0", |history| history.watches[0].updates.push(change(66, 9, 1, &[], &[])));
}

#[test]
fn a_watch_has_no_gap() {
    expect(Kind::WatchGap, "watcher 0", |history| _ = history.watches[0].updates.remove(1));
    expect(Kind::WatchGap, "watcher 0", |history| _ = history.watches[0].updates.remove(0));
    expect(Kind::WatchGap, "watcher 0", |history| _ = history.watches[0].updates[3].removed.pop());
    expect(Kind::WatchGap, "watcher 0", |history| history.watches[0].updates[4].count = 2);
    expect(Kind::WatchGap, "watcher 2", |history| history.watches[2].from = Some(1));
}

#[test]
fn a_watch_neither_repeats_nor_reorders() {
    let again = change(66, 8, 1, &[], &[]);
    expect(Kind::WatchRepeat, "watcher 0", |history| history.watches[0].updates.push(again));
    expect(Kind::WatchRepeat, "watcher 2", |history| history.watches[2].from = Some(5));
    expect(Kind::WatchReordered, "watcher 0", |history| history.watches[0].updates.swap(1, 2));
}

#[test]
fn a_watch_has_one_full_update() {
    expect(Kind::UnexpectedFull, "watcher 0", |history| history.watches[0].updates[4] = full(65, 8, &[&[1, 2]]));
    expect(Kind::UnexpectedFull, "watcher 2", |history| history.watches[2].updates.push(full(67, 8, &[&[1, 2]])));
}

#[test]
fn a_watch_reaches_the_last_acknowledged_version() {
    expect(Kind::WatchBehind, "watcher 0", |history| _ = history.watches[0].updates.pop());
    expect(Kind::WatchBehind, "watcher 0", |history| history.watches[0].updates.clear());
}
