//! openraft's calls to one other member.

use std::sync::Arc;

use openraft::error::{Fatal, RPCError, RaftError, ReplicationClosed, StreamingError, Unreachable};
use openraft::network::{Backoff, RPCOption};
use openraft::raft::{AppendEntriesRequest, AppendEntriesResponse, SnapshotResponse, VoteRequest, VoteResponse};
use openraft::{AnyError, RaftNetwork, RaftNetworkFactory, Snapshot};
use tokio::task::JoinSet;

use crate::message::Request;
use crate::peers::Peers;
use crate::timing::RETRY;
use crate::transfer;
use crate::types::{LogId, Node, NodeId, Types, Vote};

type Failure = RPCError<NodeId, Node, RaftError<NodeId>>;
type Appended = AppendEntriesResponse<NodeId>;

pub struct Network(pub Arc<Peers>);

impl RaftNetworkFactory<Types> for Network {
    type Network = Client;

    async fn new_client(&mut self, target: NodeId, node: &Node) -> Client {
        self.0.hear_of(target, node);
        Client { peers: self.0.clone(), target, pending: None }
    }
}

pub struct Client {
    peers: Arc<Peers>,
    target: NodeId,
    pending: Option<Pending>,
}

/// An append that is on its way. openraft waits one heartbeat for it and then sends it again, so over a slow link or to
/// a slow disk none would ever arrive. Instead it goes on in a task, and the next attempt waits for that.
struct Pending {
    vote: Vote,
    previous: Option<LogId>,
    last: LogId,
    call: JoinSet<Result<Appended, String>>,
}

impl Client {
    async fn replicate(&mut self, request: AppendEntriesRequest<Types>, last: LogId) -> Result<Appended, String> {
        let (vote, previous) = (request.vote, request.prev_log_id);
        self.pending.take_if(|it| (it.vote, it.previous) != (vote, previous) || it.last > last);
        let pending = self.pending.get_or_insert_with(|| {
            let (peers, target, mut call) = (self.peers.clone(), self.target, JoinSet::new());
            call.spawn(async move { peers.call(target, Request::Append(request)).await });
            Pending { vote, previous, last, call }
        });
        let (sent, answer) = (pending.last, pending.call.join_next().await);
        self.pending = None;
        match answer.and_then(Result::ok).ok_or("the call was cancelled")?? {
            Appended::Success if sent < last => Ok(Appended::PartialSuccess(Some(sent))),
            answer => Ok(answer),
        }
    }
}

impl RaftNetwork<Types> for Client {
    async fn append_entries(
        &mut self,
        request: AppendEntriesRequest<Types>,
        _: RPCOption,
    ) -> Result<Appended, Failure> {
        let answer = match request.entries.last().map(|entry| entry.log_id) {
            Some(last) => self.replicate(request, last).await,
            // A heartbeat confirms the leader for reads, so no earlier answer will do.
            None => self.peers.call(self.target, Request::Append(request)).await,
        };
        Ok(answer.map_err(unreachable)?)
    }

    async fn vote(&mut self, request: VoteRequest<NodeId>, _: RPCOption) -> Result<VoteResponse<NodeId>, Failure> {
        Ok(self.peers.call(self.target, Request::Vote(request)).await.map_err(unreachable)?)
    }

    async fn full_snapshot(
        &mut self,
        vote: Vote,
        snapshot: Snapshot<Types>,
        cancel: impl Future<Output = ReplicationClosed> + Send + 'static,
        _: RPCOption,
    ) -> Result<SnapshotResponse<NodeId>, StreamingError<Types, Fatal<NodeId>>> {
        tokio::select! {
            closed = cancel => Err(closed.into()),
            sent = transfer::send(&self.peers, self.target, vote, snapshot) => Ok(sent.map_err(unreachable)?),
        }
    }

    fn backoff(&self) -> Backoff {
        Backoff::new(std::iter::repeat(RETRY))
    }
}

/// After any other kind of error openraft tries again without a pause.
fn unreachable(reason: String) -> Unreachable {
    Unreachable::new(&AnyError::error(reason))
}
