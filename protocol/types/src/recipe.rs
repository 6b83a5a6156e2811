//! Recipes: what a node computes, as plain data. Equal recipes are one node.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::expression::Program;
use crate::shape::{End, Shape};
use crate::{Aggregator, Bits, ClassId, FeatureId, Type, Word, dense_id};

dense_id!(
    /// A node of the network. It has this id in every container, so a container and a node make an address.
    #[derive(Serialize, Deserialize)]
    NodeId
);

/// The position of a word in a row.
pub type Column = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Recipe {
    pub operator: Operator,
    /// Joins and closures tell their parents apart. Any other operator reads the union of its parents.
    pub parents: Vec<NodeId>,
    /// The words in a row of output.
    pub width: usize,
    /// The recursive group that the node belongs to. It is shared with nothing outside.
    pub scope: Option<Scope>,
}

/// A memory's key is always a prefix of its rows: the planner arranges the columns so.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    Input(Input),
    Filter(Comparison),
    /// The chosen columns, and then some constant words.
    Project {
        columns: Vec<Column>,
        constants: Vec<Word>,
    },
    Union,
    /// Keeps the rows that pass a `check`, or appends each result of an `eval`.
    Evaluate {
        program: Arc<Program>,
        arguments: Vec<Column>,
        check: bool,
    },
    /// Rows by their first `key` words, for the joins below it.
    Index {
        key: usize,
    },
    /// Each row once, however many derivations it has.
    ///
    /// Within a recursion a row may be its own support. There, one that loses any derivation is retracted, and returns
    /// at the barrier `rederive` if it has one left.
    Distinct {
        rederive: Option<Barrier>,
    },
    /// The left parent is an `Index`. `columns` picks the output from the left row followed by the right one.
    Join {
        kind: JoinKind,
        columns: Vec<Column>,
    },
    /// From rows of a group and a value, one row of a group and a result for each group that is not empty.
    /// A count needs no value; if it has one, each row stands for that many.
    Aggregate {
        aggregator: Aggregator,
        group: usize,
        value: Option<Type>,
    },
    /// Answers a question about the graph of the first parent's edges, for each key of the second parent. If
    /// there is no second, each vertex that an edge leaves is a key.
    Closure {
        question: Question,
        vertex: Type,
        reflexive: bool,
        /// In a large round on several containers it waits for this:
        /// one rebuild costs far less than a repair for each slice.
        barrier: Option<Barrier>,
    },
    Gate(Gate),
    /// The matches of a query, at the head.
    Production,
    /// Rows of one or two words, by the word at `end`, for the multijoins below it.
    Adjacency {
        end: End,
    },
    /// Joins its parents by lookups alone, at a barrier by which they have all their changes.
    ///
    /// Each atom has two parents: its adjacency by either end. One that no lookup can need repeats the other.
    Multijoin {
        shape: Shape,
        barrier: Barrier,
    },
}

/// Rows that come from the model store.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Input {
    /// One row without columns, always.
    Unit,
    Instances(ClassId),
    /// Source and target. An object never changes its class, so an input can test classes without a join.
    Links {
        feature: FeatureId,
        source: ClassId,
        target: Option<ClassId>,
    },
    /// The object that has this key, while there is one.
    Key(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Comparison {
    pub ty: Type,
    pub column: Column,
    pub other: Operand,
    pub equal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operand {
    Column(Column),
    Constant(Bits),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum JoinKind {
    /// Each pair of rows with one key. The right parent is an `Index`.
    Inner,
    /// The left rows whose key is a row of the right parent, a `Distinct`.
    Semi,
    /// The left rows whose key is not.
    Anti,
}

/// What a closure is asked. It never lists a pair that nobody asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Question {
    /// For a key `a`, a row `(a, b)` for each `b` that it reaches.
    Targets,
    /// For a key `(a, b)`, that row if `a` reaches `b`.
    Reaches,
    /// For a key `a`, the row `(a, n)` with the number of its targets as a `Long`, unless it has none.
    CountTargets,
    /// One row, with the sum of those numbers as a `Long`, unless that is zero.
    CountPairs,
}

/// Holds changes, and nets them, until the round reaches the barrier for their sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Gate {
    pub removals: Barrier,
    pub additions: Barrier,
}

/// A point in a round that needs a global fixpoint before it. The lowest one that anything waits for is next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Barrier {
    /// Higher than that of any recursive group upstream.
    pub stratum: u32,
    pub phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Phase {
    /// The next slice of a large change enters the network.
    Feed,
    /// All that is behind fewer than `depth` such barriers has settled. Multijoins wait for this, and in a large round so
    /// do closures, and the output of negations and aggregates.
    Settle { depth: u32 },
    /// The changes that can remove matches enter a recursive group.
    Retract,
    /// Retracted rows that still have a derivation return, and the other changes enter.
    Rederive,
    /// The group's net change leaves it.
    Emit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Scope {
    pub id: u32,
    /// The group might never settle. It runs at the head alone, where it meets the work limit in moments rather than
    /// after millions of round trips.
    pub at_head: bool,
}

impl Question {
    /// The words in a key.
    pub fn key_width(self, vertex: Type) -> usize {
        if self == Question::Reaches { 2 * vertex.width() } else { vertex.width() }
    }

    /// The words in a row of the answer.
    pub fn answer_width(self, vertex: Type) -> usize {
        match self {
            Question::Targets | Question::Reaches => 2 * vertex.width(),
            Question::CountTargets => vertex.width() + Type::Long.width(),
            Question::CountPairs => Type::Long.width(),
        }
    }
}

impl Operator {
    /// Whether the node reads its parents' memories, and so is sent no rows.
    pub fn is_join(&self) -> bool {
        matches!(self, Operator::Join { .. } | Operator::Multijoin { .. })
    }

    /// Whether the node must run at the head, beside the store and the dictionary.
    pub fn needs_head(&self) -> bool {
        match self {
            Operator::Input(_) | Operator::Production => true,
            Operator::Evaluate { program, .. } => program.needs_host(),
            Operator::Aggregate { value, .. } => value.is_some_and(Type::is_text),
            _ => false,
        }
    }
}
