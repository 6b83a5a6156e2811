//! `retemesh run`, from the outside.

#[path = "../common/mod.rs"]
mod common;
mod encodings;
mod example;
mod explain;
mod explore;
mod failures;
mod formats;
mod habits;
mod init;
mod project;
mod reports;
mod saved;
mod selection;
mod sharding;
mod simulate;
mod streams;
mod tables;
mod terminal;
mod transform;
mod validate;
mod why;
