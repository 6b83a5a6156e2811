//! Patterns between the tree and the catalog: names are resolved and values no longer nest, but nothing has a type yet.

use retemesh_model::Classifier;
use retemesh_types::{Aggregator, FeatureId, Scalar, Type};

use crate::expression::{Expr, Purpose, Reference};
use crate::java::JavaType;
use crate::pattern::{PatternId, Variable, Visibility};
use crate::report::FileId;
use crate::syntax;
use crate::tokens::{Problem, Span};

/// A list of drafts is indexed by the [`PatternId`]s that they will have.
pub struct Draft<'a> {
    pub name: String,
    pub file: FileId,
    /// `None` for a synthetic pattern.
    pub written: Option<&'a syntax::Pattern<'a>>,
    pub parameters: Vec<Parameter<'a>>,
    /// Without those that have a fault.
    pub bodies: Vec<Body<'a>>,
    /// What it needs that we do not have.
    pub obstacle: Option<Problem>,
}

impl Draft<'_> {
    pub fn visibility(&self) -> Visibility {
        match self.written {
            Some(written) if written.private => Visibility::Private,
            Some(_) => Visibility::Public,
            None => Visibility::Synthetic,
        }
    }

    pub fn is_annotated(&self, name: &str) -> bool {
        self.written.is_some_and(|written| written.is_annotated(name))
    }

    pub fn callees(&self) -> impl Iterator<Item = PatternId> {
        self.bodies.iter().flat_map(|body| &body.atoms).filter_map(|atom| match atom.fact {
            Fact::Call { pattern, .. }
            | Fact::Closure { pattern, .. }
            | Fact::Negation { pattern, .. }
            | Fact::Aggregate { pattern, .. } => Some(pattern),
            _ => None,
        })
    }
}

pub struct Parameter<'a> {
    pub name: &'a str,
    pub span: Span,
    pub declared: Option<Declared>,
}

#[derive(Clone, Copy)]
pub enum Declared {
    Model(Classifier),
    Java(JavaType),
}

/// Variables that `==` joins are one variable here.
#[derive(Default)]
pub struct Body<'a> {
    /// By [`Variable`].
    pub locals: Vec<Local<'a>>,
    pub parameters: Vec<Variable>,
    pub atoms: Vec<Atom<'a>>,
    /// `None` in a synthetic pattern.
    pub written: Option<&'a syntax::Body<'a>>,
    /// Each use of a name, with its offset in the text.
    pub mentions: Vec<(usize, &'a str, Variable)>,
}

impl<'a> Body<'a> {
    pub fn add_local(&mut self, name: Option<&'a str>, span: Span) -> Variable {
        self.locals.push(Local { name, span, quantified: false });
        Variable::from_index(self.locals.len() - 1)
    }

    pub fn add(&mut self, fact: Fact<'a>, span: Span) {
        self.atoms.push(Atom { fact, span });
    }
}

pub struct Local<'a> {
    /// `None` for one that holds a nested value or the middle of a path.
    pub name: Option<&'a str>,
    /// Its first use.
    pub span: Span,
    /// It stands only under a negation or an aggregate, and so no atom has it.
    pub quantified: bool,
}

pub struct Atom<'a> {
    pub fact: Fact<'a>,
    pub span: Span,
}

/// These mean what the like-named [`Constraint`](crate::pattern::Constraint)s do.
pub enum Fact<'a> {
    Type(Classifier, Variable),
    Java(JavaType, Variable),
    /// It may be derived.
    Feature {
        feature: FeatureId,
        source: Variable,
        target: Variable,
    },
    Literal {
        variable: Variable,
        ty: Type,
        value: Scalar,
    },
    NotEqual(Variable, Variable),
    Call {
        pattern: PatternId,
        arguments: Vec<Variable>,
    },
    Closure {
        pattern: PatternId,
        from: Variable,
        to: Variable,
        reflexive: bool,
    },
    Negation {
        pattern: PatternId,
        arguments: Vec<Option<Variable>>,
    },
    Aggregate {
        aggregator: Aggregator,
        pattern: PatternId,
        arguments: Vec<Option<Variable>>,
        column: Option<usize>,
        result: Variable,
    },
    Expression {
        code: Code<'a>,
        inputs: Vec<(Reference, Variable)>,
        result: Option<Variable>,
    },
}

#[derive(Clone, Copy)]
pub enum Code<'a> {
    Xbase(&'a Expr, Purpose),
    JavaConstant { class: &'a str, field: &'a str },
}

impl Fact<'_> {
    /// The variables that something else must bind first.
    pub fn needs(&self) -> Vec<Variable> {
        match self {
            Fact::Java(_, variable) | Fact::Closure { from: variable, reflexive: true, .. } => vec![*variable],
            Fact::NotEqual(left, right) => vec![*left, *right],
            Fact::Negation { arguments, .. } | Fact::Aggregate { arguments, .. } => {
                arguments.iter().flatten().copied().collect()
            }
            Fact::Expression { inputs, .. } => inputs.iter().map(|(_, variable)| *variable).collect(),
            Fact::Type(..) | Fact::Feature { .. } | Fact::Literal { .. } | Fact::Call { .. } | Fact::Closure { .. } => {
                Vec::new()
            }
        }
    }

    pub fn binds(&self) -> Vec<Variable> {
        match self {
            Fact::Type(_, variable)
            | Fact::Literal { variable, .. }
            | Fact::Closure { to: variable, reflexive: true, .. }
            | Fact::Aggregate { result: variable, .. } => vec![*variable],
            Fact::Feature { source: from, target: to, .. } | Fact::Closure { from, to, .. } => vec![*from, *to],
            Fact::Call { arguments, .. } => arguments.clone(),
            Fact::Expression { result, .. } => result.iter().copied().collect(),
            Fact::Java(..) | Fact::NotEqual(..) | Fact::Negation { .. } => Vec::new(),
        }
    }
}
