//! The tree of one file, as it was written.

use retemesh_types::{Aggregator, Scalar, Type};

use crate::expression::{Expr, JavaImport, Purpose};
use crate::pattern::Preference;
use crate::script::syntax::Script;
use crate::tokens::{Span, Token};

pub const AGGREGATORS: [(&str, Aggregator); 5] = [
    ("count", Aggregator::Count),
    ("sum", Aggregator::Sum),
    ("avg", Aggregator::Average),
    ("min", Aggregator::Minimum),
    ("max", Aggregator::Maximum),
];

pub type Name<'a> = Token<'a>;

/// Names with dots between them.
#[derive(Clone, Debug)]
pub struct Qualified {
    pub text: String,
    pub span: Span,
}

/// The last part of a qualified name.
pub fn simple_name(qualified: &str) -> &str {
    qualified.rsplit_once('.').map_or(qualified, |(_, simple)| simple)
}

#[derive(Debug, Default)]
pub struct File<'a> {
    pub package: Option<Qualified>,
    pub metamodels: Vec<MetamodelImport<'a>>,
    /// Imports by a bare name: of a pattern or, in the oldest files, of a Java class.
    pub imports: Vec<Qualified>,
    pub java_imports: Vec<JavaImport>,
    pub patterns: Vec<Pattern<'a>>,
    pub script: Script<'a>,
    /// Every use of a metamodel's type.
    pub types: Vec<TypeName<'a>>,
    /// Text was skipped after a mistake, and may have declared the names that seem to be missing.
    pub incomplete: bool,
}

impl File<'_> {
    pub fn qualify(&self, name: &str) -> String {
        self.package.as_ref().map_or_else(|| name.to_owned(), |package| format!("{}.{name}", package.text))
    }
}

#[derive(Debug)]
pub struct MetamodelImport<'a> {
    pub ns_uri: String,
    pub alias: Option<Name<'a>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Pattern<'a> {
    pub annotations: Vec<Annotation<'a>>,
    pub private: bool,
    pub preference: Option<Preference>,
    pub name: Name<'a>,
    pub parameters: Vec<Parameter<'a>>,
    pub bodies: Vec<Body<'a>>,
}

impl Pattern<'_> {
    pub fn is_annotated(&self, name: &str) -> bool {
        self.annotations.iter().any(|annotation| annotation.name.text == name)
    }
}

#[derive(Debug)]
pub struct Annotation<'a> {
    pub name: Name<'a>,
    /// A key with a list of values stands once for each.
    pub arguments: Vec<(Name<'a>, Value<'a>)>,
}

#[derive(Debug)]
pub struct Parameter<'a> {
    pub name: Name<'a>,
    pub ty: Option<ParameterType<'a>>,
}

#[derive(Debug)]
pub enum ParameterType<'a> {
    Model(TypeName<'a>),
    Java(Qualified),
}

#[derive(Clone, Copy, Debug)]
pub struct TypeName<'a> {
    pub alias: Option<Name<'a>>,
    pub name: Name<'a>,
}

#[derive(Debug)]
pub struct Body<'a> {
    /// That of the opening brace.
    pub span: Span,
    pub constraints: Vec<Constraint<'a>>,
    /// Without the semicolons.
    pub constraint_spans: Vec<Span>,
    /// Some constraint could not be read.
    pub incomplete: bool,
}

#[derive(Debug)]
pub enum Constraint<'a> {
    Holds(Relation<'a>),
    Negation(Relation<'a>),
    Equal(Value<'a>, Value<'a>),
    NotEqual(Value<'a>, Value<'a>),
    Check(Expr),
    JavaType(Qualified, Value<'a>),
}

#[derive(Debug)]
pub struct Relation<'a> {
    pub subject: Subject<'a>,
    pub closure: Option<Closure>,
    pub arguments: Vec<Value<'a>>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Subject<'a> {
    Pattern(Qualified),
    /// A type alone is a path of no steps.
    Path(TypeName<'a>, Vec<Name<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closure {
    Transitive,
    Reflexive,
}

#[derive(Debug)]
pub struct Value<'a> {
    pub kind: ValueKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum ValueKind<'a> {
    Variable(&'a str),
    /// `#` or `#name`: what an aggregate runs over.
    Column(Option<Name<'a>>),
    Literal(Type, Scalar),
    Enum(Option<TypeName<'a>>, Name<'a>),
    JavaConstant(Qualified, Name<'a>),
    Eval(Box<Expr>, Purpose),
    Aggregate(Name<'a>, Box<Relation<'a>>),
}
