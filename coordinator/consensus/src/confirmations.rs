//! Making sure that a leader still leads, before it answers a read.
//!
//! There is no need to wait for the machine: what earlier leaders acknowledged precedes the tenure's no-op, which is
//! applied, and this leader acknowledges only what it has applied.

use std::time::Duration;

use retemesh_storage::Proposal;
use retemesh_types::service::Refusal;
use tokio::sync::{mpsc, oneshot};
use tokio::time::{sleep, timeout};

use crate::member::Member;
use crate::types::LogId;

const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(20);

pub struct Confirmations(mpsc::UnboundedSender<oneshot::Sender<()>>);

impl Confirmations {
    /// The future serves them, and ends if Raft has gone on to another term than that of the no-op.
    pub fn new(member: &Member, no_op: LogId) -> (Self, impl Future<Output = ()>) {
        let (queue, mut waiting) = mpsc::unbounded_channel::<oneshot::Sender<()>>();
        let serve = async move {
            let mut callers = Vec::new();
            // A round counts only for those who asked before it began.
            while waiting.recv_many(&mut callers, usize::MAX).await > 0 {
                match timeout(PATIENCE, round(member)).await {
                    Ok(Some(seen)) if seen.leader_id == no_op.leader_id => {
                        callers.drain(..).for_each(|it| _ = it.send(()))
                    }
                    Ok(_) => return,
                    Err(_) => callers.clear(),
                }
            }
        };
        (Self(queue), serve)
    }

    pub async fn confirm(&self) -> Result<(), Refusal> {
        let (caller, confirmed) = oneshot::channel();
        _ = self.0.send(caller);
        confirmed.await.map_err(|_| Refusal::Unavailable("no quorum has confirmed that this coordinator leads".into()))
    }
}

/// An entry of the leader that a quorum has just followed.
async fn round(member: &Member) -> Option<LogId> {
    let heartbeat = async || member.raft.get_read_log_id().await.map(|(read, _)| read);
    if let Ok(read) = heartbeat().await {
        return read;
    }
    let heartbeats = async {
        loop {
            sleep(PAUSE).await;
            if let Ok(read) = heartbeat().await {
                return read;
            }
        }
    };
    // Behind slow disks every heartbeat may miss its deadline. An entry has none, and proves as much.
    tokio::select! {
        read = heartbeats => read,
        written = member.raft.client_write(Proposal::group(Vec::new())), if member.storage.has_room(0) => {
            written.ok().map(|written| written.log_id)
        }
    }
}
