//! The behaviour of the metamodel, the store and the files, through the crate's public interface.

mod adding;
mod consistency;
mod describing;
mod ecore;
mod errors;
mod gathering;
mod image;
mod keys;
mod mutation;
mod reading;
mod support;
mod transactions;
mod values;
mod writing;
