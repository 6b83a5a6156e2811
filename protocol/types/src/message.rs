//! What containers say to each other and to the tracker.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::expression::Exception;
use crate::recipe::{Barrier, Column, NodeId, Recipe};
use crate::shape::Step;
use crate::{Batch, Exceeded, Trace, Word, dense_id};

dense_id!(
    #[derive(Serialize, Deserialize)]
    ContainerId
);

impl ContainerId {
    /// The container beside the store.
    pub const HEAD: ContainerId = ContainerId(0);
}

/// A container's logical time: the number of local fixpoints that it has reported.
pub type Clock = u64;

/// One life of a cluster's Rete network. A lost worker, a broken link or a new leader ends it, and a later one is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Generation {
    /// The index of the log entry with which its leader began. Raft's term will not do: a restarted leader keeps it.
    pub tenure: u64,
    pub number: u64,
}

impl fmt::Display for Generation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.{}", self.tenure, self.number)
    }
}

/// A worker, for as long as its link to one coordinator lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WorkerId(pub u64);

/// The containers of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    /// How many there are, the head included.
    pub containers: u32,
    /// Those from this one on hold the shards: 0 if the head takes its share, else 1.
    pub first_shard: u32,
}

impl Layout {
    pub fn all(self) -> impl Iterator<Item = ContainerId> {
        (0..self.containers).map(ContainerId)
    }

    #[inline]
    pub fn shards(self) -> u32 {
        self.containers - self.first_shard
    }

    pub fn shard_holders(self) -> impl Iterator<Item = ContainerId> {
        (self.first_shard..self.containers).map(ContainerId)
    }

    /// The container that owns the keys with this hash.
    #[inline]
    pub fn owner(self, hash: u32) -> ContainerId {
        ContainerId(self.first_shard + ((u64::from(hash) * u64::from(self.shards())) >> 32) as u32)
    }

    /// The container that owns a key of one word.
    ///
    /// Objects that were read or made together have close ids, and most links are between those. So an owner gets whole
    /// runs of keys. A run is a small fraction of its keys' magnitude, so that any range from 0 is spread evenly.
    #[inline(always)]
    pub fn owner_of_word(self, key: Word) -> ContainerId {
        const RUNS_BITS: u32 = 7;
        const LONGEST_RUN_BITS: u32 = 12;
        const GOLDEN: u32 = 0x9e37_79b9;
        let shift = ((key >> RUNS_BITS) | 1).ilog2().min(LONGEST_RUN_BITS);
        self.owner(((shift << RUNS_BITS) + (key >> shift)).wrapping_mul(GOLDEN))
    }
}

/// A packet on its way. Between two containers, envelopes arrive once and in order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Envelope {
    pub from: ContainerId,
    pub to: ContainerId,
    pub packet: Packet,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Packet {
    /// Work for the receiver, which must acknowledge it.
    Message(Message),
    /// The oldest `count` messages in the other direction were accepted, the last of them at `clock`.
    Acknowledgement { count: u64, clock: Clock },
    /// For the tracker, at the head.
    Report(Report),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Message {
    pub round: Round,
    pub content: Content,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Round {
    pub number: u64,
    /// Whether it pays to wait at [`Phase::Settle`](crate::recipe::Phase::Settle).
    pub large: bool,
    /// The span of the round at the head, if it is traced.
    pub trace: Option<Trace>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Content {
    /// Rows for a node, from its parent at position `parent`.
    Delta {
        node: NodeId,
        parent: usize,
        rows: Batch,
    },
    /// Partial matches of a multijoin, whose next lookup is the receiver's.
    Visit {
        node: NodeId,
        party: Party,
    },
    Order(Order),
}

/// Partial matches that have the same steps ahead of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Party {
    pub steps: Vec<Step>,
    /// The variables that the first step carries, in order, and the sign of the change.
    pub rows: Batch,
    /// How many more lookups may lead nowhere before that counts as waste.
    pub credit: u64,
}

/// What the round driver tells containers to do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Order {
    /// Makes empty nodes. Parents come before their children, except around a recursion.
    Build(Vec<Blueprint>),
    /// Every container has the new nodes: fill them from their parents.
    Fill,
    Release(Barrier),
    Drop(Vec<NodeId>),
    /// Asks for a [`Reading`] of every node, with the next report.
    Survey,
}

/// A recipe, placed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Blueprint {
    pub node: NodeId,
    pub recipe: Recipe,
    /// How rows get here from each parent.
    pub routes: Vec<Route>,
}

/// Which container a row goes to. That depends on the row alone, so its removal follows its addition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Route {
    /// It is in the right one already.
    Stay,
    To(ContainerId),
    /// To the owner of its `key` words from the column `first` on.
    Hash {
        first: Column,
        key: usize,
    },
}

/// A container has reached a local fixpoint. The lists tell what happened since its last report.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub clock: Clock,
    /// For each container that it sent to, the clock at which the last message was accepted.
    pub criteria: Vec<(ContainerId, Clock)>,
    /// The barriers that rows began to wait for.
    pub waiting: Vec<Barrier>,
    /// The nodes that gave up.
    pub faults: Vec<(NodeId, Fault)>,
    /// Changes to the number of rows on which an expression fails.
    pub exceptions: Vec<(NodeId, Exception, i64)>,
    /// The size of all its memories.
    pub bytes: u64,
    /// Empty unless they were asked for.
    pub readings: Vec<Reading>,
}

/// What one container's shard of a node has come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reading {
    pub node: NodeId,
    /// Those that it holds, or else the sum of the weights that it has sent.
    pub rows: i64,
    pub bytes: u64,
    pub nanoseconds: u64,
}

/// Why a node gave up. The queries that depend on it fail, and no others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    Limit(Exceeded),
    /// A count, or a row's number of derivations, does not fit in 32 bits.
    Overflow,
    /// A row was removed that was not there. Expected below another fault; anywhere else a bug, or a registered
    /// function that is not pure.
    Inconsistent,
    /// A multijoin would have been cheaper with stored partial results. The head plans its queries so.
    Wasteful,
}

impl From<Exceeded> for Fault {
    fn from(exceeded: Exceeded) -> Self {
        Fault::Limit(exceeded)
    }
}

/// The rest of a sentence whose subject is the pattern.
impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Limit(exceeded) => exceeded.fmt(formatter),
            Fault::Overflow => {
                write!(formatter, "counts past {}; a count that is declared `java Long` goes further", i32::MAX)
            }
            Fault::Wasteful => formatter.write_str("looks up more than it would have to store"),
            Fault::Inconsistent => formatter.write_str(
                "lost a row that it never had: a registered function gave two results for one input, or this is a bug",
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_keys_share_an_owner_and_every_range_from_zero_is_spread_evenly() {
        for shards in [2, 3, 4, 7] {
            let layout = Layout { containers: shards + 1, first_shard: 1 };
            for keys in [200, 5_000, 70_000, 1_500_000] {
                let owners: Vec<_> = (0..keys).map(|key| layout.owner_of_word(key)).collect();
                for holder in layout.shard_holders() {
                    let share = owners.iter().filter(|&&owner| owner == holder).count() as f64 / f64::from(keys);
                    assert!((0.93..1.07).contains(&(share * f64::from(shards))), "{share} of {keys} on {shards}");
                }
                assert!(owners.chunk_by(PartialEq::eq).count() < 2_000, "{keys} on {shards}");
            }
        }
    }
}
