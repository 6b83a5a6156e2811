//! Snapshots and backups.

use std::fs;

use openraft::storage::{RaftLogStorage, RaftStateMachine, StorageHelper};
use openraft::{RaftSnapshotBuilder, Vote};
use retemesh_storage::{Error, Node, Proposal, restore};
use tempfile::TempDir;

use crate::support::{Member, collect, directory_of, files, id, membership, names};

#[tokio::test]
async fn a_snapshot_is_asked_for_by_the_bytes_of_log_since_the_last() {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    member.write(&"x".repeat(5000)).await;
    assert!((5000..6000).contains(&member.storage.log_bytes()));
    assert!(member.storage.wants_snapshot(5000) && !member.storage.wants_snapshot(6000));
    assert_eq!(member.storage.take_snapshot().await.unwrap(), Some(1));
    assert!(!member.storage.wants_snapshot(0));
    assert!(member.storage.has_room(1000) && !member.storage.has_room(1 << 60));

    member.write("later").await;
    assert_eq!(member.machine.build_snapshot().await.unwrap().meta.last_log_id, Some(id(1)));
    assert_eq!(member.machine.build_snapshot().await.unwrap().meta.last_log_id, Some(id(2)));
    assert_eq!(names(&data), ["identity", "log", "mark", "reserve", "snapshot"]);
}

#[tokio::test]
async fn a_snapshot_that_cannot_be_written_harms_nothing() {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    member.compact().await;
    member.machine.build_snapshot().await.unwrap();
    member.write("full").await;
    assert!(member.storage.take_snapshot().await.unwrap_err().is_disk_full());
    assert!(collect(member.storage.backup(|| ())).await.is_err());
    assert_eq!(member.machine.build_snapshot().await.unwrap().meta.last_log_id, Some(id(0)));
    assert_eq!(names(&data), ["identity", "log", "mark", "reserve", "snapshot"]);

    member.write(" no more").await;
    member.compact().await;
    member.close().await;
    assert_eq!(Member::open(&data).await.tape.text(), "full no more");
}

#[tokio::test]
async fn a_member_can_be_killed_at_any_step_of_installing_a_snapshot() {
    let (from, to) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let (mut leader, mut follower) = (Member::found(&from).await, Member::found(&to).await);
    let text = "a".to_owned() + &"b".repeat(700_000);
    follower.write(&text[..1]).await;
    leader.write(&text[..1]).await;
    leader.write(&text[1..]).await;
    leader.write("").await;
    leader.compact().await;
    let snapshot = follower.receive(&leader.snapshot_bytes().await).await.unwrap();
    assert_eq!(snapshot.meta.last_membership.membership(), &membership());

    // openraft purges while the snapshot is being installed.
    let not_purged = files(&to);
    follower.log.purge(id(3)).await.unwrap();
    follower.log.save_vote(&Vote::new(4, 11)).await.unwrap();
    let early = directory_of(&files(&to));
    assert_eq!(Member::replay(&early).await.tape.text(), "a");
    assert_eq!(names(&early), ["identity", "log", "mark", "reserve"]);

    follower.machine.install_snapshot(&snapshot.meta, snapshot.snapshot).await.unwrap();
    assert_eq!(follower.tape.text(), text);
    let late = directory_of(&not_purged);
    fs::copy(to.path().join("snapshot"), late.path().join("snapshot")).unwrap();
    let mut revived = Member::open(&late).await;
    assert_eq!(revived.log.get_log_state().await.unwrap().last_purged_log_id, Some(id(3)));

    for (mut member, data) in [(follower, to), (revived, late)] {
        member.write("c").await;
        member.close().await;
        assert_eq!(Member::replay(&data).await.tape.text(), text.clone() + "c");
    }
}

#[tokio::test]
async fn a_transfer_that_is_damaged_or_unused_leaves_nothing() {
    let (from, to) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    let (mut leader, follower) = (Member::found(&from).await, Member::open(&to).await);
    leader.compact().await;
    let bytes = leader.snapshot_bytes().await;
    assert!(matches!(follower.receive(&bytes[..bytes.len() - 1]).await, Err(Error::BadTransfer { .. })));
    drop(follower.receive(&bytes).await.unwrap());
    drop(follower.storage.receive_snapshot().await.unwrap());
    assert_eq!(names(&to), ["identity", "log", "mark", "reserve"]);
}

async fn backup() -> Vec<u8> {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    member.write("kept").await;
    member.commit(Proposal::part(1, 0, b"staged")).await;
    let chunks = member.storage.backup(|| ());
    member.write("later").await;
    collect(chunks).await.unwrap()
}

#[tokio::test]
async fn a_backup_starts_a_new_cluster_of_one() {
    let place = TempDir::new().unwrap();
    let (file, data) = (place.path().join("backup"), place.path().join("new/data"));
    fs::write(&file, backup().await).unwrap();
    restore(&file, &data).unwrap();
    let before = files(&data);
    assert!(matches!(restore(&file, &data), Err(Error::NotEmpty { .. })));
    assert!(files(&data) == before);

    let mut member = Member::open(&data).await;
    assert_eq!(member.tape.text(), "kept+renewed");
    assert!(member.storage.cluster().is_some_and(|cluster| cluster != 7));
    let state = StorageHelper::new(&mut member.log, &mut member.machine).get_initial_state().await.unwrap();
    let members = state.membership_state.effective().membership();
    assert_eq!(members.nodes().collect::<Vec<_>>(), [(&member.storage.node_id(), &Node::default())]);
    assert_eq!(members.voter_ids().count(), 1);

    let reply = member.commit(Proposal::Commit { command: 1, length: 6 }).await;
    assert_eq!((reply.index(), reply.outcomes::<usize>()), (3, vec![]));
    member.compact().await;
    member.close().await;
    assert_eq!(Member::open(&data).await.tape.text(), "kept+renewed");
}

#[tokio::test]
async fn a_damaged_backup_restores_nothing() {
    let place = TempDir::new().unwrap();
    let (file, data) = (place.path().join("backup"), place.path().join("data"));
    let whole = backup().await;
    for at in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[at] ^= 1;
        for bytes in [&flipped, &whole[..at]] {
            fs::write(&file, bytes).unwrap();
            assert!(matches!(restore(&file, &data), Err(Error::BadBackup { path, .. }) if path == file));
            assert!(!data.exists());
        }
    }
}
