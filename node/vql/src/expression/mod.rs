//! The Xbase expressions of `check` and `eval`: parsed whole, and compiled where they need no JVM.

use retemesh_model::Metamodel;
use retemesh_types::expression::{Program, Signature};
use retemesh_types::{Limits, Type};

use crate::tokens::{Problem, Span, Tokens};

#[derive(Clone, Debug)]
pub struct Expr {
    span: Span,
}

impl Expr {
    pub fn span(&self) -> Span {
        self.span.clone()
    }

    /// Each use of a name that the expression does not declare itself.
    pub fn references(&self) -> Vec<Reference> {
        todo!()
    }
}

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

/// Reads one expression, and stops before the `)` that closes it.
pub fn parse(_tokens: &mut Tokens) -> Result<Expr, Problem> {
    todo!()
}

pub fn compile(_expression: &Expr, _purpose: Purpose, _scope: &Scope) -> Result<Program, Refusal> {
    todo!()
}

/// The program for `java Integer::MAX_VALUE`.
pub fn constant(_class: &str, _field: &str, _span: Span, _scope: &Scope) -> Result<Program, Refusal> {
    todo!()
}
