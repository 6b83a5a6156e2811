//! Typed patterns: what the front end makes of VQL, and all that the engines know of it.
//!
//! The many forms of the language are lowered to the few [`Constraint`]s here, with synthetic patterns where needed.

use std::ops::Index;
use std::sync::Arc;

use retemesh_types::expression::Program;
use retemesh_types::{Aggregator, ClassId, Diagnostic, FeatureId, Place, Scalar, Type, dense_id};

use crate::script::Script;
use crate::source::Source;
use crate::validation::Check;

dense_id!(PatternId);
dense_id!(
    /// A variable of one [`Body`].
    Variable
);

/// The patterns of a set of files.
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    /// Those that users wrote come first, in the order of their files, but for [those in error](Catalog::add_disabled).
    pub patterns: Vec<Pattern>,
    pub script: Script,
    /// Every `@Constraint`, also those that cannot be checked.
    pub checks: Vec<Check>,
    /// The files that came with a request. The name that it asks for is [looked up](Catalog::find) in these first.
    pub own_files: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    /// The qualified name. A synthetic pattern has that of the pattern it serves, for messages.
    pub name: String,
    /// The position of its file among those that were compiled.
    pub file: usize,
    pub visibility: Visibility,
    pub parameters: Vec<Parameter>,
    /// A match is one of any body. There may be no body, and then no match.
    pub bodies: Vec<Body>,
    /// The bodies as they were written. A synthetic pattern has one if it stands for a path, and else none.
    pub sources: Vec<Source>,
    /// The `search` or `incremental` modifier.
    pub preference: Option<Preference>,
    /// The patterns that call each other have the same group. `None` if this one is not recursive.
    pub recursion: Option<Recursion>,
    /// Why it cannot run, such as a call into Java, its own or that of a pattern it depends on.
    pub disabled: Option<Diagnostic>,
}

impl Pattern {
    pub(crate) fn bare(name: String, visibility: Visibility, parameters: Vec<Parameter>) -> Self {
        let (bodies, sources, preference, recursion, disabled) = Default::default();
        Self { name, file: 0, visibility, parameters, bodies, sources, preference, recursion, disabled }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Public,
    Private,
    Synthetic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preference {
    Incremental,
    Search,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Recursion {
    /// The lowest id among the group's patterns.
    pub group: PatternId,
    /// No cycle of the group passes through a negation, an aggregate or a closure. Only `@SafeRecursion` allows one.
    pub monotone: bool,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub ty: Type,
    /// A class that every body guarantees, declared or inferred. `None` unless the type is `Object`.
    pub class: Option<ClassId>,
}

/// A conjunction. Some order of its constraints binds each variable before anything needs it.
#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    /// The type of each variable. Variables that meet, in a constraint or as a parameter, agree in type exactly.
    pub variables: Vec<Type>,
    /// The variable for each parameter. One may stand twice.
    pub parameters: Vec<Variable>,
    pub constraints: Vec<Constraint>,
}

/// Wherever a constraint binds a variable, one that is bound already, or stands twice, is compared instead.
#[derive(Clone, Debug, PartialEq)]
pub enum Constraint {
    /// Binds `object` to the instances of a class and its subclasses.
    Instance { class: ClassId, object: Variable },
    /// Binds both ends to the distinct values of a stored feature.
    Feature { feature: FeatureId, source: Variable, target: Variable },
    /// Binds a variable to a literal.
    Constant { variable: Variable, value: Scalar },
    /// Binds a variable to the object that has this key, if there is one. Queries have it; VQL cannot say it.
    Key { variable: Variable, key: Arc<str> },
    /// Needs one variable, and binds the other.
    Equal(Variable, Variable),
    /// Needs both.
    NotEqual(Variable, Variable),
    /// Binds all of its arguments.
    Call { pattern: PatternId, arguments: Vec<Variable> },
    /// Binds both ends of one or more steps of a pattern. A reflexive one adds `from == to`, and so needs one end;
    /// other constraints of the body enumerate `from`.
    Closure { pattern: PatternId, from: Variable, to: Variable, reflexive: bool },
    /// Needs its arguments. `None` is quantified.
    Negation { pattern: PatternId, arguments: Vec<Option<Variable>> },
    /// Needs its arguments, which are the group, and binds `result`. `column` is the position of the `#`.
    Aggregate {
        aggregator: Aggregator,
        pattern: PatternId,
        arguments: Vec<Option<Variable>>,
        column: Option<usize>,
        result: Variable,
    },
    /// An `eval`, which binds `result`, or without one a `check`. Needs its inputs.
    Expression { expression: Expression, inputs: Vec<Variable>, result: Option<Variable> },
}

impl Constraint {
    /// The pattern that it reads, in whatever way.
    pub fn callee(&self) -> Option<PatternId> {
        match *self {
            Constraint::Call { pattern, .. }
            | Constraint::Closure { pattern, .. }
            | Constraint::Negation { pattern, .. }
            | Constraint::Aggregate { pattern, .. } => Some(pattern),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    pub program: Arc<Program>,
    /// Where a warning about its failures points.
    pub place: Arc<Place>,
}

impl Index<PatternId> for Catalog {
    type Output = Pattern;

    fn index(&self, id: PatternId) -> &Pattern {
        &self.patterns[id.index()]
    }
}
