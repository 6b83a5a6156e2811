//! The Rete operators, and the container that schedules them. No I/O, no threads, no time.
//!
//! This crate is internal to retemesh.

mod closure;
mod container;
mod memory;
mod operator;

pub use closure::Closure;
pub use container::{Container, Violation};
pub use memory::Bag;
pub use operator::{AtHead, Head, Production};
