//! An evaluation that tells how each of its steps fared.

use std::sync::Arc;

use retemesh_model::Store;
use retemesh_plan::{Binding, Goal, Patterns};
use retemesh_types::expression::Exception;
use retemesh_types::message::Fault;
use retemesh_types::{Bits, Limits, Place, Type, Value, Word};

use crate::Functions;
use crate::plan::{Library, Question, Role, Routine};
use crate::search::{Context, Sink, Threads, evaluate};
use crate::texts::Texts;

/// Threads repeat some of each other's steps, which would be counted again.
const ALONE: Threads = Threads { count: 1, solitary_work: u64::MAX };

/// What is asked of a goal.
#[derive(Clone, Copy)]
pub enum Demand<'a> {
    Count,
    Matches,
    /// The matches that pass a test of their values.
    Admitted(&'a dyn Fn(&[Value]) -> bool),
}

#[derive(Debug)]
pub struct Profile {
    pub matches: Result<u64, Fault>,
    /// How many of them passed the test, if there was one and the search came to its end.
    pub admitted: Option<u64>,
    /// What expressions threw.
    pub exceptions: Vec<(Arc<Place>, Exception)>,
    /// The goal's comes first. After a fault they tell how far the search came.
    pub routines: Vec<Routine>,
}

/// Searches for a goal's matches, or only for their number, by the plans that a [`Searcher`](crate::Searcher) makes.
pub fn profile(
    patterns: &Patterns,
    goal: &Goal,
    demand: Demand,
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
    let question = if matches!(demand, Demand::Count) { Question::Count } else { Question::Matches };
    let id = library.goal(patterns, goal.pattern, roles, question);
    let (subquery, context) =
        (&library.subqueries[id.index()], Context { library: &library, store, texts: &texts, functions, limits });
    let (found, exceptions) = match may_match.then(|| evaluate(context, subquery, &inputs, ALONE)) {
        None => (Ok(Sink::of(subquery)), Vec::new()),
        Some(Ok(outcome)) => (Ok(outcome.matches), Vec::from_iter(outcome.exceptions)),
        Some(Err(fault)) => (Err(fault), Vec::new()),
    };
    let admitted = match (demand, &found) {
        (Demand::Admitted(admits), Ok(found)) => {
            let types = patterns.catalog()[goal.pattern].parameters.iter().map(|parameter| parameter.ty);
            Some(found.rows().rows().filter(|(row, _)| admits(&decode(row, types.clone(), context))).count() as u64)
        }
        _ => None,
    };
    let matches = found.map(|found| found.count(subquery.fold));
    Profile { matches, admitted, exceptions, routines: library.routines(patterns) }
}

fn decode(mut row: &[Word], types: impl Iterator<Item = Type>, context: Context) -> Vec<Value> {
    let next = |ty: Type| {
        let bits = ty.read(row);
        row = &row[ty.width()..];
        context.texts.value(ty, bits, context.store)
    };
    types.map(next).collect()
}

fn bits(binding: &Binding, store: &Store, texts: &Texts) -> Option<Bits> {
    match binding {
        Binding::Key(key) => store.find(key).map(|object| object.0.into()),
        Binding::Value(scalar) => Some(texts.encode(scalar)),
    }
}
