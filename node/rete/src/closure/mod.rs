//! Incremental transitive closure, for the keys that somebody asks about.
//!
//! After IncSCC (Szabó, *Transitive reachability for efficient event-driven model transformations*, 2012), this keeps
//! the graph's strongly connected components and the acyclic graph between them, the condensation. A vertex that a key
//! begins with is a *source*, and has a *label*. Each component has the set of the labels that reach it:
//!
//! ```text
//! reaching(C) = own(C) ∪ ⋃ { reaching(P) | P → C in the condensation }
//! ```
//!
//! With few keys these sets are small. With many they are mostly ranges, which cost the same at any length, because
//! labels are handed out so that a component's ancestors have neighbouring ones.
//!
//! # Invariants
//!
//! 1. After each edit the components are exact, and the equation holds. It has one solution, since the condensation
//!    has no cycle. So a label goes exactly when no predecessor has it, and nothing is ever derived again.
//! 2. A merge or a split changes no vertex's set: components merge after their sets have become equal, and pieces begin
//!    with the set of the whole. The answer thus sees one kind of event, a component that gains or loses labels.
//! 3. Additions come before removals, and vertices and labels are freed after the report. Within an update, an id has
//!    one meaning, unless a rebuild hands out all labels anew.
//!
//! # Costs
//!
//! An edit visits the components whose set changes, and their neighbours. A new link also searches the condensation for
//! a cycle, and a removal within a component searches it for another path. Both search from two ends and stop with
//! the smaller side, and only smaller parts move to another component.
//!
//! A rebuild works everything out in one pass. It is used for a large batch, when the edits of a batch have cost as
//! much as it would, and when the sets have doubled in size. No update costs more than a few rebuilds.
//! A large batch of edges is appended without lookups. The lists of predecessors, which only edits need, are then made
//! for the first of those.
//!
//! The sets take quadratic space at worst, two bits for each source and component, in a wide acyclic graph with many
//! keys.

mod adjacency;
mod answer;
mod components;
mod digraph;
mod labels;
mod lists;
mod numbering;
mod reachability;
mod repair;
mod search;
mod sets;
mod table;
#[cfg(test)]
mod tests;
mod update;

use retemesh_types::message::Fault;
use retemesh_types::recipe::Question;
use retemesh_types::{Batch, Limit, Limits, Type, Word};

use self::answer::Answer;
use self::reachability::Reachability;
use self::update::Update;

/// Answers one [`Question`] about a changing graph. After a [`Fault`] it is good for nothing but to be dropped.
pub struct Closure {
    known: Reachability,
    answer: Answer,
    keyed_by_edges: bool,
}

impl Closure {
    /// If `reflexive`, every key reaches itself, with or without edges.
    pub fn new(question: Question, vertex: Type, reflexive: bool) -> Self {
        Self { known: Reachability::new(vertex, reflexive), answer: Answer::new(question), keyed_by_edges: false }
    }

    /// If so, each vertex that an edge leaves is a key, and no keys may be given. Not for [`Question::Reaches`].
    pub fn keyed_by_edges(self, keyed_by_edges: bool) -> Self {
        Self { keyed_by_edges, ..self }
    }

    /// Applies changes to the edges and to the keys, in any order, and appends the net change of the answer to `out`.
    /// An edge or a key is present while its total weight is positive.
    pub fn update(&mut self, edges: &Batch, keys: &Batch, out: &mut Batch, limits: &Limits) -> Result<(), Fault> {
        let mut update = Update::new(self, edges.len() + keys.len(), limits);
        update.add_edges(edges)?;
        with_sign(keys, 1).try_for_each(|(row, weight)| update.add_key(row, weight))?;
        with_sign(keys, -1).try_for_each(|(row, weight)| update.remove_key(row, weight))?;
        with_sign(edges, -1).try_for_each(|(row, weight)| update.remove_edge(row, weight))?;
        update.finish(out)?;
        Ok(limits.check(Limit::Memory, self.bytes() as u64)?)
    }

    /// Appends all rows of the answer to `out`, each with weight 1.
    pub fn contents(&self, out: &mut Batch, limits: &Limits) -> Result<(), Fault> {
        self.answer.contents(&self.known, out, limits)
    }

    /// The bytes on the heap.
    pub fn bytes(&self) -> usize {
        self.known.bytes() + self.answer.bytes()
    }
}

/// The rows whose weight has this sign, and its magnitude.
#[inline]
fn with_sign(batch: &Batch, sign: i32) -> impl Iterator<Item = (&[Word], u32)> {
    batch
        .rows()
        .filter(move |(_, weight)| if sign > 0 { *weight > 0 } else { *weight < 0 })
        .map(|(row, weight)| (row, weight.unsigned_abs()))
}
