//! Acting on what Raft and the probes tell: to stand for election, to lead or step aside, or to stop.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use tokio::time::sleep;

use crate::Error;
use crate::member::{Member, publish, settled_membership};
use crate::message::Duty;
use crate::roster::is_quorum;
use crate::timing::{FRESH, PULSE, STALL};
use crate::types::RaftMetrics;
use crate::view::Viewer;

const TICK: Duration = Duration::from_millis(50);
/// For a leader that has removed itself to tell that to whoever asked for it.
const FAREWELL: Duration = Duration::from_millis(500);

pub async fn run(member: Arc<Member>) -> Result<(), Error> {
    let (mut states, mut roles) = (member.raft.metrics(), member.raft.server_metrics());
    // Raft answers once it has published the vote that it starts with.
    member.raft.with_raft_state(|_| ()).await.map_err(Error::raft)?;
    let mut vote = member.state().vote;
    let mut viewer = Viewer::default();
    let (mut last, mut blind_until, mut stuck) = (Instant::now(), Instant::now(), Duration::ZERO);
    loop {
        let now = Instant::now();
        let gap = now - std::mem::replace(&mut last, now);
        if gap > FRESH {
            // This process has not run, so the silence of the others says nothing until they have been asked again.
            blind_until = now + 3 * PULSE;
        }
        // Raft publishes its state on each of its ticks, unless it is waiting for the disk.
        let has_moved = states.has_changed();
        stuck = if matches!(has_moved, Ok(true)) { Duration::ZERO } else { stuck + gap.min(FRESH) };
        member.is_stalled.store(stuck >= STALL, Relaxed);
        let state = states.borrow_and_update().clone();
        state.running_state.as_ref().map_err(Error::raft)?;
        if has_moved.is_err() {
            return Err(member
                .raft
                .with_raft_state(|_| ())
                .await
                .err()
                .map_or(Error::raft("it has ended"), Error::raft));
        }
        if std::mem::replace(&mut vote, state.vote) != state.vote {
            // It shows once it is on the disk, so a slow one takes none of the time that an election is given.
            member.peers.roster.lock().note_ballot(now);
        }
        if is_removed(&member, &state, now) {
            publish(&member.leading, None);
            sleep(FAREWELL).await;
            return Err(Error::Removed { data: member.settings.data.clone() });
        }
        act(&member, &state, now, now < blind_until).await?;
        viewer.show(&member, &state, now);
        tokio::select! {
            () = sleep(TICK) => {}
            () = member.news.notified() => {}
            _ = roles.changed() => {}
        }
    }
}

async fn act(member: &Member, state: &RaftMetrics, now: Instant, is_blind: bool) -> Result<(), Error> {
    let membership = state.membership_config.membership();
    let is_able = !member.is_stalled.load(Relaxed) && !member.is_leaving.load(Relaxed);
    let is_elected = state.state.is_leader() && state.vote.is_committed();
    let is_in_touch = is_quorum(membership, &member.peers.roster.lock().up(now))
        || is_blind && *member.leading.borrow() == Some(state.vote);
    let leads = is_able && is_elected && is_in_touch;
    publish(&member.leading, leads.then_some(state.vote));
    // Heartbeats from a leader that has stepped aside would keep those whom they reach from electing another.
    member.raft.runtime_config().heartbeat(leads);
    if leads {
        member.peers.roster.lock().hear_leader(now);
    }
    let may_stand = is_able && !is_blind && !state.state.is_leader();
    if may_stand && member.peers.roster.lock().should_stand(membership, member.last_log(), now) {
        stand(member).await?;
    }
    Ok(())
}

pub async fn stand(member: &Member) -> Result<(), Error> {
    member.peers.roster.lock().note_ballot(Instant::now());
    member.metrics.elections.inc();
    tracing::info!("standing for election");
    member.raft.trigger().elect().await.map_err(Error::raft)
}

/// Raft tells a member nothing once it is removed, so it learns of that from the leader's report. Nobody else's will
/// do, nor its own log: either may end before its admission.
fn is_removed(member: &Member, state: &RaftMetrics, now: Instant) -> bool {
    let has_removed_itself = state.vote.is_committed()
        && state.vote.leader_id.node_id == member.id
        && settled_membership(state).is_some()
        && state.membership_config.membership().get_node(&member.id).is_none();
    let known = settled_membership(state).unwrap_or(0);
    let is_excluded = member.peers.roster.lock().leader(now).is_some_and(|(_, report)| {
        report.duty == Duty::Serves && report.excludes_caller >= Some(known.max(member.admitted.load(Relaxed)))
    });
    has_removed_itself || is_excluded
}
