//! From a goal to its answer.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::{Arc, LazyLock};

use retemesh_model::Store;
use retemesh_plan::{Binding, Goal, Patterns};
use retemesh_types::expression::Exception;
use retemesh_types::message::Fault;
use retemesh_types::{Batch, Limits, Place, Type, Value, Word};

use crate::plan::{Fold, Library, Question, Role};
use crate::search::{Context, Outcome, Sink, Threads, evaluate};
use crate::texts::{Overlay, Texts};

/// Some tens of milliseconds. On a busy machine it can take several for a new thread to get a core.
const SOLITARY_WORK: u64 = 1 << 20;
/// Each thread keeps memos of its own, so more of them would mostly repeat each other.
const MOST_THREADS: usize = 16;

static CORES: LazyLock<usize> = LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

/// The functions that a library user registered, by name. `None` is Java's null.
pub type Functions<'a> = &'a (dyn Fn(&str, &[Value]) -> Result<Option<Value>, String> + Sync);

#[derive(Debug)]
pub struct Found<T> {
    pub answer: T,
    /// What expressions threw, each once and in the order of the files. Those rows were dropped.
    pub exceptions: Vec<(Arc<Place>, Exception)>,
}

/// Answers goals from the store as it is. It keeps its plans between calls, and no rows.
#[derive(Debug)]
pub struct Searcher {
    patterns: Patterns,
    limits: Limits,
    library: Library,
    pub(crate) threads: Threads,
}

impl Searcher {
    pub fn new(patterns: Patterns, limits: Limits) -> Self {
        let threads = Threads { count: MOST_THREADS.min(*CORES), solitary_work: SOLITARY_WORK };
        Self { patterns, limits, library: Library::default(), threads }
    }

    pub fn patterns(&self) -> &Patterns {
        &self.patterns
    }

    /// The distinct matches, in no particular order. Nothing holds their text in the store's dictionary.
    pub fn matches(&mut self, goal: &Goal, store: &mut Store, functions: Functions) -> Result<Found<Batch>, Fault> {
        let (Found { answer: (matches, _), exceptions }, overlay) =
            self.find(goal, Question::Matches, store, functions)?;
        let types: Vec<Type> = self.patterns.catalog()[goal.pattern].parameters.iter().map(|each| each.ty).collect();
        Ok(Found { answer: overlay.transfer(matches.into_rows(), &types, store.dictionary_mut()), exceptions })
    }

    pub fn count(&mut self, goal: &Goal, store: &mut Store, functions: Functions) -> Result<Found<u64>, Fault> {
        let (Found { answer: (matches, fold), exceptions }, _) = self.find(goal, Question::Count, store, functions)?;
        Ok(Found { answer: matches.count(fold), exceptions })
    }

    fn find(
        &mut self,
        goal: &Goal,
        question: Question,
        store: &Store,
        functions: Functions,
    ) -> Result<(Found<(Sink, Fold)>, Overlay), Fault> {
        let mut roles = vec![Role::Wanted; self.patterns.catalog()[goal.pattern].parameters.len()];
        goal.bindings.iter().for_each(|&(parameter, _)| roles[parameter] = Role::Given);
        let id = self.library.goal(&self.patterns, goal.pattern, roles, question);
        let subquery = &self.library.subqueries[id.index()];

        let texts = Texts::new(store.dictionary());
        let context = Context { library: &self.library, store, texts: &texts, functions, limits: &self.limits };
        let Outcome { matches, exceptions } = match self.inputs(goal, store, &texts) {
            Some(inputs) => evaluate(context, subquery, &inputs, self.threads)?,
            None => Outcome { matches: Sink::of(subquery), exceptions: Default::default() },
        };
        let mut exceptions = Vec::from_iter(exceptions);
        exceptions
            .sort_by_cached_key(|(place, cause)| (place.file.clone(), place.line, place.column, cause.to_string()));
        Ok((Found { answer: (matches, subquery.fold), exceptions }, texts.into_overlay()))
    }

    /// The values of the given parameters, in order. `None` if no object has a key, or a parameter is given two values.
    fn inputs(&self, goal: &Goal, store: &Store, texts: &Texts) -> Option<Vec<Word>> {
        let mut values = BTreeMap::new();
        for (parameter, binding) in &goal.bindings {
            let value = match binding {
                Binding::Key(key) => store.find(key)?.0.into(),
                Binding::Value(scalar) => texts.encode(scalar),
            };
            if *values.entry(*parameter).or_insert(value) != value {
                return None;
            }
        }
        let parameters = &self.patterns.catalog()[goal.pattern].parameters;
        Some(values.into_iter().flat_map(|(parameter, value)| parameters[parameter].ty.words(value)).collect())
    }
}
