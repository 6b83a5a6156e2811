//! An evaluation that tells how each of its steps fared.

use std::sync::Arc;

use retemesh_model::Store;
use retemesh_plan::{Binding, Goal, Patterns};
use retemesh_types::expression::Exception;
use retemesh_types::message::Fault;
use retemesh_types::{Bits, Limits, Place, Word};

use crate::Functions;
use crate::plan::{Library, Question, Role, Routine};
use crate::search::{Context, Threads, evaluate};
use crate::texts::Texts;

/// Threads repeat some of each other's steps, which would be counted again.
const ALONE: Threads = Threads { count: 1, solitary_work: u64::MAX };

#[derive(Debug)]
pub struct Profile {
    pub matches: Result<u64, Fault>,
    /// What expressions threw.
    pub exceptions: Vec<(Arc<Place>, Exception)>,
    /// The goal's comes first. After a fault they tell how far the search came.
    pub routines: Vec<Routine>,
}

/// Searches for a goal's matches, or only for their number, by the plans that a [`Searcher`](crate::Searcher) makes.
pub fn profile(
    patterns: &Patterns,
    goal: &Goal,
    count_only: bool,
    store: &Store,
    functions: Functions,
    limits: &Limits,
) -> Profile {
    let texts = Texts::new(store.dictionary());
    let (mut roles, mut inputs, mut may_match) = (Vec::new(), Vec::<Word>::new(), true);
    for (position, parameter) in patterns.catalog()[goal.pattern].parameters.iter().enumerate() {
        let bindings = goal.bindings.iter().filter(|(bound, _)| *bound == position);
        let mut values: Vec<_> = bindings.map(|(_, binding)| bits(binding, store, &texts)).collect();
        values.dedup();
        roles.push(if values.is_empty() { Role::Wanted } else { Role::Given });
        match values[..] {
            [] => {}
            [Some(value)] => inputs.extend(parameter.ty.words(value)),
            _ => may_match = false,
        }
    }
    let mut library = Library::probed();
    let id = library.goal(patterns, goal.pattern, roles, if count_only { Question::Count } else { Question::Matches });
    let (subquery, context) =
        (&library.subqueries[id.index()], Context { library: &library, store, texts: &texts, functions, limits });
    let (matches, exceptions) = match may_match.then(|| evaluate(context, subquery, &inputs, ALONE)) {
        None => (Ok(0), Vec::new()),
        Some(Ok(outcome)) => (Ok(outcome.matches.count(subquery.fold)), Vec::from_iter(outcome.exceptions)),
        Some(Err(fault)) => (Err(fault), Vec::new()),
    };
    Profile { matches, exceptions, routines: library.routines(patterns) }
}

fn bits(binding: &Binding, store: &Store, texts: &Texts) -> Option<Bits> {
    match binding {
        Binding::Key(key) => store.find(key).map(|object| object.0.into()),
        Binding::Value(scalar) => Some(texts.encode(scalar)),
    }
}
