//! What a search has found.

use retemesh_engine::{Diagnostic, Transaction, Value};

/// The result of an [`Exploration`](super::Exploration).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// In the order they were found, or for a best-first search the cheapest first.
    pub solutions: Vec<Solution>,
    /// The distinct states that were visited, with the first and without the forbidden.
    pub states: u64,
    /// Why the search ended.
    pub ending: Ending,
    /// It is proved that no solution is shorter than the shortest here, or for a best-first search cheaper than the
    /// cheapest.
    pub is_optimal: bool,
    /// A `choose` took one of several matches, and the others were not tried. So the search proves nothing.
    pub has_drawn: bool,
    /// The effect of a `forall` was seen to depend on the keys of created objects, which states do not keep. So the
    /// search proves nothing.
    pub depends_on_keys: bool,
    /// See [`Engine::take_warnings`](retemesh_engine::Engine::take_warnings).
    pub warnings: Vec<Diagnostic>,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It has as many solutions as were asked for.
    Solved,
    /// No state is left that could give another solution.
    Exhausted,
    /// Only states at the [depth limit](super::Exploration::depth) are left.
    Depth,
    /// It met the [limit on states](super::Exploration::states).
    States,
    /// What it keeps of the states has reached the engine's [memory limit](retemesh_engine::Limits::memory).
    Memory,
    /// The first state is forbidden.
    Forbidden,
}

/// A sequence of firings after which every goal has a match.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// None, if the goals hold at the start.
    pub steps: Vec<Step>,
    /// That of its last state, if the search has a [cost](super::Exploration::cost).
    pub cost: Option<u64>,
}

/// One firing.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The qualified name of the rule.
    pub rule: String,
    /// The parameters of the rule's pattern.
    pub columns: Vec<String>,
    /// The match, with a value for each column.
    pub values: Vec<Value>,
    /// What the firing did. It applies after those of the earlier steps.
    pub transaction: Transaction,
}
