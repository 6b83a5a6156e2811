//! Patterns, with constraints in an order in which they can be evaluated.

use super::expression::Expression;
use super::{Datum, Type};

#[derive(Clone, Debug, Default)]
pub struct Pattern {
    /// Such as `private` or `@SafeRecursion`.
    pub modifiers: Vec<&'static str>,
    pub parameters: Vec<Parameter>,
    pub bodies: Vec<Body>,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub of: Type,
    pub declaration: Declaration,
}

/// How a parameter's type is written. The bodies say all that it means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declaration {
    Inferred,
    /// Every body has a type constraint for the parameter, which is left out of the text.
    Metamodel,
    Java,
}

#[derive(Clone, Debug, Default)]
pub struct Body {
    pub variables: usize,
    /// The variable of each parameter, all different.
    pub parameters: Vec<usize>,
    pub constraints: Vec<Constraint>,
}

#[derive(Clone, Debug)]
pub enum Constraint {
    Holds(Atom),
    Not(Atom),
    /// The left side need not be bound yet.
    Equal(Term, Term),
    Unequal(Term, Term),
    Check(Expression),
    /// The left side need not be bound yet.
    Compute(Term, Computation),
    /// Binds a variable that is used once, and in whose place the computation is written.
    Nested(usize, Computation),
}

#[derive(Clone, Debug)]
pub enum Computation {
    Eval(Expression),
    Aggregate(Aggregator, Atom),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregator {
    Count,
    Sum(Type),
    Average,
    Minimum,
    Maximum,
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub relation: Relation,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Relation {
    Instance(Type),
    Path {
        class: usize,
        features: Vec<usize>,
    },
    Call(usize),
    /// One or more steps.
    Plus(Box<Relation>),
    /// Those, and no step from any instance of the class of the first column.
    Star(Box<Relation>, usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Variable(usize),
    Constant(Datum),
    /// `_`
    Any,
    /// `#`
    Aggregated,
}

impl Constraint {
    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Constraint::Holds(atom)
            | Constraint::Not(atom)
            | Constraint::Compute(_, Computation::Aggregate(_, atom))
            | Constraint::Nested(_, Computation::Aggregate(_, atom)) => Some(atom),
            _ => None,
        }
    }
}

impl Relation {
    /// The pattern that it reads.
    pub fn callee(&self) -> Option<usize> {
        match self {
            Relation::Call(pattern) => Some(*pattern),
            Relation::Plus(step) | Relation::Star(step, _) => step.callee(),
            Relation::Instance(_) | Relation::Path { .. } => None,
        }
    }

    pub fn of(self, arguments: impl Into<Vec<Term>>) -> Atom {
        Atom { relation: self, arguments: arguments.into() }
    }
}
