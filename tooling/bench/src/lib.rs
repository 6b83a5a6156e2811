//! Seeded generators of models and edits, for tests and benchmarks.
//!
//! This crate is internal to retemesh.

mod automotive;
mod cloud;
mod folder;
mod graph;
mod mutex;
mod overlay;
mod petri;
pub mod railway;
mod social;
mod workload;

pub use workload::{Kind, Workload};
