//! Ecore metamodels, the model store with its transactions, and the files that hold them.
//!
//! This crate is internal to retemesh.

pub mod changes;
mod files;
mod image;
mod literal;
pub mod metamodel;
mod position;
mod source;
mod store;
mod xmi;

pub use files::{
    Argument, GatheredFile, Selection, build_copies, files_below, gather, gather_arguments, gather_text, may_load,
};
pub use metamodel::{Classifier, Metamodel, missing_metamodel_help};
pub use source::{ReadOptions, Source, Stamp, decode_text};
pub use store::{Change, Difference, Savepoint, Store};
pub use xmi::{Fate, RootElement, WrittenLink, root_namespace, write_files};
