//! A good history, small enough to read. Its rows are written out, so it tests the evaluator too.

use std::time::Duration;

use retemesh_client::Row;

use crate::history::graph::{Edit, Entry, object};
use crate::history::question::{Pattern, Question};
use crate::history::record::{Ledger, Outcome, Read, Update, Watch, Write};
use crate::history::{Call, History};

pub fn call(role: &'static str, number: usize, began: u64, ended: u64) -> Call {
    Call { role, number, began: Duration::from_secs(began), ended: Duration::from_secs(ended) }
}

/// Each row is given by the numbers of its nodes.
pub fn rows(rows: &[&[usize]]) -> Vec<Row> {
    rows.iter().map(|row| row.iter().copied().map(object).collect()).collect()
}

pub fn change(arrived: u64, version: u64, count: u64, added: &[&[usize]], removed: &[&[usize]]) -> Update {
    let arrived = Duration::from_secs(arrived);
    Update { arrived, version, count, is_full: false, added: rows(added), removed: rows(removed) }
}

pub fn full(arrived: u64, version: u64, all: &[&[usize]]) -> Update {
    Update { is_full: true, ..change(arrived, version, all.len() as u64, all, &[]) }
}

/// Writers, readers and watchers have the numbers of their places in it. Writer `n` writes the ids from `10 * (n + 1)`.
///
/// | version | id | edit | `reaches` |
/// | --- | --- | --- | --- |
/// | 1 | | | |
/// | 2 | 10 | link 0 to 1 | 01 |
/// | 3 | 20 | link 1 to 2 | 01 02 12 |
/// | 4 | 30 | weigh 2 | the same |
/// | 5 | 31 | label 2 | the same |
/// | 6 | 40 | unlink 0 from 1 | 12 |
/// | 7 | 41 | weigh 0 | the same |
/// | 8 | 90 | weigh 1 | the same |
pub fn history() -> History {
    use Edit::*;
    let write = |number: usize, (began, ended), edits: &[Edit], if_version, outcome| {
        let ids = 10 * (number as i64 + 1)..;
        let entries = edits.iter().zip(ids).map(|(&edit, id)| Entry { id, edits: vec![edit] }).collect();
        Write { call: call("writer", number, began, ended), entries, if_version, outcome }
    };
    let writes = vec![
        write(0, (10, 12), &[Link(0, 1)], None, Outcome::Applied(2..3)),
        write(1, (20, 22), &[Link(1, 2)], Some(2), Outcome::Applied(3..4)),
        write(
            2,
            (30, 32),
            &[Weigh(2, 5), Label(2, Some("oak")), Delete(11), Weigh(2, 6)],
            None,
            Outcome::Applied(4..6),
        ),
        // It is applied long after its writer has given up.
        write(3, (25, 26), &[Unlink(0, 1), Weigh(0, 1)], None, Outcome::Unknown),
        write(4, (40, 41), &[Weigh(3, 1)], None, Outcome::Unknown),
        write(5, (40, 42), &[Weigh(4, 1)], None, Outcome::Refused("no leader".into())),
        write(6, (40, 43), &[Weigh(5, 1)], Some(3), Outcome::Conflict(5)),
        write(7, (40, 44), &[Nonsense], None, Outcome::Applied(6..6)),
        write(8, (60, 62), &[Weigh(1, 2)], None, Outcome::Applied(8..9)),
    ];

    let read = |number, (began, ended), question, version, rows: Vec<Row>| Read {
        call: call("reader", number, began, ended),
        question,
        version,
        count: rows.len() as u64,
        rows,
    };
    let whole = Question::whole;
    let bound = |pattern, node| Question { node: Some(node), ..whole(pattern) };
    let counted = |pattern| Question { only_counts: true, ..whole(pattern) };
    let reads = vec![
        // It overlaps the write of version 3, and so may miss it.
        read(0, (21, 23), whole(Pattern::Reaches), 2, rows(&[&[0, 1]])),
        read(1, (33, 34), whole(Pattern::Reaches), 5, rows(&[&[0, 1], &[0, 2], &[1, 2]])),
        read(2, (50, 51), whole(Pattern::Latest), 7, vec![vec![41i64.into()]]),
        read(3, (52, 53), whole(Pattern::Rising), 7, rows(&[&[1, 2]])),
        read(4, (52, 53), bound(Pattern::Burden, 1), 7, vec![vec![object(1), 5.into()]]),
        read(5, (52, 53), whole(Pattern::Caption), 7, vec![vec![object(2), "OAK:5".into()]]),
        read(6, (52, 53), whole(Pattern::Step), 7, vec![vec![object(1), object(2), 5.into()]]),
        read(7, (52, 53), bound(Pattern::Fed, 2), 7, rows(&[&[2]])),
        read(8, (63, 64), bound(Pattern::Fed, 2), 8, Vec::new()),
        Read { count: 10, ..read(9, (63, 64), counted(Pattern::Source), 8, Vec::new()) },
    ];

    let watch = |number, began, from, updates| {
        let (call, question) = (call("watcher", number, began, began + 1), whole(Pattern::Reaches));
        Watch { call, question, from, updates, was_dropped: false }
    };
    let steady = vec![
        full(2, 1, &[]),
        change(13, 2, 1, &[&[0, 1]], &[]),
        change(35, 5, 3, &[&[0, 2], &[1, 2]], &[]),
        change(55, 7, 1, &[], &[&[0, 1], &[0, 2]]),
        change(65, 8, 1, &[], &[]),
    ];
    let resumed = vec![change(36, 5, 3, &[&[0, 2], &[1, 2]], &[]), full(66, 8, &[&[1, 2]])];
    let dropped = Watch { was_dropped: true, ..watch(1, 14, None, vec![full(15, 2, &[&[0, 1]])]) };
    let watches = vec![watch(0, 1, None, steady), dropped, watch(2, 35, Some(2), resumed)];

    let ledger = Ledger { call: call("auditor", 0, 70, 71), version: 8, ids: vec![10, 20, 30, 31, 40, 41, 90] };
    History { base: 1, writes, reads, watches, ledger }
}
