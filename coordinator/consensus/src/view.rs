//! What a member tells users of its cluster.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use retemesh_types::printable;
use retemesh_types::service::{self, Leader, MemberRole, Refusal};

use crate::member::{Member, publish};
use crate::message::Duty;
use crate::probe;
use crate::roster::{is_quorum, is_voter};
use crate::types::{LogId, Node, NodeId, RaftMetrics};

/// What one member knows of its cluster.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    /// `None` until it has founded or joined one.
    pub cluster: Option<u128>,
    /// Where to go, or why there is nowhere.
    pub leader: Leader,
    /// The addresses of all members.
    pub coordinators: Vec<String>,
    /// Whether it votes, knows a leader that serves, and has caught up with that.
    pub is_ready: bool,
}

impl View {
    pub(crate) fn without_leader(cluster: Option<u128>, reason: impl Into<String>) -> Self {
        Self { cluster, leader: Leader::Unknown(reason.into()), coordinators: Vec::new(), is_ready: false }
    }

    /// For a request that only the leader can serve.
    pub(crate) fn refusal(&self) -> Refusal {
        Refusal::Unavailable(match &self.leader {
            Leader::Here => "this coordinator has ceased to lead".into(),
            Leader::At(address) => format!("the leader is at {}", printable(address)),
            Leader::Unknown(reason) => reason.clone(),
        })
    }
}

/// Keeps the [`View`] and the gauges up to date, and logs what changes.
#[derive(Default)]
pub struct Viewer {
    leader: Option<NodeId>,
    membership: Option<LogId>,
    /// What the leader had applied when it was first heard to serve.
    goal: Option<u64>,
}

impl Viewer {
    pub fn show(&mut self, member: &Member, state: &RaftMetrics, now: Instant) {
        let serves = member.leading.borrow().is_some() && member.tenure.borrow().is_some();
        member.metrics.term.set(state.current_term as i64);
        member.metrics.is_leader.set(serves.into());
        member.metrics.log_bytes.set(member.storage.log_bytes() as i64);
        // Until there is a cluster, `forming` says what is going on.
        let Some(cluster) = member.peers.cluster() else { return };

        let leader = probe::leader(member);
        self.log(member, state, leader.as_ref().map(|leader| leader.id));
        let roster = member.peers.roster.lock();
        let serving = roster.leader(now).filter(|(_, report)| report.duty == Duty::Serves);
        self.goal = serving.and_then(|(_, report)| self.goal.or(report.applied));
        let has_caught_up = self.goal.is_some() && self.goal <= state.last_applied.map(|applied| applied.index);
        let address = |id, recorded: &str| match id == member.id {
            true => member.settings.advertise.clone(),
            false => roster.address(id).unwrap_or(recorded).to_owned(),
        };
        let coordinators: BTreeSet<_> =
            state.membership_config.nodes().map(|(&id, node)| address(id, &node.address)).collect();
        drop(roster);

        let leader = match leader {
            _ if serves => Leader::Here,
            Some(leader) if leader.id != member.id => Leader::At(leader.address),
            Some(_) => Leader::Unknown("the leader is taking up its work".into()),
            None => Leader::Unknown(why_no_leader(member, state, now)),
        };
        let is_ready = (serves || has_caught_up) && is_voter(state.membership_config.membership(), member.id);
        publish(
            &member.view,
            View { cluster: Some(cluster), leader, coordinators: Vec::from_iter(coordinators), is_ready },
        );
    }

    fn log(&mut self, member: &Member, state: &RaftMetrics, leader: Option<NodeId>) {
        let membership = state.membership_config.membership();
        let name = |id| membership.get_node(&id).map_or_else(|| format!("{id:x}"), |node| printable(&node.name));
        let since = *state.membership_config.log_id();
        if std::mem::replace(&mut self.membership, since) != since {
            let voters = membership.voter_ids().map(name).collect::<Vec<_>>().join(",");
            let learners = membership.learner_ids().map(name).collect::<Vec<_>>().join(",");
            tracing::info!(voters, learners, index = since.map(|since| since.index), "the membership has changed");
        }
        if std::mem::replace(&mut self.leader, leader) != leader {
            match leader {
                Some(id) => {
                    // This member's own log may not name the leader yet.
                    let (node, vote) = match member.peers.roster.lock().last_report(id) {
                        Some(report) => (report.node.clone(), report.vote),
                        None => (member.node(), state.vote),
                    };
                    tracing::info!(leader = printable(&node.name), term = vote.leader_id.term, "there is a leader");
                }
                None => tracing::warn!(reason = why_no_leader(member, state, Instant::now()), "there is no leader"),
            }
        }
    }
}

fn why_no_leader(member: &Member, state: &RaftMetrics, now: Instant) -> String {
    let (membership, up) = (state.membership_config.membership(), member.peers.roster.lock().up(now));
    let (voters, reached) =
        (membership.voter_ids().count(), membership.voter_ids().filter(|id| up.contains(id)).count());
    if member.is_leaving.load(Relaxed) {
        "this coordinator is shutting down".into()
    } else if member.is_stalled.load(Relaxed) {
        "this coordinator's disk is full or does not answer".into()
    } else if !is_voter(membership, member.id) {
        "this coordinator is joining its cluster, and cannot reach the leader".into()
    } else if is_quorum(membership, &up) {
        "the coordinators are electing a leader".into()
    } else {
        format!("there is no quorum: only {reached} of {voters} coordinators can be reached")
    }
}

pub fn members(member: &Member) -> Vec<service::Member> {
    let (state, leader) = (member.state(), probe::leader(member).map(|leader| leader.id));
    let own = probe::report(member, member.contact());
    let (membership, roster) = (state.membership_config.membership(), member.peers.roster.lock());
    let up = roster.up(Instant::now());
    let report = |id| if id == member.id { Some(&own) } else { roster.last_report(id) };
    let entries = |id| report(id).map(|report| report.last_log.map_or(0, |last| last.index + 1));
    let longest = entries(leader.unwrap_or(member.id)).unwrap_or(0);
    let describe = |(&id, recorded): (&NodeId, &Node)| {
        let node = report(id).map_or(recorded, |report| &report.node);
        let mut described = service::Member::default();
        // A member that was restored has no recorded name at first.
        described.name = if recorded.name.is_empty() { node.name.clone() } else { recorded.name.clone() };
        described.role = if leader == Some(id) { MemberRole::Leader } else { MemberRole::Standby };
        described.address = node.address.clone();
        described.up = up.contains(&id);
        described.pid = report(id).map(|report| report.pid);
        described.votes = is_voter(membership, id);
        described.lag = entries(id).map(|entries| longest.saturating_sub(entries));
        described
    };
    let mut members: Vec<_> = membership.nodes().map(describe).collect();
    members.sort_by(|a, b| a.name.cmp(&b.name));
    members
}
