//! Acting on the matches of patterns, on an embedded engine or, with the feature `cluster`, on a cluster.
//!
//! An [`Agenda`] fires [`Rule`]s, whose jobs are closures or come from `.rules` files, and keeps [`Monitor`]s.
//! `docs/rules.md` has an example.

#![warn(missing_docs)]

pub mod exploration;
pub mod simulation;
pub mod validation;

mod agenda;
#[cfg(feature = "cluster")]
mod cluster;
mod error;
mod interpreter;
mod threads;
mod world;

pub use agenda::{Activation, Agenda, Changes, Firing, JobResult, Monitor, Rule, State};
pub use error::Error;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/rules.md")]
#[doc = include_str!("../../../docs/exploration.md")]
struct Manual;
