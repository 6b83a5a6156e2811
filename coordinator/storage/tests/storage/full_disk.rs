//! A disk that really fills up. This needs a small volume of its own, so it is run by hand:
//!
//! ```text
//! unshare -rm sh -c 'mount -t tmpfs -o size=32m none "$0" &&
//!     SMALL_VOLUME="$0" cargo test -p retemesh-storage full_disk -- --ignored' "$(mktemp -d)"
//! ```

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use openraft::Vote;
use openraft::storage::{RaftLogStorage, RaftLogStorageExt};
use retemesh_storage::{PART_BYTES, Proposal};
use tempfile::TempDir;
use tokio::time::{sleep, timeout};

use crate::support::{Member, collect, entries};

#[tokio::test]
#[ignore = "needs a small volume"]
async fn a_full_disk_loses_nothing() {
    let volume = PathBuf::from(std::env::var_os("SMALL_VOLUME").expect("SMALL_VOLUME names a small volume"));
    let disk = rustix::fs::statvfs(&volume).unwrap();
    assert!(disk.f_blocks * disk.f_frsize <= 64 << 20, "the volume is too large to fill");
    for bytes in [2100, 70_000, PART_BYTES] {
        the_log_never_takes_the_room_that_compacting_it_needs(TempDir::new_in(&volume).unwrap().path(), bytes).await;
    }
    writes_wait_while_something_else_fills_the_disk(TempDir::new_in(&volume).unwrap().path()).await;
}

async fn the_log_never_takes_the_room_that_compacting_it_needs(data: &Path, bytes: usize) {
    let mut member = Member::found(data).await;
    for _ in 0..4 {
        // These grow the log, and the snapshot hardly at all.
        while member.storage.has_room(bytes as u64) {
            member.commit(Proposal::part(1, 0, &vec![1; bytes])).await;
        }
        assert!(member.storage.log_bytes() > 4 << 20 && member.storage.wants_snapshot(u64::MAX));
        member.commit(Proposal::Begin).await;
        member.compact().await;
        let deadline = Instant::now() + Duration::from_secs(60);
        while !member.storage.has_room(6 << 20) {
            assert!(Instant::now() < deadline, "the log kept its space");
            sleep(Duration::from_millis(10)).await;
        }
        assert!(data.join("reserve").exists());
    }
    member.close().await;
}

async fn writes_wait_while_something_else_fills_the_disk(data: &Path) {
    let filler = data.join("filler");
    let fill = || io::copy(&mut io::repeat(1), &mut File::options().create(true).append(true).open(&filler).unwrap());
    let mut member = Member::found(data).await;
    member.write("kept").await;
    member.close().await;

    fill().unwrap_err();
    let mut member = Member::replay(data).await;
    assert!(!member.storage.has_room(0));
    for term in 4..50 {
        member.log.save_vote(&Vote::new(term, 11)).await.unwrap();
        member.commit(Proposal::Begin).await;
    }
    fill().unwrap_err();
    assert!(member.storage.take_snapshot().await.unwrap_err().is_disk_full());
    collect(member.storage.backup(|| ())).await.unwrap();

    let large = "x".repeat(3 << 20);
    {
        let mut write = std::pin::pin!(member.write(&large));
        assert!(timeout(Duration::from_secs(2), &mut write).await.is_err());
        fs::remove_file(&filler).unwrap();
        timeout(Duration::from_secs(60), write).await.unwrap();
    }
    assert!(member.storage.has_room(1000) && data.join("reserve").exists());

    fill().unwrap_err();
    let next = member.log.get_log_state().await.unwrap().last_log_id.unwrap().index + 1;
    let close = async {
        sleep(Duration::from_secs(1)).await;
        member.storage.close().await;
    };
    let (appended, ()) = tokio::join!(member.log.blocking_append(entries(next..next + 1, 5 << 20)), close);
    assert!(appended.is_err());
    assert_eq!(Member::replay(data).await.tape.text(), format!("kept{large}"));
}
