//! The Xbase expressions of `check` and `eval`: parsed whole, and compiled where they need no JVM.

mod bindings;
mod compiler;
mod parser;
mod references;
mod syntax;
#[cfg(test)]
mod tests;

use retemesh_model::Metamodel;
use retemesh_types::expression::Signature;
use retemesh_types::{Limits, Type};

use crate::tokens::{Problem, Span};

pub use compiler::{compile, constant};
pub use parser::parse;
pub use syntax::Expr;

/// A name, with the chain of getter-like members after it as property names: `op.getName().length`.
#[derive(Clone, Debug)]
pub struct Reference {
    pub name: String,
    pub members: Vec<String>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Check,
    Eval,
    Unwind,
}

/// What the names in an expression may mean.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub metamodel: &'a Metamodel,
    /// The program's inputs, in order.
    pub inputs: &'a [Input],
    pub functions: &'a [Signature],
    pub java_imports: &'a [JavaImport],
    pub limits: &'a Limits,
}

/// A variable of the body or, with `members`, a feature of the object in one.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub members: Vec<String>,
    pub ty: Type,
}

/// An `import java`, by its qualified name without `.*`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum JavaImport {
    /// `a.b.C`
    Class(String),
    /// `a.b.*`
    Wildcard(String),
    /// `static a.b.C.*`
    Static(String),
    /// `static extension a.b.C.*`
    StaticExtension(String),
}

/// Why an expression has no program.
#[derive(Debug)]
pub enum Refusal {
    /// It is a mistake.
    Invalid(Problem),
    /// It may well be right, but only a JVM could run it.
    NeedsJava(Problem),
}
