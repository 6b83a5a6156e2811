//! `retemesh run`, from the outside.

#[path = "../common/mod.rs"]
mod common;
mod example;
mod explore;
mod failures;
mod formats;
mod project;
mod reports;
mod selection;
mod sharding;
mod simulate;
mod streams;
mod transform;
mod validate;
