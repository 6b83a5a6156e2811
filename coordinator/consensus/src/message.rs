//! What coordinators say to each other. A stream carries one [`Call`], and one `Result<T, String>` back.

use std::collections::BTreeSet;

use openraft::raft::{AppendEntriesRequest, VoteRequest};
use serde::{Deserialize, Serialize};

use crate::types::{LogId, Node, NodeId, Types, Vote};

/// The longest call, which is an append.
pub const CALL_BYTES: usize = 16 << 20;
pub const ANSWER_BYTES: usize = 1 << 20;

#[derive(Serialize, Deserialize)]
pub enum Call {
    /// Asks whoever is at an address who it is, and changes nothing. Answered by an [`Introduction`].
    Hello,
    /// Anybody else refuses it: an address may have passed to another process, or to the same with an empty disk.
    To { cluster: u128, member: NodeId, request: Request },
}

#[derive(Serialize, Deserialize)]
pub enum Request {
    Append(AppendEntriesRequest<Types>),
    Vote(VoteRequest<NodeId>),
    /// The file follows in chunks, of which the last is empty. Answered once it is installed.
    Snapshot(Vote),
    /// Answered by a [`Report`], without a wait for the disk.
    Probe(Contact),
    /// For the leader. Answered by an [`Admission`].
    Join {
        id: NodeId,
        node: Node,
    },
    /// From a leader that is leaving: stand for election now. Answered by `()`.
    Stand,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Contact {
    pub id: NodeId,
    pub address: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Introduction {
    /// It belongs to no cluster. `circle` is itself and its peers, if they all gave this answer when it last asked.
    Empty {
        id: NodeId,
        circle: Option<BTreeSet<NodeId>>,
    },
    Member {
        cluster: u128,
        contact: Contact,
        leader: Option<Contact>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub pid: u32,
    pub node: Node,
    pub duty: Duty,
    pub vote: Vote,
    pub leader: Option<Contact>,
    pub last_log: Option<LogId>,
    pub applied: Option<u64>,
    /// Whether its disk can take more commands.
    pub has_room: bool,
    /// The index of its membership, if that is committed and the caller is not in it.
    pub excludes_caller: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Duty {
    /// It misses a leader, and would vote for another.
    Leaderless,
    /// It has heard a leader lately.
    Follows,
    /// It was elected, but is not in touch with a quorum.
    Aside,
    /// It leads, but has not applied its no-op yet.
    Leads,
    Serves,
}

impl Duty {
    pub fn leads(self) -> bool {
        matches!(self, Duty::Leads | Duty::Serves)
    }
}

#[derive(Serialize, Deserialize)]
pub enum Admission {
    /// As a learner, by the membership at this index of the log or an earlier one.
    Admitted { index: u64 },
    /// The member that has the name answers at this address.
    NameTaken { address: String },
}
