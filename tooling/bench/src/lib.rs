//! Seeded generators of models and edits, for tests and benchmarks.
//!
//! This crate is internal to retemesh.

pub mod railway;
