//! The tree of an Xbase expression. Whatever a parser's loop reads is a flat list, so only nesting makes it deep.

use retemesh_types::{Scalar, Type};

use crate::tokens::Span;

#[derive(Clone, Debug)]
pub struct Expr {
    pub(super) form: Form,
    pub(super) span: Span,
}

impl Expr {
    pub fn span(&self) -> Span {
        self.span.clone()
    }
}

#[derive(Clone, Debug)]
pub enum Form {
    Null,
    Literal(Type, Scalar),
    /// A variable, a function, or the first part of a qualified name.
    Name(Box<Member>),
    /// An operand, and what is done to it from left to right: `a.b * 2 + c` has three steps.
    Chain(Box<Expr>, Vec<Step>),
    Unary(&'static str, Box<Expr>),
    /// The operator is that of a compound assignment, without its `=`.
    Assign {
        variable: Box<Member>,
        operator: Option<&'static str>,
        value: Box<Expr>,
    },
    /// `++` or `--`, as `+` or `-`.
    Increment {
        variable: Box<Member>,
        operator: &'static str,
    },
    Declare {
        variable: Box<Variable>,
        mutable: bool,
        value: Option<Box<Expr>>,
    },
    Block(Vec<Expr>),
    /// Each `else if` is one more pair of a condition and a branch.
    If {
        arms: Vec<(Expr, Expr)>,
        otherwise: Option<Box<Expr>>,
    },
    Switch(Box<Switch>),
    /// `while`, `do`, and the `for` of C, whose updates join the body.
    Loop {
        condition: Box<Expr>,
        body: Vec<Expr>,
        tests_first: bool,
    },
    ForEach {
        variable: Box<Variable>,
        source: Box<Expr>,
        body: Box<Expr>,
    },
    Return(Option<Box<Expr>>),
    New {
        class: Box<TypeName>,
        arguments: Vec<Expr>,
    },
    Collection {
        is_set: bool,
        elements: Vec<Expr>,
    },
    /// What only Java can run. It is kept for the variables that its `parts` use and that it does not declare.
    Foreign {
        what: &'static str,
        declares: Vec<Variable>,
        parts: Vec<Expr>,
    },
}

#[derive(Clone, Debug)]
pub enum Step {
    Member(Member),
    Binary(&'static str, Span, Expr),
    Cast(TypeName),
    InstanceOf(TypeName),
}

#[derive(Clone, Debug, Default)]
pub struct Member {
    pub name: String,
    pub span: Span,
    pub type_arguments: Vec<TypeName>,
    /// `None` if there are no parentheses.
    pub arguments: Option<Vec<Expr>>,
    /// After `?.`.
    pub null_safe: bool,
}

impl Member {
    pub fn arguments(&self) -> &[Expr] {
        self.arguments.as_deref().unwrap_or_default()
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Option<TypeName>,
}

/// An array is written down as a `List`, and a wildcard as its upper bound.
#[derive(Clone, Debug)]
pub struct TypeName {
    pub name: String,
    pub arguments: Vec<TypeName>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Switch {
    pub variable: Option<Variable>,
    pub subject: Expr,
    pub cases: Vec<Case>,
    pub default: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub guard: Option<TypeName>,
    pub value: Option<Expr>,
    /// `None` falls through to the next.
    pub then: Option<Expr>,
}
