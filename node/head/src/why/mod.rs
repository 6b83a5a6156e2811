//! Why a row matches, or why none does.
//!
//! Every finding is the answer of a local search to a part of a body, so nothing here evaluates a constraint, and the
//! planner orders each part. Wherever there is a choice the least values are taken, so nothing depends on ids.

mod blame;
mod derivation;
mod obstacle;
mod outline;
mod path;
mod solver;
mod support;
mod tree;

use std::sync::Arc;

use retemesh_model::Store;
use retemesh_plan::{Binding, Goal, Patterns, Target};
use retemesh_search::{Functions, Inquiry};
use retemesh_types::query::Given;
use retemesh_types::why::{Reason, ReasonKind};
use retemesh_types::{Bits, Limits, Value};
use retemesh_vql::pattern::Catalog;

use self::solver::{Match, Outcome, Solver, Values};
use self::tree::Tree;
use crate::answers::failure;
use crate::bindings::Selection;
use crate::error::Result;
use crate::{Engine, Error, Query, Why, functions};

impl Engine {
    /// One derivation of the first match of a query, or what is in the way of a match in each body.
    ///
    /// The query need not be installed, and nothing is kept.
    pub fn why(&mut self, query: Query) -> Result<Why> {
        self.network.check()?;
        let functions = |name: &str, arguments: &[_]| self.functions.call(name, arguments);
        explain(&mut self.store, &self.catalog, &query, &functions, self.limits, self.version)
    }
}

/// With no engine around it. Nothing else may be holding ids of `store`.
pub fn why(store: &mut Store, catalog: &Arc<Catalog>, query: &Query, limits: Limits, version: u64) -> Result<Why> {
    let functions = functions::Functions::default();
    let why = explain(store, catalog, query, &|name, arguments| functions.call(name, arguments), limits, version);
    store.reclaim();
    why
}

fn explain(
    store: &mut Store,
    catalog: &Arc<Catalog>,
    query: &Query,
    functions: Functions,
    limits: Limits,
    version: u64,
) -> Result<Why> {
    let selection = Selection::of(query, catalog, store.metamodel())?;
    selection.look_for_keys(store);
    let pattern = &catalog[selection.goal.pattern];
    let mut why = Why::default();
    (why.version, why.pattern) = (version, pattern.name.clone());
    why.columns = pattern.parameters.iter().map(|parameter| parameter.name.clone()).collect();

    let patterns = Patterns::new(Target::Search, Arc::clone(catalog), store);
    let solver = Solver::new(Inquiry::new(&patterns, store, functions, limits), catalog);
    let mut tree = Tree::new(solver, &patterns, store);
    tree.answer(query, &selection, &mut why).map_err(|fault| Error::Failed(failure(pattern, fault)))?;
    why.reasons = tree.into_reasons();
    Ok(why)
}

impl Tree<'_> {
    fn answer(&mut self, query: &Query, selection: &Selection, why: &mut Why) -> Outcome {
        let pattern = selection.goal.pattern;
        let Some(given) = self.given(&selection.goal) else { return Ok(()) };
        let Some((count, first)) = self.first_selected(selection, &given)? else {
            return self.obstacles(pattern, &given, &self.untyped(query, selection), true);
        };
        (why.count, why.row) = (count, Some(self.solver.decode(&first)));
        self.derive(first, true)
    }

    /// The values of the bound parameters, unless there is a reason why some can have none.
    fn given(&mut self, goal: &Goal) -> Option<Values> {
        let pattern = &self.catalog[goal.pattern];
        let (mut given, mut is_possible) = (vec![None; pattern.parameters.len()], true);
        for (position, binding) in &goal.bindings {
            let value = match binding {
                Binding::Value(scalar) => Ok(self.solver.inquiry.encode(scalar)),
                Binding::Key(key) => self.store.find(key).map(|object| Bits::from(object.0)).ok_or_else(|| {
                    let help = self.store.suggest_key(key).map(|help| format!(": {help}"));
                    format!("no object has the key `{key}`{}", help.unwrap_or_default())
                }),
            };
            let note = match value {
                Ok(value) if *given[*position].get_or_insert(value) == value => continue,
                Ok(_) => "it is bound to two different values".into(),
                Err(note) => note,
            };
            let mut reason = Reason::new(ReasonKind::Parameter, false, &pattern.parameters[*position].name);
            reason.place = pattern.sources.first().map(|source| source.place_of(&source.clauses[*position]));
            let line = self.add(reason);
            self.note(line, note);
            is_possible = false;
        }
        is_possible.then_some(given)
    }

    /// The bound parameters of several types, by position.
    fn untyped(&self, query: &Query, selection: &Selection) -> Vec<(usize, Value)> {
        let parameters = &self.catalog[selection.goal.pattern].parameters;
        let mut positions = selection.untyped_parameters();
        positions.sort_unstable();
        positions.dedup();
        let bindings = positions.into_iter().flat_map(|position| {
            let own = query.bindings.iter().filter(move |(name, _)| *name == parameters[position].name);
            own.map(move |(_, given)| match given {
                Given::Value(value) => (position, value.clone()),
                Given::Text(text) => (position, self.likely_value(text)),
            })
        });
        bindings.collect()
    }

    /// Text that is bound to a parameter of several types stands for any value that is written so.
    fn likely_value(&self, text: &str) -> Value {
        let readings = [
            self.store.find(text).map(|_| Value::Object(text.into())),
            text.parse().ok().map(Value::Long),
            text.parse().ok().map(Value::Double),
            text.parse().ok().map(Value::Boolean),
        ];
        let mut readings = readings.into_iter().flatten();
        readings.find(|value| value.to_string() == text).unwrap_or_else(|| Value::String(text.into()))
    }

    /// The number of matches and the first of them, if there is one.
    fn first_selected(&mut self, selection: &Selection, given: &Values) -> Outcome<Option<(u64, Match)>> {
        let pattern = selection.goal.pattern;
        if selection.is_exact() {
            return self.solver.first_match(pattern, given);
        }
        let mut matches = self.solver.sorted_matches(pattern, given)?;
        matches.retain(|found| selection.admits(&self.solver.decode(found)));
        Ok(matches.first().map(|first| (matches.len() as u64, first.clone())))
    }
}
