//! Acting on the matches of patterns.

#![warn(missing_docs)]

pub mod validation;

mod agenda;
#[cfg(feature = "cluster")]
mod cluster;
mod error;
mod interpreter;
mod world;

pub use agenda::{Activation, Agenda, Changes, Firing, JobResult, Monitor, Rule, State};
pub use error::Error;
