//! The log.

use std::fs;

use openraft::storage::{RaftLogStorage, RaftLogStorageExt, RaftStateMachine};
use openraft::testing::{StoreBuilder, Suite};
use openraft::{Entry, EntryPayload, RaftLogReader, StorageError, Vote};
use retemesh_storage::{Log, PART_BYTES, StateMachine, Types};
use tempfile::TempDir;

use crate::support::{Files, Member, directory_of, entries, files, id, refusal};

struct Fresh;

impl StoreBuilder<Types, Log, StateMachine, TempDir> for Fresh {
    async fn build(&self) -> Result<(TempDir, Log, StateMachine), StorageError<u64>> {
        let data = TempDir::new().unwrap();
        let member = Member::open(&data).await;
        Ok((data, member.log, member.machine))
    }
}

#[test]
fn passes_the_suite_of_openraft() {
    Suite::test_all(Fresh).unwrap();
}

#[tokio::test]
async fn what_was_acknowledged_survives_a_kill() {
    let data = TempDir::new().unwrap();
    let mut member = Member::open(&data).await;
    member.log.save_vote(&Vote::new_committed(3, 11)).await.unwrap();
    member.log.blocking_append(entries(0..9, 10)).await.unwrap();
    member.log.save_committed(Some(id(3))).await.unwrap();
    member.log.truncate(id(5)).await.unwrap();
    member.log.blocking_append(entries(5..7, 20)).await.unwrap();
    let expected = [entries(0..5, 10), entries(5..7, 20)].concat();
    assert_eq!(member.log.try_get_log_entries(..).await.unwrap(), expected);

    let copy = directory_of(&files(&data));
    let mut revived = Member::open(&copy).await;
    assert_eq!(revived.storage.node_id(), member.storage.node_id());
    assert_eq!(revived.log.read_vote().await.unwrap(), Some(Vote::new_committed(3, 11)));
    assert_eq!(revived.log.read_committed().await.unwrap(), Some(id(3)));
    assert_eq!(revived.log.try_get_log_entries(..).await.unwrap(), expected);
}

#[tokio::test]
async fn replication_is_bounded_in_bytes_from_disk_and_from_memory() {
    let data = TempDir::new().unwrap();
    let mut log = Member::open(&data).await.log;
    let all = [entries(0..40, PART_BYTES), entries(40..41, 3 << 20)].concat();
    log.blocking_append(all.clone()).await.unwrap();
    for start in [0, 7, 20, 38] {
        assert_eq!(log.limited_get_log_entries(start, 41).await.unwrap(), all[start as usize..][..2]);
    }
    assert_eq!(log.limited_get_log_entries(39, 41).await.unwrap(), all[39..40]);
    assert_eq!(log.limited_get_log_entries(40, 41).await.unwrap(), all[40..]);
    assert_eq!(log.try_get_log_entries(..).await.unwrap(), all);

    log.truncate(id(2)).await.unwrap();
    log.blocking_append(entries(2..4, 1)).await.unwrap();
    assert_eq!(log.try_get_log_entries(1..).await.unwrap(), [&all[1..2], &entries(2..4, 1)].concat());
}

#[tokio::test]
async fn purged_entries_make_room_for_new_ones() {
    let data = TempDir::new().unwrap();
    let mut member = Member::open(&data).await;
    // 6 MB each, which is more than a commit removes by itself. They are made ahead, so that the log is never idle.
    let rounds: Vec<_> = (0..12).map(|round| entries(round * 24..(round + 1) * 24, 250_000)).collect();
    for entries in rounds {
        let last = Entry { log_id: entries[23].log_id, payload: EntryPayload::Blank };
        member.log.blocking_append(entries).await.unwrap();
        member.machine.apply([last]).await.unwrap();
        member.compact().await;
        assert!(fs::metadata(data.path().join("log")).unwrap().len() < 36 << 20);
    }
    member.close().await;
    let mut log = Member::open(&data).await.log;
    assert_eq!(log.get_log_state().await.unwrap().last_purged_log_id, Some(id(12 * 24 - 1)));
    assert_eq!(log.try_get_log_entries(..).await.unwrap(), []);
}

#[tokio::test]
async fn a_log_that_went_back_is_refused_unless_it_was_truncated() {
    let data = TempDir::new().unwrap();
    let mut log = Member::open(&data).await.log;
    let with_log_of = |earlier: &Files| {
        let mut files = files(&data);
        files.insert("log".to_owned(), earlier["log"].clone());
        files
    };
    let empty = files(&data);
    log.save_vote(&Vote::new(3, 11)).await.unwrap();
    assert!(refusal(&with_log_of(&empty)).await.starts_with("DATA/log is damaged: it has lost its vote of term 3"));
    let voted = files(&data);
    log.blocking_append(entries(0..2, 1)).await.unwrap();
    assert!(refusal(&with_log_of(&voted)).await.starts_with("DATA/log is damaged: it has lost its entries from 0 on"));

    log.truncate(id(1)).await.unwrap();
    let truncated = directory_of(&files(&data));
    assert_eq!(Member::open(&truncated).await.log.try_get_log_entries(..).await.unwrap(), entries(0..1, 1));
}
