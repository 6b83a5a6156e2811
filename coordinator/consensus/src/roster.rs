//! What a member has heard from the others, and what follows from it. It does no I/O, and time is an argument.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use crate::message::{Contact, Duty, Report};
use crate::timing::{ABSENCE, FRESH, SILENCE};
use crate::types::{LogId, Membership, NodeId};

/// How long somebody who is not in the membership is kept in mind. It may be a member that this one has yet to hear of.
const ACQUAINTANCE: Duration = Duration::from_secs(5);

pub struct Roster {
    me: NodeId,
    others: BTreeMap<NodeId, Other>,
    leader_heard: Instant,
    /// When this member last stood, or voted for another.
    ballot: Option<Instant>,
}

struct Other {
    address: String,
    mentioned: Instant,
    /// With the time when it was asked for, so that one that was long on its way is not taken for news.
    report: Option<(Instant, Report)>,
}

impl Roster {
    pub fn new(me: NodeId, now: Instant) -> Self {
        Self { me, others: BTreeMap::new(), leader_heard: now, ballot: None }
    }

    /// Notes where a member says that it is. That overrides the membership, which cannot change without a quorum.
    pub fn meet(&mut self, contact: Contact, now: Instant) {
        self.hear_of(&contact, now);
        if let Some(other) = self.others.get_mut(&contact.id) {
            other.address = contact.address;
        }
    }

    /// Notes where somebody else says that a member is, unless an address is known.
    pub fn hear_of(&mut self, contact: &Contact, now: Instant) {
        if contact.id != self.me {
            let new = || Other { address: contact.address.clone(), mentioned: now, report: None };
            self.others.entry(contact.id).or_insert_with(new).mentioned = now;
        }
    }

    /// Brings the roster in line with the membership, and gives those who are to be probed.
    pub fn acquaintances(&mut self, membership: &Membership, now: Instant) -> Vec<(NodeId, String)> {
        for (&id, node) in membership.nodes() {
            self.hear_of(&Contact { id, address: node.address.clone() }, now);
        }
        self.others.retain(|_, other| now - other.mentioned < ACQUAINTANCE);
        self.others.iter().map(|(&id, other)| (id, other.address.clone())).collect()
    }

    pub fn address(&self, id: NodeId) -> Option<&str> {
        self.others.get(&id).map(|other| other.address.as_str())
    }

    pub fn record(&mut self, id: NodeId, asked: Instant, report: Report) {
        if report.duty.leads() {
            self.hear_leader(asked);
        }
        if let Some(leader) = &report.leader {
            self.hear_of(leader, asked);
        }
        if let Some(other) = self.others.get_mut(&id) {
            other.report = Some((asked, report));
        }
    }

    pub fn hear_leader(&mut self, when: Instant) {
        self.leader_heard = self.leader_heard.max(when);
    }

    pub fn note_ballot(&mut self, now: Instant) {
        self.ballot = Some(now);
    }

    pub fn last_report(&self, id: NodeId) -> Option<&Report> {
        self.others.get(&id)?.report.as_ref().map(|(_, report)| report)
    }

    pub fn reports(&self, age: Duration, now: Instant) -> impl Iterator<Item = (NodeId, &Report)> {
        self.others.iter().filter_map(move |(&id, other)| {
            other.report.as_ref().filter(|(asked, _)| now - *asked < age).map(|(_, report)| (id, report))
        })
    }

    /// This member, and those that answer.
    pub fn up(&self, now: Instant) -> BTreeSet<NodeId> {
        self.reports(ABSENCE, now).map(|(id, _)| id).chain([self.me]).collect()
    }

    /// The others that answer and whose disks can take commands.
    pub fn with_room(&self, now: Instant) -> BTreeSet<NodeId> {
        self.reports(ABSENCE, now).filter(|(_, report)| report.has_room).map(|(id, _)| id).collect()
    }

    /// The latest of those that have lately said that they lead.
    pub fn leader(&self, now: Instant) -> Option<(NodeId, &Report)> {
        let leaders = self.reports(SILENCE, now).filter(|(_, report)| report.duty.leads());
        leaders.max_by_key(|(id, report)| (report.vote.leader_id.term, *id))
    }

    pub fn misses_leader(&self, now: Instant) -> bool {
        now - self.leader_heard >= SILENCE
    }

    /// Raft's pre-vote, which openraft lacks: a member stands only if a quorum misses a leader and would vote for it.
    /// So one that was paused, cut off or removed never raises the term of a cluster that is well.
    pub fn should_stand(&self, membership: &Membership, last_log: Option<LogId>, now: Instant) -> bool {
        let votes = |id| is_voter(membership, id);
        let waited = |time| self.ballot.is_none_or(|ballot| now - ballot >= time);
        if !votes(self.me) || !waited(SILENCE) {
            return false;
        }
        let mut supporters = BTreeSet::from([self.me]);
        if is_quorum(membership, &supporters) {
            return true;
        }
        let mut betters = 0;
        for (id, report) in self.reports(FRESH, now).filter(|(id, it)| it.duty == Duty::Leaderless && votes(*id)) {
            betters += u32::from((report.last_log, id) > (last_log, self.me));
            supporters.extend((report.last_log <= last_log).then_some(id));
        }
        // Candidates take turns, the one with the longest log first.
        let turn = SILENCE * (1 + betters);
        now - self.leader_heard >= turn && waited(turn) && is_quorum(membership, &supporters)
    }
}

pub fn is_voter(membership: &Membership, id: NodeId) -> bool {
    membership.get_joint_config().iter().any(|voters| voters.contains(&id))
}

/// While the voters change, a quorum is a majority of the old ones and of the new.
pub fn is_quorum(membership: &Membership, members: &BTreeSet<NodeId>) -> bool {
    let sets = membership.get_joint_config();
    !sets.is_empty() && sets.iter().all(|voters| is_majority(voters, members))
}

pub fn is_majority(voters: &BTreeSet<NodeId>, members: &BTreeSet<NodeId>) -> bool {
    2 * voters.intersection(members).count() > voters.len()
}

#[cfg(test)]
mod tests {
    use openraft::CommittedLeaderId;

    use super::*;
    use crate::types::{Node, Vote};

    fn membership(sets: &[&[NodeId]]) -> Membership {
        let nodes: BTreeMap<_, _> = sets.concat().into_iter().map(|id| (id, Node::default())).collect();
        Membership::new(sets.iter().map(|set| set.iter().copied().collect()).collect(), nodes)
    }

    fn log(index: u64) -> Option<LogId> {
        Some(LogId::new(CommittedLeaderId::new(1, 1), index))
    }

    /// Whether member 2 of three, with 10 entries, stands after so long without a leader, given what 3 said how long ago.
    fn stands(silence: Duration, duty: Duty, entries: u64, age: Duration) -> bool {
        let (start, members) = (Instant::now(), membership(&[&[1, 2, 3]]));
        let mut roster = Roster::new(2, start);
        roster.acquaintances(&members, start);
        let report = Report {
            pid: 0,
            node: Node::default(),
            duty,
            vote: Vote::default(),
            leader: None,
            last_log: log(entries),
            applied: None,
            has_room: true,
            excludes_caller: None,
        };
        roster.record(3, start + silence - age, report);
        roster.should_stand(&members, log(10), start + silence)
    }

    #[test]
    fn a_member_stands_only_if_a_quorum_would_vote_for_it_now() {
        let (long, new) = (10 * SILENCE, Duration::ZERO);
        assert!(stands(SILENCE, Duty::Leaderless, 9, new));
        assert!(!stands(SILENCE / 2, Duty::Leaderless, 9, new));
        assert!(!stands(long, Duty::Leaderless, 11, new));
        assert!(!stands(long, Duty::Leaderless, 9, FRESH));
        assert!(!stands(long, Duty::Follows, 9, new));
        assert!(!stands(long, Duty::Serves, 9, new));
    }

    #[test]
    fn equals_take_turns() {
        assert!(!stands(SILENCE, Duty::Leaderless, 10, Duration::ZERO));
        assert!(stands(2 * SILENCE, Duty::Leaderless, 10, Duration::ZERO));
    }

    #[test]
    fn a_joint_quorum_needs_both_majorities() {
        let joint = membership(&[&[1, 2, 3], &[1, 2, 4]]);
        assert!(is_quorum(&joint, &[1, 2].into()) && is_quorum(&joint, &[1, 3, 4].into()));
        assert!(!is_quorum(&joint, &[1, 3].into()) && !is_quorum(&joint, &[1, 4].into()));
        assert!(!is_quorum(&membership(&[]), &[1].into()));
    }
}
