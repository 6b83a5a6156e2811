//! What clients ask of coordinators.
//!
//! A stream carries one [`Call`]. Every frame in the other direction is a `Result<T, Refusal>`, where the request
//! tells what `T` is, and a refusal is the last.

use serde::{Deserialize, Serialize};

use crate::query::{PatternInfo, Query, Row};
use crate::write::{File, FileKind, Outcome};
use crate::{Diagnostic, Trace, Transaction, Value};

/// The longest [`Call`]. Only the pattern files of a query make one long.
pub const CALL_BYTES: usize = 16 << 20;
/// The longest encoded [`Write`](crate::write::Write).
pub const WRITE_BYTES: usize = 2 << 30;
/// About how much of a long answer goes into one frame.
pub const PAGE_BYTES: usize = 256 << 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub trace: Option<Trace>,
    pub request: Request,
}

/// Any coordinator answers `Locate`. The others are for the leader.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Request {
    /// Answered by a [`Location`].
    Locate,
    /// The bytes of a [`Write`](crate::write::Write) follow. Answered by a [`Written`].
    Write,
    /// Answered by [`Part`]s, up to one [`Part::End`]. `files` has patterns for this query alone.
    Query { query: Query, files: Vec<File> },
    /// Answered by [`Part`]s without end. With `from`, the first update is the change since then, if that is known.
    Watch { query: Query, from: Option<u64> },
    /// Answered by a version and an `Option<Object>`.
    Object { key: String },
    /// Answered by a [`Catalog`].
    Patterns,
    /// Answered by a [`Status`].
    Status,
    /// Takes the coordinator with this name out of the cluster. Answered by `()`.
    RemoveMember { name: String },
    /// Answered by [`Piece`]s of one file, which `restore` reads.
    Backup,
    /// Answered by [`Piece`]s of the model's XMI files.
    Export,
    /// Answered by `None` if the violations still have the `known` stamp. Else by their
    /// [`Findings`](crate::validation::Findings) without them, with their number, and then by pages of them.
    Validate { skipped: Vec<String>, known: Option<u64> },
    /// Answered by [`Piece`]s of one file: an image of the replica.
    Image,
    /// Answered by a [`Since`], or by `None` if those transactions are not kept.
    Since { version: u64 },
    /// Answered by a [`Why`](crate::why::Why). `files` has patterns for this question alone.
    Why { query: Query, files: Vec<File> },
    /// Answered by an [`Explanation`](crate::explanation::Explanation) of the query, or without one of the whole network.
    Explain { query: Option<Query>, files: Vec<File> },
    /// Answered by an `Option<`[`Label`](crate::query::Label)`>` for each key.
    Labels { keys: Vec<String> },
    /// Answered by a [`LoadedFile`] for each.
    Files,
    /// Compiles pattern files beside those that are loaded, and keeps nothing. Answered by a [`Checked`].
    Check { files: Vec<File> },
}

/// The writes after some version, or the first page of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Since {
    pub writes: Vec<Committing>,
    /// The version that the cluster is at.
    pub latest: u64,
}

/// What one write committed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Committing {
    pub transactions: Vec<Transaction>,
    /// The rules whose progress changed with them.
    pub rules: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Refusal {
    /// Nothing was done, and another attempt may succeed, perhaps at another coordinator.
    Unavailable(String),
    /// The write was proposed, and may be applied yet. Another attempt tells.
    Uncertain(String),
    /// The caller's role does not allow it.
    Forbidden(String),
    /// The write was not logged.
    DiskFull(String),
    /// A name, a binding or a file is wrong.
    Input(Vec<Diagnostic>),
    /// The query passed a limit.
    Failed(Diagnostic),
}

impl Refusal {
    pub fn input(message: impl Into<String>) -> Self {
        Refusal::Input(vec![Diagnostic::error(message)])
    }
}

/// What one coordinator knows of its cluster.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Location {
    /// Random, and new after a restore. Versions and positions of two clusters have nothing to do with each other.
    pub cluster: u128,
    pub leader: Leader,
    /// The addresses of all coordinators.
    pub coordinators: Vec<String>,
    /// For [`Ticket::since`](crate::write::Ticket::since).
    pub position: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Leader {
    /// The coordinator that answers, and it serves.
    Here,
    At(String),
    /// With the reason, such as how many coordinators it can reach.
    Unknown(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Written {
    pub outcome: Outcome,
    /// For [`Ticket::since`](crate::write::Ticket::since).
    pub position: u64,
}

/// An answer is a `Full`, rows that are `Added`, and an `End`. A watch goes on with more of those, or with a `Change`,
/// `Removed` rows, `Added` rows and an `End`. The rows of each kind are sorted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Part {
    /// All matches at a version follow, unless they were only to be counted.
    Full {
        version: u64,
        count: u64,
        pattern: PatternInfo,
        warnings: Vec<Diagnostic>,
    },
    /// The net change since the last update follows. `pattern` is in the first part of a stream.
    Change {
        version: u64,
        count: u64,
        pattern: Option<PatternInfo>,
    },
    Removed(Vec<Row>),
    Added(Vec<Row>),
    End,
}

/// Cuts rows into pages of about [`PAGE_BYTES`].
pub fn pages(mut rows: &[Row]) -> impl Iterator<Item = &[Row]> {
    std::iter::from_fn(move || {
        let mut bytes = 0;
        let is_full = |row: &Row| {
            bytes += weight(row);
            bytes >= PAGE_BYTES
        };
        let length = rows.iter().position(is_full).map_or(rows.len(), |last| last + 1);
        rows.split_off(..length).filter(|page| !page.is_empty())
    })
}

/// About the bytes that a row takes, in memory or in a frame.
pub fn weight(row: &[Value]) -> usize {
    let text = |value: &Value| match value {
        Value::Object(text) | Value::String(text) | Value::BigInteger(text) | Value::BigDecimal(text) => text.len(),
        _ => 0,
    };
    size_of::<Row>() + size_of_val(row) + row.iter().map(text).sum::<usize>()
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Piece {
    /// A file begins. Its path is relative, with `/` between its parts.
    File(String),
    Bytes(#[serde(with = "serde_bytes")] Vec<u8>),
    /// All files are complete. They show this version, and a backup perhaps a later one.
    End {
        version: u64,
    },
}

/// The patterns of a cluster.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Catalog {
    pub version: u64,
    /// In the order of their files.
    pub patterns: Vec<Listed>,
    /// One for each way in which an expression has failed under the present leader.
    pub warnings: Vec<Diagnostic>,
}

/// A pattern of a [`Catalog`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Listed {
    pub pattern: PatternInfo,
    /// The path that its file was loaded from.
    pub file: String,
    /// The number of its matches, if the Rete network keeps them.
    pub count: Option<u64>,
    /// The limit that it has passed.
    pub failure: Option<Diagnostic>,
}

impl Listed {
    #[doc(hidden)]
    pub fn new(pattern: PatternInfo, file: String) -> Self {
        Self { pattern, file, count: None, failure: None }
    }

    #[doc(hidden)]
    pub fn state(&self) -> &'static str {
        match &self.pattern {
            _ if self.failure.is_some() => "failed",
            pattern if pattern.disabled => "disabled",
            pattern if pattern.public => "public",
            _ => "private",
        }
    }
}

/// A file that a cluster holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoadedFile {
    /// Where it was loaded from.
    pub path: String,
    pub kind: FileKind,
    /// The nsURIs of a metamodel.
    pub packages: Vec<String>,
    /// The keys of a model's first roots.
    pub roots: Vec<String>,
    /// Whether a part of a model was left out, for which newer versions of other files may have room.
    pub is_partial: bool,
}

/// What some pattern files compile to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Checked {
    /// Their own patterns, in order. There are none if they have an error.
    pub patterns: Vec<PatternInfo>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A cluster as its leader sees it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Status {
    /// The last version that is durable.
    pub version: u64,
    /// The last version that the Rete network has reached.
    pub published: u64,
    pub objects: u64,
    /// Names the present Rete network. `None` while that is being rebuilt.
    pub generation: Option<String>,
    /// The coordinators and then the workers, each by name.
    pub members: Vec<Member>,
}

/// A process of a cluster.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Member {
    pub name: String,
    pub role: MemberRole,
    pub address: String,
    pub up: bool,
    /// Its process id on its own machine, as last heard.
    pub pid: Option<u32>,
    /// Whether it counts towards a quorum. A coordinator that is still catching up does not.
    pub votes: bool,
    /// How many entries of the log a coordinator lacks.
    pub lag: Option<u64>,
    /// Its container in the present generation. The head is 0.
    pub container: Option<u32>,
    /// The share of the keys of each memory that it holds, as a shard and the number of shards.
    pub shard: Option<(u32, u32)>,
    /// Its container's logical time.
    pub clock: Option<u64>,
    pub rete_bytes: u64,
}

/// What a [`Member`] does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum MemberRole {
    /// The coordinator that serves clients and runs the head.
    Leader,
    /// Any other coordinator.
    #[default]
    Standby,
    Worker,
}

impl MemberRole {
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            MemberRole::Leader => "leader",
            MemberRole::Standby => "standby",
            MemberRole::Worker => "worker",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_hold_every_row_once_and_are_bounded() {
        let rows: Vec<Row> = (0..1000).map(|number| vec![format!("{number:1000}").into()]).collect();
        let pages: Vec<_> = pages(&rows).collect();
        assert_eq!(pages.concat(), rows);
        assert_eq!(pages.len(), (rows.len() * weight(&rows[0])).div_ceil(PAGE_BYTES));
        assert_eq!(super::pages(&[]).count(), 0);
    }
}
