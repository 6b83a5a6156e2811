//! The agenda: the activations of some rules over one model.

mod firing;
mod installation;
pub(crate) mod ledger;
#[cfg_attr(not(feature = "cluster"), allow(dead_code))]
pub(crate) mod mirror;
mod monitor;
mod progress;
mod rule;
mod stepping;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use retemesh_engine::{Diagnostic, Engine, Value};
use retemesh_vql::pattern::{Catalog, PatternId};

use self::ledger::Ledger;
use self::mirror::Mirror;
pub use self::monitor::{Changes, Monitor};
pub use self::rule::{Firing, JobResult, Rule};
use crate::error::Result;
use crate::interpreter::Interpreter;
use crate::world::World;

/// The queue of the rules that fire. Each monitor has another.
const TRIGGER: usize = 0;

/// Rules over a model, and their activations: one for each match.
///
/// It changes only when a transaction has ended, so it sees net changes. Nothing that it does depends on the number of
/// containers.
pub struct Agenda {
    id: u64,
    pub(crate) world: World,
    pub(crate) ledger: Ledger,
    pub(crate) interpreter: Interpreter,
    pub(crate) catalog: Arc<Catalog>,
    /// As the ledger's books.
    pub(crate) rules: Vec<Installed>,
    /// If there are any, the only files whose rules and `main` count as loaded.
    pub(crate) chosen_files: Vec<String>,
    mirror: Option<Mirror>,
}

pub(crate) struct Installed {
    pub rule: Rule,
    pub pattern: PatternId,
}

/// Where an activation is in its life cycle. One that is inactive is not on the agenda.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum State {
    /// Its match is new.
    Appeared,
    /// It waits for nothing, unless its rule repeats.
    Fired,
    /// An attribute of one of its objects has changed since it fired.
    Updated,
    /// Its match has gone since it fired.
    Disappeared,
}

/// A match of a rule's pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Activation {
    /// The name of the rule.
    pub rule: String,
    /// A value for each parameter of the pattern.
    pub values: Vec<Value>,
    /// Which job it runs next.
    pub state: State,
}

impl Agenda {
    /// An agenda without rules. The model is edited through it from now on.
    pub fn new(engine: Engine) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let (world, ledger) = (World::new(engine), Ledger::with_queues(1));
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            interpreter: Interpreter::new(&world),
            catalog: Arc::clone(world.model.catalog()),
            world,
            ledger,
            rules: Vec::new(),
            chosen_files: Vec::new(),
            mirror: None,
        }
    }

    /// Decides what each `choose` takes. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.interpreter.random.seed(seed);
        self
    }

    /// The most firings of one [`Agenda::fire_all`], and the most rounds of the `iterate`s in one firing or `main`.
    /// The default is a million.
    #[must_use]
    pub fn max_steps(mut self, max_steps: u64) -> Self {
        self.interpreter.max_steps = max_steps;
        self
    }

    /// Takes the lines that `print` writes, which otherwise go to standard error.
    #[must_use]
    pub fn on_print(mut self, print: impl FnMut(&str) + Send + 'static) -> Self {
        self.interpreter.print = Box::new(print);
        self
    }

    /// The version of the model. Each firing is a transaction, and adds one.
    pub fn version(&self) -> u64 {
        self.world.version
    }

    /// The activations that can fire, the next one first.
    pub fn waiting(&mut self) -> Vec<Activation> {
        let activations = self.ledger.queues[TRIGGER].values().map(|waiting| Activation {
            rule: self.rules[waiting.rule()].rule.name.clone(),
            values: self.ledger.values(waiting, &mut self.world.model),
            state: self.ledger.state(waiting),
        });
        activations.collect()
    }

    /// The matches of any pattern that have these values, sorted. The pattern is kept up to date from then on.
    pub fn matches(&mut self, pattern: &str, bindings: &[(&str, Value)]) -> Result<Vec<Vec<Value>>> {
        self.catch_up()?;
        self.world.matches(pattern, bindings)
    }

    /// For its patterns and its model. Its version counts rounds.
    #[doc(hidden)]
    pub fn engine(&self) -> &Engine {
        &self.world.model.engine.engine
    }

    /// See [`Engine::take_warnings`].
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.world.model.engine.engine.take_warnings()
    }

    /// Gives up the rules, and gives the model back.
    pub fn into_engine(self) -> Engine {
        self.world.into_engine()
    }
}
