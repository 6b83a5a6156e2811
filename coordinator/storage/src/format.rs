//! The stored forms of openraft's types, whose own serde forms may change with its version.

use std::collections::{BTreeMap, BTreeSet};

use openraft::{CommittedLeaderId, EntryPayload};
use serde::{Deserialize, Serialize};

use crate::types::{Entry, LogId, Node, Proposal};

/// The format that this release writes, and the newest that it reads.
pub(crate) const FORMAT: u32 = 1;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Position {
    term: u64,
    leader: u64,
    pub index: u64,
}

impl From<LogId> for Position {
    fn from(id: LogId) -> Self {
        Self { term: id.leader_id.term, leader: id.leader_id.node_id, index: id.index }
    }
}

impl From<Position> for LogId {
    fn from(Position { term, leader, index }: Position) -> Self {
        Self::new(CommittedLeaderId::new(term, leader), index)
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Vote {
    pub term: u64,
    pub candidate: u64,
    /// By a quorum.
    is_granted: bool,
}

impl From<openraft::Vote<u64>> for Vote {
    fn from(vote: openraft::Vote<u64>) -> Self {
        Self { term: vote.leader_id.term, candidate: vote.leader_id.node_id, is_granted: vote.committed }
    }
}

impl From<Vote> for openraft::Vote<u64> {
    fn from(Vote { term, candidate, is_granted }: Vote) -> Self {
        if is_granted { Self::new_committed(term, candidate) } else { Self::new(term, candidate) }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Members {
    /// Two sets while the membership changes, else one.
    voters: Vec<BTreeSet<u64>>,
    nodes: BTreeMap<u64, Node>,
}

impl From<&openraft::Membership<u64, Node>> for Members {
    fn from(membership: &openraft::Membership<u64, Node>) -> Self {
        let nodes = membership.nodes().map(|(id, node)| (*id, node.clone())).collect();
        Self { voters: membership.get_joint_config().clone(), nodes }
    }
}

impl From<Members> for openraft::Membership<u64, Node> {
    fn from(members: Members) -> Self {
        Self::new(members.voters, members.nodes)
    }
}

/// What the log holds beside its entries.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    /// Whose log it is.
    pub node: u64,
    pub vote: Option<Vote>,
    pub purged: Option<Position>,
}

/// An entry of the log.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub position: Position,
    /// It travels with the entries so that it costs no write of its own.
    pub committed: Option<Position>,
    payload: Payload,
}

#[derive(Serialize, Deserialize)]
enum Payload {
    Blank,
    Members(Members),
    Proposal(Proposal),
}

impl Record {
    pub fn new(entry: &Entry, committed: Option<LogId>) -> Self {
        let payload = match &entry.payload {
            EntryPayload::Blank => Payload::Blank,
            EntryPayload::Membership(membership) => Payload::Members(membership.into()),
            EntryPayload::Normal(proposal) => Payload::Proposal(proposal.clone()),
        };
        Self { position: entry.log_id.into(), committed: committed.map(Position::from), payload }
    }

    pub fn into_entry(self) -> Entry {
        let payload = match self.payload {
            Payload::Blank => EntryPayload::Blank,
            Payload::Members(members) => EntryPayload::Membership(members.into()),
            Payload::Proposal(proposal) => EntryPayload::Normal(proposal),
        };
        Entry { log_id: self.position.into(), payload }
    }
}

/// The first section of a snapshot.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub last: Option<Position>,
    pub members_since: Option<Position>,
    pub members: Members,
    /// The image comes from a backup of another cluster.
    pub is_restored: bool,
}
