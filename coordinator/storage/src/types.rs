//! The types that openraft is instantiated with.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use openraft::EntryPayload;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

openraft::declare_raft_types!(
    /// openraft's type configuration. It names no machine, so openraft is compiled once.
    pub Types: D = Proposal, R = Reply, NodeId = u64, Node = Node, SnapshotData = crate::SnapshotFile
);

pub(crate) type Entry = openraft::Entry<Types>;
pub(crate) type LogId = openraft::LogId<u64>;
pub(crate) type Membership = openraft::StoredMembership<u64, Node>;
pub(crate) type Meta = openraft::SnapshotMeta<u64, Node>;
pub(crate) type RaftResult<T> = Result<T, openraft::StorageError<u64>>;

/// The most that one entry should carry. It is just short of a power of two, to which redb rounds a page up.
pub const PART_BYTES: usize = (512 << 10) - 512;

/// A coordinator, as the others know it. This type is stored: it is part of the format.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Node {
    /// What operators call it.
    pub name: String,
    /// Where it is dialled.
    pub address: String,
}

/// What a leader puts in the log. Cloning one copies no command. This type is stored: it is part of the format.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Proposal {
    /// The no-op with which a tenure begins. It drops what earlier leaders left staged.
    Begin,
    /// Commands that share an entry, and so a write to the disk.
    Group(Arc<[ByteBuf]>),
    /// A piece of a command that is too large for one entry.
    Part {
        /// Tells the command from others that are staged in the same tenure.
        command: u64,
        /// The length of the parts before this one.
        offset: u64,
        /// At most [`PART_BYTES`].
        bytes: Arc<ByteBuf>,
    },
    /// Applies a staged command. If a part is missing, nothing is applied and the reply has no outcome.
    Commit {
        /// As in its parts.
        command: u64,
        /// The length of all its parts.
        length: u64,
    },
    /// Drops a staged command.
    Abandon {
        /// As in its parts.
        command: u64,
    },
}

impl Proposal {
    /// A [`Proposal::Group`].
    pub fn group(commands: Vec<Vec<u8>>) -> Self {
        Self::Group(commands.into_iter().map(ByteBuf::from).collect())
    }

    /// A [`Proposal::Part`].
    pub fn part(command: u64, offset: u64, bytes: &[u8]) -> Self {
        Self::Part { command, offset, bytes: Arc::new(ByteBuf::from(bytes)) }
    }

    /// How many bytes of commands it carries.
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Group(commands) => commands.iter().map(|command| command.len() as u64).sum(),
            Self::Part { bytes, .. } => bytes.len() as u64,
            Self::Begin | Self::Commit { .. } | Self::Abandon { .. } => 0,
        }
    }
}

/// Leaves the commands out: they are large, and the user's own.
impl fmt::Debug for Proposal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Begin => write!(f, "Begin"),
            Self::Group(commands) => write!(f, "Group({} commands, {} bytes)", commands.len(), self.bytes()),
            Self::Part { command, offset, bytes } => write!(f, "Part({command}, {} bytes at {offset})", bytes.len()),
            Self::Commit { command, length } => write!(f, "Commit({command}, {length} bytes)"),
            Self::Abandon { command } => write!(f, "Abandon({command})"),
        }
    }
}

/// About how many bytes an entry takes, in memory or on disk.
pub(crate) fn weight(entry: &Entry) -> u64 {
    const OVERHEAD: u64 = 64;
    match &entry.payload {
        EntryPayload::Normal(proposal) => OVERHEAD + proposal.bytes(),
        EntryPayload::Blank | EntryPayload::Membership(_) => OVERHEAD,
    }
}

/// What applying an entry gave. It never leaves the process, though openraft asks that it could.
#[derive(Debug, Serialize, Deserialize)]
pub struct Reply {
    index: u64,
    #[serde(skip)]
    outcomes: Option<Box<dyn Any + Send + Sync>>,
}

impl Reply {
    pub(crate) fn new<O: Send + Sync + 'static>(index: u64, outcomes: Vec<O>) -> Self {
        Self { index, outcomes: Some(Box::new(outcomes)) }
    }

    /// The index of the entry.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// One outcome for each command that the entry applied, in order.
    ///
    /// # Panics
    /// If `O` is not the machine's [`Outcome`](crate::Machine::Outcome).
    pub fn outcomes<O: 'static>(self) -> Vec<O> {
        self.outcomes.map_or_else(Vec::new, |outcomes| *outcomes.downcast().expect("the machine's type of outcome"))
    }
}
