//! Compiled `check` and `eval` expressions, and the machine that runs them with Java's arithmetic.

mod text;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{Bits, Exceeded, Limits, Type, Value, Word};

pub use text::big_decimal_text;

/// A pure function of its inputs, as flat data. Equal programs compute the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Program {
    inputs: Vec<Type>,
    output: Type,
}

impl Program {
    /// Boxes a value as `Any`, or takes one out of an `Any`, which gives no result if it has another type.
    pub fn conversion(from: Type, to: Type) -> Self {
        Self { inputs: vec![from], output: to }
    }

    pub fn inputs(&self) -> &[Type] {
        &self.inputs
    }

    /// The type of each result. That of a `check` is `Boolean`.
    pub fn output(&self) -> Type {
        self.output
    }

    /// Whether this is an `eval unwind`, which may have many results, all different.
    pub fn unwinds(&self) -> bool {
        todo!()
    }

    /// Whether running it calls the [`Host`], which only the head has.
    pub fn needs_host(&self) -> bool {
        todo!()
    }
}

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
    /// Not Java's: it fails the whole pattern, where any other exception drops one row.
    #[error("an expression {0}")]
    Limit(Exceeded),
}

/// A program with the scratch space to run it.
#[derive(Debug)]
pub struct Evaluator {}

impl Evaluator {
    pub fn new(_program: Arc<Program>, _limits: &Limits) -> Self {
        todo!()
    }

    /// The results for one value of each input: none for null, else one, or any number if the program unwinds.
    pub fn run(&mut self, _inputs: &[Bits], _host: Option<&mut dyn Host>) -> Result<&[Bits], Exception> {
        todo!()
    }
}
