//! The vocabulary that all of retemesh shares: values, batches, recipes, transactions and messages. No I/O.
//!
//! This crate is internal. Its public types are those that `retemesh-engine` and `retemesh-client` export again.

pub mod aggregate;
mod batch;
mod diagnostic;
mod dictionary;
pub mod explanation;
pub mod expression;
pub mod json;
mod limits;
pub mod message;
pub mod query;
pub mod recipe;
pub mod service;
pub mod shape;
mod text;
mod trace;
mod transaction;
pub mod validation;
mod value;
pub mod why;
mod word;
pub mod write;

pub use aggregate::Aggregator;
pub use batch::{Batch, Weight};
pub use diagnostic::{Diagnostic, Place, Severity, suggest};
pub use dictionary::{Dictionary, Scalar};
pub use limits::{Exceeded, Limit, Limits, STACK_BYTES};
pub use text::{byte_size, counted, defuse, duration, printable};
pub use trace::Trace;
pub use transaction::{Operation, Rejection, Transaction};
pub use value::Value;
pub use word::{Bits, ClassId, DataTypeId, FeatureId, ObjectId, Primitive, Type, Word};
