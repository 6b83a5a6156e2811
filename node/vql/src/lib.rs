//! The VIATRA Query Language: from text to typed patterns, with diagnostics. No I/O.
//!
//! This crate is internal to retemesh.

mod expression;
mod lexer;
mod literal;
pub mod pattern;
mod tokens;
