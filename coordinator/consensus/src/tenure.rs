//! A leader's time in office: from its no-op until it is deposed, loses touch with a quorum, or stops.
//!
//! All that serves a tenure is one future. Dropping that answers everybody who still waits.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use retemesh_storage::Proposal;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use crate::Error;
use crate::confirmations::Confirmations;
use crate::member::{Member, settled_membership};
use crate::proposals::Proposals;
use crate::timing::RETRY;
use crate::types::{NodeId, RaftMetrics};

/// How long a founder waits for its circle to join.
const GATHERING_TIME: Duration = Duration::from_secs(10);

pub struct Office<O> {
    pub tenure: u64,
    pub proposals: Proposals<O>,
    pub confirmations: Confirmations,
}

type Holder<O> = watch::Sender<Option<Arc<Office<O>>>>;

pub async fn run<O: Send + Sync + 'static>(member: Arc<Member>, holder: Holder<O>) -> Result<(), Error> {
    loop {
        member.until_leading().await;
        member.while_leading(serve(&member, &holder)).await;
    }
}

async fn serve<O: 'static>(member: &Member, holder: &Holder<O>) {
    gather(member).await;
    // A leader that restarts goes on in its term, where only an entry of its own shows how much is committed.
    let Ok(begun) = member.raft.client_write(Proposal::Begin).await else { return sleep(RETRY).await };
    let (proposals, proposing) = Proposals::new(member);
    let (confirmations, confirming) = Confirmations::new(member, begun.log_id);
    let _seat = Seat::take(member, holder, Office { tenure: begun.log_id.index, proposals, confirmations });
    tokio::select! {
        () = proposing => {}
        () = confirming => {}
    }
}

/// A founder is the only voter at first. What it acknowledged then would be on one disk, where more were asked for.
async fn gather(member: &Member) {
    let Some(circle) = member.circle.lock().clone() else { return };
    let all_vote = |state: &RaftMetrics| {
        let sets: &[BTreeSet<NodeId>] = state.membership_config.membership().get_joint_config();
        settled_membership(state).is_some() && sets.iter().all(|voters| voters.len() >= circle.len())
    };
    _ = timeout(GATHERING_TIME, member.raft.metrics().wait_for(all_vote)).await;
    *member.circle.lock() = None;
}

/// Shows the office to callers until it is dropped.
struct Seat<'a, O> {
    member: &'a Member,
    holder: &'a Holder<O>,
}

impl<'a, O> Seat<'a, O> {
    fn take(member: &'a Member, holder: &'a Holder<O>, office: Office<O>) -> Self {
        let seat = Self { member, holder };
        seat.show(Some(office));
        seat
    }

    fn show(&self, office: Option<Office<O>>) {
        let tenure = office.as_ref().map(|office| office.tenure);
        self.holder.send_replace(office.map(Arc::new));
        self.member.tenure.send_replace(tenure);
        self.member.news.notify_one();
    }
}

impl<O> Drop for Seat<'_, O> {
    fn drop(&mut self) {
        self.show(None);
    }
}
