//! `retemesh run`, from the outside.

mod example;
mod failures;
mod formats;
mod project;
mod reports;
mod selection;
mod sharding;
mod streams;
