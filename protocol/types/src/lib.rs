//! The vocabulary that all of retemesh shares: values, batches, recipes, transactions and messages. No I/O.
//!
//! This crate is internal. Its public types are those that `retemesh-engine` and `retemesh-client` export again.

pub mod aggregate;
mod batch;
mod diagnostic;
mod dictionary;
pub mod expression;
mod limits;
pub mod message;
pub mod query;
pub mod recipe;
pub mod service;
pub mod shape;
mod trace;
mod transaction;
pub mod validation;
mod value;
mod word;
pub mod write;

pub use aggregate::Aggregator;
pub use batch::{Batch, Weight};
pub use diagnostic::{Diagnostic, Place, Severity, defuse, printable, suggest};
pub use dictionary::{Dictionary, Scalar};
pub use limits::{Exceeded, Limit, Limits, STACK_BYTES};
pub use trace::Trace;
pub use transaction::{Operation, Rejection, Transaction};
pub use value::Value;
pub use word::{Bits, ClassId, DataTypeId, FeatureId, ObjectId, Primitive, Type, Word};
