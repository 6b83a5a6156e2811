//! A leader that shuts down has another elected first.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio::time::{sleep, timeout};

use crate::member::{Member, publish};
use crate::message::Request;
use crate::roster::is_voter;
use crate::timing::{FRESH, SILENCE};
use crate::types::NodeId;

const POLL: Duration = Duration::from_millis(5);

pub fn leave(member: &Member) -> BoxFuture<'_, ()> {
    async move {
        let has_led = member.leading.borrow().is_some();
        member.is_leaving.store(true, Relaxed);
        publish(&member.leading, None);
        if has_led {
            // If this fails, the others miss their leader soon enough.
            _ = timeout(SILENCE, hand_over(member)).await;
        }
    }
    .boxed()
}

/// The standbys refuse their votes while their leases last, but this member does not. In a cluster of three that is a
/// quorum. A larger one has to wait for the leases.
async fn hand_over(member: &Member) {
    _ = member.tenure.subscribe().wait_for(Option::is_none).await;
    // Raft answers in order, so by then its log has all that was proposed.
    _ = member.raft.with_raft_state(|_| ()).await;
    let successor = loop {
        let standbys = standbys(member);
        let replication = member.state().replication.unwrap_or_default();
        match standbys.iter().find(|id| replication.get(id).is_some_and(|matched| *matched >= member.last_log())) {
            Some(&successor) => break successor,
            None if standbys.is_empty() => return,
            None => sleep(POLL).await,
        }
    };
    if member.peers.ask::<()>(successor, Request::Stand).await.is_ok() {
        let is_succeeded = |leader: Option<NodeId>| leader.is_some_and(|leader| leader != member.id);
        _ = member.raft.server_metrics().wait_for(|state| is_succeeded(state.current_leader)).await;
    }
}

fn standbys(member: &Member) -> Vec<NodeId> {
    let (membership, roster) = (member.state().membership_config, member.peers.roster.lock());
    roster
        .reports(FRESH, Instant::now())
        .map(|(id, _)| id)
        .filter(|&id| is_voter(membership.membership(), id))
        .collect()
}
