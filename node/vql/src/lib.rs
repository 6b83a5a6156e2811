//! The VIATRA Query Language: from text to typed patterns, with diagnostics. No I/O.
//!
//! [`compile`] parses each file (`parser`), resolves names (`names`) and flattens patterns to drafts (`flatten`). It
//! infers their classes (`guarantee`), checks that every variable is bound (`order`) and infers their types (`typing`).
//! Then it writes the [`pattern`]s (`emit`), and finds those that are recursive or cannot run (`dependency`).
//! Last it checks the rules and procedures that use them ([`script`]).
//!
//! This crate is internal to retemesh.

mod compile;
mod dependency;
mod derived;
mod draft;
mod emit;
mod expression;
mod find;
mod flatten;
mod graph;
mod guarantee;
mod java;
mod lexer;
mod literal;
mod names;
mod order;
mod outline;
mod parser;
pub mod pattern;
mod report;
mod sameness;
pub mod script;
pub mod source;
mod syntax;
mod tokens;
mod typing;
pub mod validation;

pub use compile::{File, Options, compile};
pub use outline::Outline;
pub use syntax::simple_name;
