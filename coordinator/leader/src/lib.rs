//! What only the leader of a cluster runs. No socket, disk or clock, so a seeded scheduler can drive all of it.
//!
//! The [`Head`] follows the replicated state at its own pace, and keeps the answers and their recent changes. The
//! [`Roster`] decides which workers hold its network, and when that is built anew.
//!
//! This crate is internal to retemesh.

mod event;
mod feed;
mod head;
mod history;
mod roster;
#[cfg(test)]
mod tests;
mod update;

pub use event::Event;
pub use feed::{FeedId, stands};
pub use head::{Head, Setback};
pub use roster::{Plan, Roster};
pub use update::{Rows, Update, net, refusal};
