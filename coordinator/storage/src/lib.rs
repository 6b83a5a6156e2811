//! The data directory of a coordinator: Raft's log, its snapshots, and the thread that applies entries to a
//! [`Machine`]. This crate is internal to retemesh: its API may change in any release. The format below may not.
//!
//! # Format 1
//!
//! | file | holds |
//! | --- | --- |
//! | `identity` | the node id, and the cluster id once there is one |
//! | `log` | the vote and the entries, in a redb database |
//! | `snapshot` | the newest snapshot, if one was taken. A backup is the same kind of file |
//! | `mark` | how far the log had got, to tell if it goes back. It is not synced, and is ignored unless it is whole |
//! | `reserve` | zeros, given up when the disk is full so that a vote and a no-op still fit. It may be absent |
//! | `NAME.N.partial` | one of the first three while it is written; it is synced, then renamed. Removed at the start |
//!
//! Other files are ignored. The process that uses the directory holds a `flock` on it. Integers of a stated width are
//! little-endian, checksums are XXH3-64 with seed 0, and values are in [postcard](https://postcard.jamesmunns.com).
//!
//! `identity` and `snapshot` have an **envelope**, which every format keeps, so that a newer file can be told from a
//! damaged one: 16 bytes that name the kind (`retemesh member\n`, `retemesh backup\n`), the format as a `u32`, the body,
//! and a `u64` checksum of all that precedes it. A **section** of a body is a `u64` length and a value of that length.
//! The format of `identity` is that of the whole directory.
//!
//! ```text
//! identity   section { node: u64, cluster: Option<u128> }
//! snapshot   section { last: Option<Position>, members_since: Option<Position>, members: Members, is_restored: bool }
//!            section Map<u64, Seq<bytes>>      the parts of the commands that are staged
//!            the machine's image, up to the checksum
//! mark       term, candidate, the index after the last entry, and a checksum seeded with the node id: a u64 each
//!
//! log        each value is a u64 checksum of the rest, then:
//!   table "state",   () -> { node: u64, vote: Option<Vote>, purged: Option<Position> }
//!   table "entries", index: u64 -> { position: Position, committed: Option<Position>, payload: Payload }
//!
//! Position   { term: u64, leader: u64, index: u64 }
//! Vote       { term: u64, candidate: u64, is_granted: bool }
//! Members    { voters: Seq<Set<u64>>, nodes: Map<u64, { name: string, address: string }> }
//! Payload    0 Blank | 1 Members(Members) | 2 Proposal(Proposal)
//! Proposal   0 Begin | 1 Group(Seq<bytes>) | 2 Part { command: u64, offset: u64, bytes }
//!            | 3 Commit { command: u64, length: u64 } | 4 Abandon { command: u64 }
//! ```
//!
//! An entry's `committed` is what was known to be committed when it was written. Entries up to `purged` count for
//! nothing, and are removed a few at a time; `purged` is never ahead of `snapshot`. The entries after it have no gap.
//! Every commit of the database has two phases, without which redb takes damage to the last one for a crash.

#![warn(missing_docs)]

mod backup;
mod directory;
mod envelope;
mod error;
mod format;
mod identity;
mod log;
mod machine;
mod snapshot;
mod space;
mod storage;
mod threads;
mod types;

pub use backup::restore;
pub use error::Error;
pub use log::{Log, LogReader};
pub use machine::{Image, Machine, StateMachine};
pub use snapshot::{Chunks, Incoming, SnapshotFile};
pub use storage::Storage;
pub use types::{Node, PART_BYTES, Proposal, Reply, Types};
