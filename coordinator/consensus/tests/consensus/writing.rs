//! Groups, parts and snapshots.

use std::time::Duration;

use futures_util::future::join_all;

use crate::rig::{Rig, digest, until};

#[tokio::test(flavor = "multi_thread")]
async fn commands_that_wait_together_share_entries() {
    let mut rig = Rig::formed(3).await;
    // Together they fill several entries.
    let commands: Vec<_> = (0..500).map(|number| format!("{number:4000}").into_bytes()).collect();
    let mut outcomes = join_all(commands.iter().map(|command| rig.propose(command))).await;
    assert!(outcomes.iter().map(|outcome| outcome.1).eq(commands.iter().map(|command| digest(command))));
    outcomes.sort();
    rig.written.extend(outcomes.iter().map(|outcome| outcome.1));
    rig.agree().await;
    let total = |metric| rig.hosts.iter().map(|host| host.metric(metric)).sum::<u64>();
    assert_eq!(total("commands_total"), 503);
    assert!(total("entries_total") < 250, "{} entries", total("entries_total"));
}

#[tokio::test(flavor = "multi_thread")]
async fn small_commands_pass_a_large_one() {
    let mut rig = Rig::formed(3).await;
    let large: Vec<u8> = (0..5_000_000_u32).flat_map(u32::to_le_bytes).collect();
    let entries = || rig.hosts.iter().map(|host| host.metric("entries_total")).sum::<u64>();
    let before = entries();
    let small = async {
        until("the first part", async || entries() > before).await;
        rig.propose(b"small").await
    };
    let outcomes = tokio::join!(small, rig.propose(&large));
    assert_eq!(outcomes, ((3, digest(b"small")), (4, digest(&large))));
    rig.written.extend([digest(b"small"), digest(&large)]);
    rig.agree().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn commands_of_about_an_entry_arrive_whole() {
    let mut rig = Rig::formed(1).await;
    let part = retemesh_storage::PART_BYTES;
    for length in [0, part - 8, part - 7, part, part + 1, 2 * part] {
        let command = vec![7; length];
        assert_eq!(rig.propose(&command).await, (rig.written.len(), digest(&command)));
        rig.written.push(digest(&command));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_late_joiner_gets_a_snapshot() {
    let mut rig = Rig::new(1);
    rig.snapshot_bytes = 4000;
    rig.start_all().await;
    // The log is purged soon after a snapshot, and so before several more.
    let snapshot = rig.hosts[0].disk.path().join("snapshot");
    let length = || std::fs::metadata(&snapshot).map_or(0, |file| file.len());
    for _ in 0..5 {
        let before = length();
        rig.write(5).await;
        until("a snapshot", async || length() > before).await;
    }
    until("a short log", async || rig.hosts[0].metric("log_bytes") < 4000).await;
    let late = rig.add();
    rig.start(late).await;
    rig.write(20).await;
    rig.agree().await;
    assert!(rig.hosts[late].restores() > 0);
    rig.consists_of(&[0, late]).await;

    rig.hosts[late].kill();
    rig.start(late).await;
    rig.write(1).await;
    rig.agree().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn writes_and_reads_go_on_when_every_call_outlasts_a_heartbeat() {
    let mut rig = Rig::formed(3).await;
    rig.delay_calls(Duration::from_millis(280));
    rig.write(2).await;
    rig.heal();
    rig.agree().await;
}
