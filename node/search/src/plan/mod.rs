//! Search plans: the steps that match one body, given values for some of its parameters.
//!
//! A step reads and writes the slots of a *frame*, one for each variable. It is written to by one step only, so
//! backtracking has nothing to undo.

mod body;
mod library;
mod liveness;
mod order;
mod probes;

use std::ops::Range;
use std::sync::Arc;

use retemesh_types::{Aggregator, Bits, ClassId, FeatureId, Scalar, Type, Word, dense_id};
use retemesh_vql::pattern::Expression;

pub use self::library::{Library, Question, Role};
use self::probes::Probe;
pub use self::probes::{Course, Legend, Routine, Stage};

pub type Slot = usize;

dense_id!(SubqueryId);
dense_id!(GroupId);
dense_id!(IndexId);
dense_id!(
    /// Names what one step remembers during one evaluation.
    StateId
);

/// The slots that a row of words is made from, or is read into.
#[derive(Clone, Debug, Default)]
pub struct Columns(Vec<(Slot, Type)>);

impl Columns {
    /// Replaces the contents of `row`.
    #[inline]
    pub fn write(&self, frame: &[Bits], row: &mut Vec<Word>) {
        row.clear();
        for &(slot, ty) in &self.0 {
            row.push(frame[slot] as Word);
            if ty.width() == 2 {
                row.push((frame[slot] >> Word::BITS) as Word);
            }
        }
    }

    #[inline]
    pub fn read(&self, mut row: &[Word], frame: &mut [Bits]) {
        for &(slot, ty) in &self.0 {
            frame[slot] = ty.read(row);
            row = &row[ty.width()..];
        }
    }

    #[inline]
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.0.iter().map(|&(slot, _)| slot)
    }
}

#[derive(Debug)]
pub struct Plan {
    /// Where the given values go.
    pub inputs: Columns,
    pub steps: Vec<Step>,
    pub slots: usize,
    /// No match is emitted twice for the same inputs.
    pub distinct: bool,
    /// Only a plan with probes has one.
    pub legend: Option<Box<Legend>>,
}

/// A search that passes the last step has found a *witness*, and stops.
#[derive(Debug)]
#[repr(u8)]
pub enum Step {
    Literal {
        state: StateId,
        literal: Literal,
        slot: Slot,
    },
    Compare {
        left: Slot,
        right: Slot,
        equal: bool,
    },
    /// `classes` says of each class whether its objects pass.
    Is {
        object: Slot,
        classes: Box<[bool]>,
    },
    Holds {
        feature: FeatureId,
        source: Slot,
        target: Slot,
    },
    /// There is at most one value, or any will do.
    First {
        domain: Domain,
        slot: Slot,
    },
    Each {
        domain: Domain,
        slot: Slot,
    },
    /// Scans a feature. It cannot stop early, so no search for a witness has it.
    Links {
        feature: FeatureId,
        owner: ClassId,
        source: Slot,
        target: Slot,
    },
    Lookup(Lookup),
    /// Binds the rows of a subquery, of which an aggregate has at most one.
    Call {
        subquery: SubqueryId,
        inputs: Columns,
        outputs: Columns,
    },
    Exists {
        subquery: SubqueryId,
        inputs: Columns,
        negated: bool,
    },
    Evaluate(Evaluate),
    /// Binds each vertex that a path leads to. Searches with the same `context` skip what an earlier one has seen.
    Sweep {
        paths: Paths,
        context: Option<Columns>,
        far: Slot,
    },
    /// Tests whether a path leads to `far`.
    Reaches {
        paths: Paths,
        far: Slot,
    },
    /// Binds the number of vertices that paths lead to, unless it is zero.
    CountReached {
        paths: Paths,
        count: Slot,
    },
    /// The later steps see only the `live` slots, so they run once for each value of those.
    Merge {
        state: StateId,
        live: Columns,
    },
    /// The parameters are bound: they are a match if the later steps find a witness. The search then goes on.
    Emit(Columns),
    Probe(Probe),
}

#[derive(Debug)]
pub enum Literal {
    Value(Scalar),
    Key(Arc<str>),
}

#[derive(Clone, Copy, Debug)]
pub enum Domain {
    Instances(ClassId),
    Values { feature: FeatureId, source: Slot },
    Sources { feature: FeatureId, target: Slot },
}

/// Binds the rows of a relation that agree with `key`.
#[derive(Debug)]
pub struct Lookup {
    pub relation: Relation,
    pub index: IndexId,
    /// The positions of the key's words in a row.
    pub positions: Vec<usize>,
    pub key: Columns,
    pub row: Columns,
    /// Any one row will do.
    pub first: bool,
}

#[derive(Debug)]
pub struct Evaluate {
    pub state: StateId,
    pub expression: Expression,
    pub inputs: Vec<Slot>,
    /// `None` for a `check`.
    pub result: Option<Slot>,
}

/// The paths of a closure that start at the vertex in `near`, in one direction.
#[derive(Debug)]
pub struct Paths {
    pub state: StateId,
    pub near: Slot,
    pub vertex: Type,
    pub reflexive: bool,
    /// The neighbours of a given vertex.
    pub neighbours: SubqueryId,
    /// `None` for a sweep, and while the edges themselves are still being worked out.
    pub graph: Option<Graph>,
}

/// All edges of a closure, for when searching it again and again has become too dear.
#[derive(Debug)]
pub struct Graph {
    pub edges: SubqueryId,
    pub backward: bool,
    pub estimated_edges: u64,
}

/// A question to one pattern, with the same parameters given each time.
#[derive(Debug, Default)]
pub struct Subquery {
    /// One for each body.
    pub plans: Vec<Plan>,
    /// The words that are given.
    pub key_width: usize,
    /// The words that a plan emits.
    pub width: usize,
    pub fold: Fold,
    /// Its count is a `Long`, not an `Int`.
    pub counts_long: bool,
    /// Answering takes no longer than looking the answer up would.
    pub is_trivial: bool,
}

impl Subquery {
    pub fn is_distinct(&self) -> bool {
        matches!(self.plans[..], [Plan { distinct: true, .. }])
    }
}

/// What becomes of the distinct rows that a subquery's plans emit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fold {
    #[default]
    Rows,
    /// The plans emit nothing. A witness is one row without columns.
    Exists,
    Count,
    /// Each row begins with the number of matches that it stands for, as a `Long`.
    Tally,
    Aggregate {
        aggregator: Aggregator,
        ty: Type,
        position: usize,
    },
}

/// A relation that is worked out whole, when it is first needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relation {
    pub group: GroupId,
    pub member: usize,
}

/// Relations that are worked out together.
#[derive(Debug)]
pub enum Group {
    /// The rows of a feature, to be found by their value.
    Links(FeatureId),
    Monotone(Vec<Member>),
    /// Each member's matches are those of a subquery in `wholes`. `inner` has all that the members ask of each other.
    WellFounded {
        wholes: Vec<SubqueryId>,
        inner: Vec<SubqueryId>,
    },
}

/// A pattern of a monotone recursion.
#[derive(Debug, Default)]
pub struct Member {
    pub width: usize,
    /// The bodies that call no member.
    pub seeds: Vec<Plan>,
    /// For each call of this member, the caller and a plan that is given one row of this member.
    pub consequences: Vec<(usize, Plan)>,
}

/// The positions of each parameter's words in a row.
fn word_ranges(types: impl IntoIterator<Item = Type>) -> impl Iterator<Item = Range<usize>> {
    types.into_iter().scan(0, |end, ty| {
        *end += ty.width();
        Some(*end - ty.width()..*end)
    })
}

impl Step {
    pub fn state(&self) -> Option<StateId> {
        match self {
            Step::Literal { state, .. } | Step::Merge { state, .. } => Some(*state),
            Step::Evaluate(evaluate) => Some(evaluate.state),
            Step::Sweep { paths, .. } | Step::Reaches { paths, .. } | Step::CountReached { paths, .. } => {
                Some(paths.state)
            }
            _ => None,
        }
    }

    /// Whether it takes constant time, and has at most one outcome.
    pub fn is_trivial(&self) -> bool {
        match self {
            Step::Literal { .. } | Step::Compare { .. } | Step::Is { .. } | Step::Holds { .. } | Step::Probe(_) => true,
            Step::First { domain, .. } => !matches!(domain, Domain::Instances(_)),
            _ => false,
        }
    }
}
