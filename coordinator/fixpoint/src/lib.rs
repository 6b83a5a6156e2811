//! How containers agree that they are done, and where nodes go. No I/O, no threads, no time.
//!
//! The protocol is Bergmann's (*Incremental graph pattern matching and applications*, 2008, sections 4.3 and 4.4).
//! Each container has a logical clock in its [`Inbox`]. A sender learns the clock at which its message was accepted,
//! and keeps it in its [`Ledger`] as a *criterion*: that container is not done until it reports a later one. The
//! [`Tracker`] gathers reports and criteria, and the [`Driver`] decides what happens at each global fixpoint.
//!
//! ```
//! use retemesh_fixpoint::{Inbox, Ledger, Tracker};
//! use retemesh_types::message::ContainerId;
//!
//! let (head, worker) = (ContainerId::HEAD, ContainerId(1));
//! let (mut head_inbox, mut worker_inbox) = (Inbox::default(), Inbox::default());
//! let (mut ledger, mut tracker) = (Ledger::new(2), Tracker::new(2));
//!
//! // A change enters the head, which passes it on and is done.
//! tracker.expect(head, head_inbox.accept("change"));
//! let change = head_inbox.take().unwrap();
//! ledger.sent(worker);
//! ledger.acknowledged(worker, 1, worker_inbox.accept(change)).unwrap();
//! tracker.report(head, head_inbox.settle().unwrap(), &ledger.take_criteria());
//! assert!(!tracker.at_fixpoint());
//!
//! worker_inbox.take();
//! tracker.report(worker, worker_inbox.settle().unwrap(), &[]);
//! assert!(tracker.at_fixpoint());
//! ```
//!
//! This crate is internal to retemesh.

mod clock;
mod driver;
mod placement;
mod tenancy;
mod tracker;

pub use clock::{Inbox, Ledger, Unexpected};
pub use driver::{Driver, Step};
pub use placement::Placement;
pub use tenancy::Tenancy;
pub use tracker::Tracker;
