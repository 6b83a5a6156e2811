//! Typed rules, procedures and `main` blocks: what the front end makes of a `.rules` file.
//!
//! Every name is resolved, so running a statement looks nothing up.

mod calls;
mod check;
mod statements;
pub(crate) mod syntax;
mod terms;

use std::sync::Arc;

use retemesh_types::expression::Program;
use retemesh_types::{ClassId, Diagnostic, FeatureId, Place, Scalar, Type, dense_id};

pub(crate) use self::check::check;
use crate::pattern::PatternId;

dense_id!(RoutineId);
dense_id!(ViewId);
dense_id!(ProgramId);
dense_id!(
    /// A variable's position in the frame of its [`Routine`].
    Slot
);

/// The declarations of all files that are no patterns.
#[derive(Clone, Debug, Default)]
pub struct Script {
    /// In the order of their files.
    pub rules: Vec<Rule>,
    /// Only running one makes it a mistake that there are several.
    pub mains: Vec<RoutineId>,
    pub routines: Vec<Routine>,
    pub views: Vec<View>,
    pub programs: Vec<Arc<Program>>,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// The qualified name.
    pub name: String,
    pub place: Place,
    pub priority: i32,
    pub rate: Option<f64>,
    /// It has no key. The frame of each job begins with a whole match.
    pub view: View,
    pub appeared: RoutineId,
    pub updated: Option<RoutineId>,
    pub disappeared: Option<RoutineId>,
}

/// A job, a `main`, or a procedure for one list of argument types. Its frame begins with its arguments.
#[derive(Clone, Debug)]
pub struct Routine {
    pub place: Place,
    pub slots: usize,
    pub body: Block,
    /// Those that its own statements use.
    pub views: Vec<ViewId>,
    pub callees: Vec<RoutineId>,
    /// Why it cannot run, such as a call into Java.
    pub disabled: Option<Diagnostic>,
}

/// Some matches of a pattern, to be looked up by some of their columns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct View {
    pub pattern: PatternId,
    /// The columns that hold a literal, with the literal's type.
    pub fixed: Vec<(usize, Type, Scalar)>,
    /// The columns that hold one new variable.
    pub equal: Vec<(usize, usize)>,
    pub key: Vec<usize>,
}

impl View {
    /// All matches.
    pub fn whole(pattern: PatternId) -> Self {
        Self { pattern, fixed: Vec::new(), equal: Vec::new(), key: Vec::new() }
    }
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub place: Box<Place>,
    pub action: Action,
}

#[derive(Clone, Debug)]
pub enum Action {
    Create { target: Slot, class: ClassId, container: Option<(Slot, FeatureId)> },
    Delete(Slot),
    Edit { verb: Verb, object: Slot, feature: FeatureId, value: Term },
    Let(Slot, Term),
    Print(Term),
    Call(RoutineId, Vec<Term>),
    Choose(Call, Block, Block),
    Forall(Call, Block),
    Iterate(Call, Block),
    Repeat(Term, Block),
    If(Term, Block, Block),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Set,
    Add,
    Remove,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub view: ViewId,
    /// A value for each column of the view's key.
    pub key: Vec<Term>,
    /// The columns that go into new variables.
    pub outputs: Vec<(usize, Slot)>,
}

/// An expression. Its value may be null.
#[derive(Clone, Debug)]
pub struct Term {
    pub ty: Type,
    pub source: Source,
}

#[derive(Clone, Debug)]
pub enum Source {
    Variable(Slot),
    /// Each input is a variable, and the single-valued features that lead on from it.
    Computed(ProgramId, Vec<(Slot, Vec<FeatureId>)>),
}
