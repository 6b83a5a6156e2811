//! Design-space exploration: a search for sequences of firings that reach a goal.
//!
//! ```
//! use retemesh_engine::Engine;
//! use retemesh_rules::Agenda;
//! use retemesh_rules::exploration::Exploration;
//!
//! # let hanoi = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/hanoi");
//! let mut agenda = Agenda::new(Engine::builder().path(hanoi).build()?);
//! let outcome = Exploration::new().goal("solved").run(&agenda)?;
//! assert_eq!((outcome.solutions[0].steps.len(), outcome.is_optimal), (63, true));
//! for step in &outcome.solutions[0].steps {
//!     agenda.apply(&step.transaction)?;
//! }
//! # Ok::<(), retemesh_rules::Error>(())
//! ```

mod crew;
mod difference;
mod form;
mod frontier;
mod labelling;
mod outcome;
mod search;
mod space;
mod walker;

use std::sync::Arc;

pub use self::outcome::{Ending, Outcome, Solution, Step};
use self::search::Search;
use crate::error::Result;
use crate::{Agenda, Rule};

/// What to search for, and how.
#[derive(Clone)]
#[must_use]
pub struct Exploration {
    rules: Vec<Arc<dyn Fn() -> Rule + Send + Sync>>,
    goals: Vec<String>,
    forbidden: Vec<String>,
    cost: Option<String>,
    strategy: Strategy,
    depth: Option<u32>,
    states: Option<u64>,
    solutions: usize,
    threads: usize,
    containers: u32,
}

/// The order in which states are visited.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The nearest first, so that solutions are as short as they can be.
    #[default]
    BreadthFirst,
    /// By the rules' priorities, on one thread. Each solution is shorter than the one before.
    DepthFirst,
    /// The [cheapest](Exploration::cost) first. It keeps the cheapest solutions, and stops early only if they cost 0.
    /// Without a goal, every state is a solution.
    BestFirst,
}

impl Default for Exploration {
    fn default() -> Self {
        let (rules, goals, forbidden, cost, strategy, depth, states) = Default::default();
        Self { rules, goals, forbidden, cost, strategy, depth, states, solutions: 1, threads: 1, containers: 1 }
    }
}

impl Exploration {
    /// A breadth-first search for one solution. Without a goal, it only counts the states.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a rule to those of the loaded `.rules` files. Each thread makes its own, and uses only its first job.
    ///
    /// The job runs many times for one step. Its edits must follow from the model and the match alone, and not from
    /// the keys of created objects or the order within a list. It may not edit a list that allows repeats.
    pub fn rule(mut self, make: impl Fn() -> Rule + Send + Sync + 'static) -> Self {
        self.rules.push(Arc::new(make));
        self
    }

    /// A solution ends in a state where every goal has a match.
    pub fn goal(mut self, pattern: impl Into<String>) -> Self {
        self.goals.push(pattern.into());
        self
    }

    /// No solution passes a state where this pattern has a match.
    pub fn forbid(mut self, pattern: impl Into<String>) -> Self {
        self.forbidden.push(pattern.into());
        self
    }

    /// A state costs the number of this pattern's matches.
    pub fn cost(self, pattern: impl Into<String>) -> Self {
        Self { cost: Some(pattern.into()), ..self }
    }

    /// [`Strategy::BestFirst`] needs a [cost](Exploration::cost).
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// The most steps in a sequence.
    pub fn depth(self, depth: u32) -> Self {
        Self { depth: Some(depth), ..self }
    }

    /// The most states to visit. The default is a million, or 100,000 for [`Strategy::BestFirst`].
    pub fn states(self, states: u64) -> Self {
        Self { states: Some(states.max(1)), ..self }
    }

    /// How many solutions to look for. The default is 1.
    pub fn solutions(self, solutions: usize) -> Self {
        Self { solutions: solutions.max(1), ..self }
    }

    /// Each thread has its own copy of the model and its own engine. The outcome does not depend on their number.
    /// The default is 1.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// The Rete containers of each thread's engine. The default is 1.
    pub fn containers(self, containers: u32) -> Self {
        Self { containers, ..self }
    }

    /// Searches from the agenda's model, which stays as it is, with the rules of its `.rules` files, its
    /// [seed](Agenda::seed) and its [`max_steps`](Agenda::max_steps). The closures that were [added](Agenda::add) to it
    /// take no part. A firing that fails ends the search.
    pub fn run(&self, agenda: &Agenda) -> Result<Outcome> {
        Search::new(self, agenda)?.run()
    }
}

/// A hash that is the same in every thread and every run.
fn mix(left: u64, right: u64) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&(u128::from(left) << 64 | u128::from(right)).to_le_bytes())
}
