//! Format 1, which every release must open. The directory `format-1` is never to be written again.

use std::path::Path;

use openraft::storage::{RaftLogStorage, RaftStateMachine};
use openraft::{EntryPayload, RaftLogReader, Vote};
use retemesh_storage::Proposal;

use crate::support::{Member, directory_of, files, id, membership};

/// What follows the snapshot, which holds the text `one` and the part `st` of command 1.
fn every_kind_of_entry() -> [EntryPayload<retemesh_storage::Types>; 7] {
    [
        EntryPayload::Blank,
        EntryPayload::Membership(membership()),
        EntryPayload::Normal(Proposal::group(vec!["two".into(), "three".into()])),
        EntryPayload::Normal(Proposal::part(1, 2, b"aged")),
        EntryPayload::Normal(Proposal::Commit { command: 1, length: 6 }),
        EntryPayload::Normal(Proposal::Abandon { command: 2 }),
        EntryPayload::Normal(Proposal::Begin),
    ]
}

#[tokio::test]
async fn a_directory_of_format_1_opens() {
    let data = directory_of(&files(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1")));
    let mut member = Member::open(&data).await;
    assert_eq!(member.storage.cluster(), Some(7));
    assert_eq!(member.log.read_vote().await.unwrap(), Some(Vote::new_committed(3, 11)));
    assert_eq!(member.log.read_committed().await.unwrap(), Some(id(8)));
    let (last, members) = member.machine.applied_state().await.unwrap();
    assert_eq!((last, *members.log_id(), members.membership()), (Some(id(2)), Some(id(0)), &membership()));
    let entries = member.log.try_get_log_entries(..).await.unwrap();
    assert_eq!(entries.into_iter().map(|entry| entry.payload).collect::<Vec<_>>(), every_kind_of_entry());
    member.catch_up().await;
    assert_eq!(member.tape.text(), "onetwothreestaged");
}
