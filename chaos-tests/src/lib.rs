//! Seeded tests of the whole engine, from the files on, against an evaluator that shares no code with it.
//!
//! One seed decides a metamodel, a model, patterns, transactions, queries, the number of containers and the order of
//! every packet.
//!
//! | variable | meaning |
//! | --- | --- |
//! | `RETEMESH_SEED=n` | replays one seed |
//! | `RETEMESH_SEEDS=n` | runs that many seeds, from `RETEMESH_SEED` on |
//! | `RETEMESH_SECONDS=n` | runs seeds for that long, from `RETEMESH_SEED` on |
//!
//! This crate is internal.

pub mod cluster;
mod dice;
pub mod generate;
pub mod graph;
pub mod history;
mod oracle;
pub mod plain;
mod print;
mod query;
mod scenario;
mod seeds;
mod simulator;
mod trial;
pub mod why;
mod wires;

pub use dice::Dice;
pub use scenario::{Scenario, Step};
pub use seeds::for_seeds;
pub use trial::{Containers, Trial};
