//! Local search: the matches of a pattern, found by navigating the store. No I/O.
//!
//! A [`Searcher`] compiles each body, in the order that the shared planner gives, into a plan for each set of given
//! parameters. An evaluation runs those depth first, and forgets all that it has learnt when it ends.
//!
//! This crate is internal to retemesh.

mod plan;
mod profile;
mod search;
mod searcher;
#[cfg(test)]
mod tests;
mod texts;

pub use plan::{Course, Legend, Routine, Stage};
pub use profile::{Demand, Profile, profile};
pub use search::{Inquiry, Probe};
pub use searcher::{Found, Functions, Searcher};
