//! Ecore metamodels, the model store with its transactions, and the files that hold them.
//!
//! This crate is internal to retemesh.

pub mod changes;
pub mod metamodel;

pub use metamodel::{Classifier, Metamodel};
