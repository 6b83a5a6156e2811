//! Compiled `check` and `eval` expressions, and the machine that runs them with Java's arithmetic.
//!
//! The machine only moves values and jumps. All that computes, from `+` to `replaceAll`, is a [`Method`] in one table,
//! which the compiler also reads for its types.

mod budget;
mod collection;
mod datum;
mod decimal;
mod library;
mod machine;
mod number;
mod program;
mod regex;
#[cfg(test)]
mod tests;
mod text;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Exceeded, Type, Value, Word};

pub use decimal::big_decimal_text;
pub use library::{Method, MethodId, Sort, methods};
pub use machine::Evaluator;
pub use program::{Enumeration, Instruction, Listing, Literal, Program, Register};
pub use regex::check_regex;

/// What only the head can do for a program.
pub trait Host {
    fn text(&self, id: Word) -> Arc<str>;

    /// The id stays valid until the end of the round. Whoever keeps it longer must hold it.
    fn intern(&mut self, text: &str) -> Word;

    /// Calls the function that a library user registered under a Java name. `None` is Java's null.
    fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Option<Value>, String>;
}

/// The declaration of a function that a library user registered.
#[derive(Clone, Debug)]
pub struct Signature {
    /// The Java name, such as `org.example.Signals.isSend`. A constant is a function without parameters.
    pub name: String,
    pub parameters: Vec<Type>,
    pub result: Type,
}

/// What Java would have thrown. There are few kinds, so that the failures of a node can be counted by kind.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, thiserror::Error)]
pub enum Exception {
    #[error("division by zero")]
    DivisionByZero,
    #[error("a result overflows, or cannot be exact")]
    Inexact,
    #[error("null is used as a value")]
    NullPointer,
    #[error("an index is out of bounds")]
    OutOfBounds,
    #[error("a text is not a number of the wanted type")]
    NumberFormat,
    #[error("a value is cast to a type that it does not have")]
    ClassCast,
    #[error("an argument is out of the range that its method accepts")]
    IllegalArgument,
    #[error("a collection is changed that is immutable or is being iterated")]
    IllegalChange,
    #[error("a regular expression or its replacement is malformed")]
    RegexSyntax,
    /// What the compiler would have refused, had it not depended on the data.
    #[error("only Java can print a date or an object, read a hexadecimal float, or run this regular expression")]
    NeedsJava,
    /// From a registered function.
    #[error("{0}")]
    Thrown(Arc<str>),
    /// No program that the compiler made throws this.
    #[error("the compiled expression is malformed")]
    Malformed,
    /// Not Java's: it fails the whole pattern, where any other exception drops one row.
    #[error("an expression {0}")]
    Limit(Exceeded),
}

type Result<T, E = Exception> = std::result::Result<T, E>;
