//! The behaviour of the metamodel, the store and the files, through the crate's public interface.

mod consistency;
mod ecore;
mod errors;
mod keys;
mod mutation;
mod reading;
mod support;
mod transactions;
mod values;
mod writing;
