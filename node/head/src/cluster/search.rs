//! One answer by local search, with no engine around it.

use std::sync::Arc;

use retemesh_model::Store;
use retemesh_plan::{Patterns, Target};
use retemesh_search::Searcher;
use retemesh_types::query::Detail;
use retemesh_types::{Limits, Place};
use retemesh_vql::pattern::Catalog;

use super::Found;
use crate::answers::failure;
use crate::bindings::Selection;
use crate::engine::{describe, exception_warning};
use crate::error::Result;
use crate::functions::Functions;
use crate::{Error, Query};

/// The text that the search made is freed again, so nothing else may be holding ids of `store`.
pub fn search(store: &mut Store, catalog: &Arc<Catalog>, query: &Query, limits: Limits) -> Result<Found> {
    let selection = Selection::of(query, catalog, store.metamodel())?;
    let (goal, pattern) = (&selection.goal, &catalog[selection.goal.pattern]);
    let mut warnings = selection.look_for_keys(store);

    let mut searcher = Searcher::new(Patterns::new(Target::Search, Arc::clone(catalog), store), limits);
    let functions = Functions::default();
    let functions = |name: &str, arguments: &[_]| functions.call(name, arguments);
    let failed = |fault| Error::Failed(failure(pattern, fault));
    let (count, mut rows, exceptions) = if query.detail == Detail::Count && selection.is_exact() {
        let found = searcher.count(goal, store, &functions).map_err(failed)?;
        (found.answer, Vec::new(), found.exceptions)
    } else {
        let found = searcher.matches(goal, store, &functions).map_err(failed)?;
        let types: Vec<_> = pattern.parameters.iter().map(|parameter| parameter.ty).collect();
        let (count, rows) = selection.list(&found.answer, &types, store, query.window);
        (count, rows, found.exceptions)
    };
    store.reclaim();

    if query.detail == Detail::Count {
        rows = Vec::new();
    }
    warnings.extend(exceptions.into_iter().map(|(place, thrown)| exception_warning(Place::clone(&place), thrown)));
    Ok(Found { pattern: describe(pattern), count, rows, warnings })
}
