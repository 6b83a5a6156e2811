//! Raft among the coordinators: openraft over QUIC, on the log of `retemesh-storage`. This crate is internal to
//! retemesh: its API may change in any release.
//!
//! openraft replicates, votes and changes the membership, and safety rests on it alone. Its timers are not used to
//! elect: it has no pre-vote, and a slow disk looks to it like a dead leader. Instead each member probes the others,
//! past their disks, and decides from their reports when to stand for election and when to step aside.
//!
//! | module | its job |
//! | --- | --- |
//! | `links`, `peers`, `network`, `transfer`, `answer` | calls between members |
//! | `probe`, `roster`, `monitor`, `view` | who is up and where, and who leads |
//! | `forming`, `membership` | founding, joining, replacing, moving and removing |
//! | `tenure`, `proposals`, `confirmations`, `handover` | what a leader does |
//! | `compaction` | snapshots, and purging the log |

#![warn(missing_docs)]

mod answer;
mod compaction;
mod confirmations;
mod consensus;
mod error;
mod forming;
mod handover;
mod links;
mod member;
mod membership;
mod message;
mod metrics;
mod monitor;
mod network;
mod peers;
mod probe;
mod proposals;
mod roster;
mod tenure;
mod timing;
mod transfer;
mod types;
mod view;

pub use consensus::{Consensus, Settings};
pub use error::Error;
pub use retemesh_storage::{Chunks, Machine};
pub use view::View;
