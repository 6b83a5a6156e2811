//! Bounding the log: snapshots, and purging what they cover.

use std::sync::Arc;
use std::time::{Duration, Instant};

use retemesh_storage::PART_BYTES;
use tokio::time::{sleep, timeout};

use crate::Error;
use crate::member::Member;
use crate::timing::PULSE;
use crate::types::RaftMetrics;

/// How long the leader keeps entries for a member that is catching up. One that is sent a snapshot needs all that
/// follows it, or it would be sent the next, and so on.
const GRACE: Duration = Duration::from_secs(60);
/// After a snapshot has failed.
const PAUSE: Duration = Duration::from_secs(5);
/// For the snapshot of a member that shuts down.
const LAST_SNAPSHOT_TIME: Duration = Duration::from_secs(10);

pub async fn run(member: Arc<Member>) -> Result<(), Error> {
    tokio::try_join!(take_snapshots(&member), purge(&member)).map(drop)
}

/// Spares the next start the replay of the log. That may be a later release's, which need not judge a command alike.
pub async fn finish(member: &Member) {
    if member.storage.log_bytes() > 0 {
        match timeout(LAST_SNAPSHOT_TIME, member.storage.take_snapshot()).await {
            Ok(Ok(_)) => {}
            Ok(Err(error)) => tracing::warn!(%error, "could not take a last snapshot"),
            Err(_) => tracing::warn!("the last snapshot took too long"),
        }
    }
}

async fn take_snapshots(member: &Member) -> Result<(), Error> {
    loop {
        sleep(PULSE).await;
        if !member.storage.wants_snapshot(member.settings.snapshot_bytes) {
            continue;
        }
        match member.storage.take_snapshot().await {
            Ok(index) => {
                tracing::debug!(index, "took a snapshot");
                // Raft must know that entry to be applied before it hears of a snapshot of it.
                _ = member.raft.metrics().wait_for(|state| state.last_applied.map(|last| last.index) >= index).await;
                member.raft.trigger().snapshot().await.map_err(Error::raft)?;
            }
            Err(error) => {
                tracing::warn!(%error, "could not take a snapshot, so the log goes on growing");
                sleep(PAUSE).await;
            }
        }
    }
}

async fn purge(member: &Member) -> Result<(), Error> {
    let mut unhindered = Instant::now();
    loop {
        sleep(PULSE).await;
        let state = member.state();
        let covered = state.snapshot.map(|last| last.index);
        let mut last = covered.min(needless(member, &state));
        if last == covered || unhindered.elapsed() > GRACE || !member.storage.has_room(PART_BYTES as u64) {
            (last, unhindered) = (covered, Instant::now());
        }
        if let Some(last) = last.filter(|&last| Some(last) > state.purged.map(|purged| purged.index)) {
            member.raft.trigger().purge_log(last).await.map_err(Error::raft)?;
        }
    }
}

/// The last entry that no member which can take entries needs from this one.
fn needless(member: &Member, state: &RaftMetrics) -> Option<u64> {
    let takers = member.peers.roster.lock().with_room(Instant::now());
    let progress = state.replication.iter().flatten().filter(|(id, _)| takers.contains(id));
    progress.map(|(_, matched)| matched.map(|matched| matched.index)).min().unwrap_or(Some(u64::MAX))
}
