//! How queries are evaluated, and what that costs.

mod atom;
mod columns;
mod labels;
mod naming;
mod network;
mod search;
mod wording;

use std::hash::Hash;
use std::sync::Arc;

use hashbrown::HashSet;
use retemesh_model::Store;
use retemesh_plan::{Patterns, Target};
use retemesh_types::explanation::Node;
use retemesh_types::{Limits, Severity};
use retemesh_vql::pattern::Catalog;

use self::wording::Wording;
use crate::answers::Source;
use crate::bindings::Selection;
use crate::error::Result;
use crate::functions::Functions;
use crate::{Diagnostic, Engine, Error, Explanation, Query, QueryId, Strategy};

impl Engine {
    /// The Rete nodes or the search plan that answer a query, with their rows, memory and time.
    ///
    /// The query is evaluated, unless it is installed. One that passes a limit is explained too, with a warning.
    pub fn explain(&mut self, query: Query) -> Result<Explanation> {
        self.network.check()?;
        let (installed, strategy) = self.resolve(query.clone())?;
        let mut warnings = installed.selection.look_for_keys(&mut self.store);
        let (selection, count_only) = (installed.selection.clone(), installed.is_only_counted());
        let goal = &selection.goal;
        let (mut explanation, failure) = if strategy == Strategy::Rete {
            let id = self.install_resolved(vec![(installed, strategy)])?[0];
            let (planned, failure) = match &self.queries[&id].source {
                &Source::Rete(planned) => (planned, None),
                Source::Failed(failure) => {
                    (self.planner.plan(goal, count_only, self.store.dictionary_mut()), Some(failure.clone()))
                }
                Source::Search(_) => unreachable!("it was installed in the network"),
            };
            let explanation = self.explain_nodes(Some((goal, planned)));
            let admitted = (!selection.is_exact() && failure.is_none()).then(|| self.count(id));
            self.uninstall(id)?;
            let mut explanation = explanation?;
            if !selection.is_exact() {
                let label = Wording { catalog: &self.catalog, store: &self.store }.query(&query, goal);
                append(&mut explanation, "filter", label, admitted.transpose()?);
            }
            (explanation, failure)
        } else {
            let fresh = || Patterns::new(Target::Search, Arc::clone(&self.catalog), &self.store);
            let patterns = match &self.searcher {
                Some(searcher) => searcher.patterns(),
                None => &fresh(),
            };
            search::explain(patterns, &query, &selection, &self.store, &self.functions, &self.limits)
        };
        let unfinished = |failure: Diagnostic| {
            failure.with_severity(Severity::Warning).with_help("the figures are incomplete".to_owned())
        };
        warnings.extend(failure.map(unfinished));
        explanation.warnings.splice(..0, warnings);
        explanation.version = self.version;
        Ok(explanation)
    }

    /// Every node of the Rete network.
    pub fn explain_network(&mut self) -> Result<Explanation> {
        self.explain_nodes(None)
    }

    /// How [`Engine::ask`] answers `query` from `whole`, which has all matches of the same pattern.
    #[doc(hidden)]
    pub fn explain_asking(&mut self, whole: QueryId, query: &Query) -> Result<Explanation> {
        let selection = Selection::of(query, &self.catalog, self.store.metamodel())?;
        let warnings = selection.look_for_keys(&mut self.store);
        let matches = (!query.bindings.is_empty()).then(|| self.count_selection(whole, &selection)).transpose()?;
        let Some(&Source::Rete(planned)) = self.queries.get(&whole).map(|installed| &installed.source) else {
            return Err(Error::input("this query is not in the network", None));
        };
        let mut explanation = self.explain_nodes(Some((&Selection::whole(selection.goal.pattern).goal, planned)))?;
        if matches.is_some() {
            let label = Wording { catalog: &self.catalog, store: &self.store }.query(query, &selection.goal);
            append(&mut explanation, "look up", label, matches);
        }
        explanation.warnings = warnings;
        Ok(explanation)
    }
}

/// How [`search`](crate::cluster::search) answers a query. The version is the caller's to fill in.
pub fn explain_search(store: &mut Store, catalog: &Arc<Catalog>, query: &Query, limits: Limits) -> Result<Explanation> {
    let selection = Selection::of(query, catalog, store.metamodel())?;
    let warnings = selection.look_for_keys(store);
    let patterns = Patterns::new(Target::Search, Arc::clone(catalog), store);
    let (mut explanation, failure) =
        search::explain(&patterns, query, &selection, store, &Functions::default(), &limits);
    explanation.warnings.splice(..0, warnings);
    failure.map_or(Ok(explanation), |failure| Err(Error::Failed(failure)))
}

/// Adds a node that selects from the rows of the last one.
fn append(explanation: &mut Explanation, kind: &str, label: String, rows: Option<u64>) {
    let id = explanation.nodes.iter().map(|node| node.id + 1).max().unwrap_or(0);
    let mut node = Node::new(id, kind, label, Vec::from_iter(explanation.nodes.last().map(|last| last.id)));
    (node.rows, node.patterns) = (rows, Vec::from_iter(explanation.pattern.clone()));
    explanation.nodes.push(node);
}

/// `roots` and all that they read, each after its parents. Only an edge that closes a cycle points the other way.
fn parents_first<'a, T: Copy + Eq + Hash + 'a>(
    roots: impl DoubleEndedIterator<Item = T>,
    parents: impl Fn(T) -> &'a [T],
) -> Vec<T> {
    let (mut ordered, mut seen) = (Vec::new(), HashSet::new());
    let mut stack: Vec<_> = roots.rev().map(|root| (root, false)).collect();
    while let Some((node, is_finished)) = stack.pop() {
        if is_finished {
            ordered.push(node);
        } else if seen.insert(node) {
            stack.push((node, true));
            stack.extend(parents(node).iter().rev().map(|&parent| (parent, false)));
        }
    }
    ordered
}

/// Estimates are fractions, and may be absurdly large.
fn rounded(rows: f64) -> u64 {
    rows.round() as u64
}
