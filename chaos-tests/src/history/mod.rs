//! What concurrent clients saw of a cluster, and whether a correct cluster could have shown it to them.
//!
//! Every transaction of the [`Workload`] also appends its id to a list, the ledger. So the final model tells which
//! transaction took which version, and [`check`] needs no search for an order: it replays the ledger on a plain graph,
//! and holds every outcome, answer and update against that.

mod check;
mod graph;
mod question;
mod record;
mod violation;
mod workload;

pub use check::check;
pub use record::{Call, History, Summary};
pub use violation::{Kind, Violation};
pub use workload::{Pause, Workload};

#[cfg(test)]
mod tests;
