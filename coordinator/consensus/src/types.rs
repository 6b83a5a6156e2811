//! openraft's generic types, as they are used here.

pub use retemesh_storage::{Node, Types};

/// Random, and kept on a member's disk: one that has lost its disk is somebody else.
pub type NodeId = u64;
pub type Raft = openraft::Raft<Types>;
pub type RaftMetrics = openraft::RaftMetrics<NodeId, Node>;
pub type LogId = openraft::LogId<NodeId>;
pub type Vote = openraft::Vote<NodeId>;
pub type Membership = openraft::Membership<NodeId, Node>;
pub type Change = openraft::ChangeMembers<NodeId, Node>;
