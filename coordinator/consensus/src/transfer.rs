//! Sending a snapshot to a member that lacks entries which the log no longer has.
//!
//! openraft sends that member no heartbeats meanwhile. It does not miss the leader, because its probes go on.

use std::time::Duration;

use openraft::Snapshot;
use openraft::raft::SnapshotResponse;
use retemesh_storage::Chunks;
use retemesh_transport::{Receiver, Sender};
use tokio::time::sleep;

use crate::links;
use crate::member::Member;
use crate::message::Request;
use crate::peers::Peers;
use crate::types::{NodeId, Types, Vote};

const CHUNK_BYTES: usize = 4 << 20;
/// After a transfer has failed on the way, perhaps for lack of space, which is not worth repeating at once.
const PAUSE: Duration = Duration::from_secs(1);

pub type Installed = Result<SnapshotResponse<NodeId>, String>;

pub async fn send(peers: &Peers, target: NodeId, vote: Vote, snapshot: Snapshot<Types>) -> Installed {
    let (address, call) = peers.address(target, Request::Snapshot(vote))?;
    let (sender, mut receiver) = peers.links.begin(&address, &call).await?;
    let (sent, answer) = tokio::join!(stream(snapshot.snapshot.chunks(), sender), links::answer(&mut receiver));
    let bytes = snapshot.snapshot.bytes();
    match &answer {
        Ok(_) => tracing::info!(to = address, bytes, "sent a snapshot"),
        Err(reason) => {
            tracing::warn!(to = address, bytes, reason, here = sent.err(), "could not send a snapshot");
            sleep(PAUSE).await;
        }
    }
    answer
}

async fn stream(mut chunks: Chunks, mut sender: Sender) -> Result<(), String> {
    while let Some(chunk) = chunks.next().await.map_err(text)? {
        if !chunk.is_empty() {
            sender.send_bytes(&chunk).await.map_err(text)?;
        }
    }
    sender.send_bytes(&[]).await.map_err(text)?;
    sender.finish();
    Ok(())
}

pub async fn receive(member: &Member, vote: Vote, receiver: &mut Receiver) -> Installed {
    let mut incoming = member.storage.receive_snapshot().await.map_err(text)?;
    loop {
        let chunk = receiver.receive_bytes(CHUNK_BYTES).await.map_err(text)?;
        if chunk.is_empty() {
            let snapshot = incoming.finish().await.map_err(text)?;
            return member.raft.install_full_snapshot(vote, snapshot).await.map_err(text);
        }
        incoming.write(chunk).await.map_err(text)?;
    }
}

fn text(error: impl ToString) -> String {
    error.to_string()
}
