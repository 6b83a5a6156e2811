//! Installing and dropping queries, and keeping the network to what they need.

use std::sync::atomic::{AtomicU64, Ordering};

use retemesh_plan::{Binding, Goal};
use retemesh_types::message::Fault;
use retemesh_types::recipe::{NodeId, Recipe};
use retemesh_types::{Dictionary, Scalar};
use retemesh_vql::pattern::{Catalog, Constraint, Preference};

use crate::answers::{Installed, Source};
use crate::bindings::Selection;
use crate::error::Result;
use crate::network::Model;
use crate::{Delta, Engine, Error, Query, Strategy};
use retemesh_types::query::Detail;

/// An installed query of one engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct QueryId(u64);

/// Shared by all engines, so that one engine's id never means something to another.
static NEXT_QUERY: AtomicU64 = AtomicU64::new(0);

impl Engine {
    /// Evaluates a query, and keeps it answered from now on. It shares what it can with the other queries.
    pub fn install(&mut self, query: Query) -> Result<QueryId> {
        let id = self.install_all([query])?[0];
        match self.refresh(id) {
            Ok(()) => Ok(id),
            Err(error) => self.uninstall(id).and(Err(error)),
        }
    }

    /// Installs all queries in one round, or none if one is wrong.
    ///
    /// A query that passes a limit does not stop the others. It has an id too, and reading it gives [`Error::Failed`].
    pub fn install_all(&mut self, queries: impl IntoIterator<Item = Query>) -> Result<Vec<QueryId>> {
        self.network.check()?;
        let resolved: Vec<_> = queries.into_iter().map(|query| self.resolve(query)).collect::<Result<_>>()?;
        self.install_resolved(resolved)
    }

    pub(crate) fn install_resolved(&mut self, resolved: Vec<(Installed, Strategy)>) -> Result<Vec<QueryId>> {
        let mut ids = Vec::new();
        for (mut installed, strategy) in resolved {
            let id = QueryId(NEXT_QUERY.fetch_add(1, Ordering::Relaxed));
            installed.selection.look_for_keys(&mut self.store).into_iter().for_each(|warning| self.warn_once(warning));
            let (goal, dictionary) = (&installed.selection.goal, self.store.dictionary_mut());
            hold_bindings(goal, 1, dictionary);
            match strategy {
                Strategy::Rete => {
                    installed.source = Source::Rete(self.planner.plan(goal, installed.is_only_counted(), dictionary))
                }
                _ if installed.detail == Detail::Deltas => self.watched_by_search.push(id),
                _ => {}
            }
            self.queries.insert(id, installed);
            ids.push(id);
        }
        self.reshape()?;
        // A failure stays with its query, and is told when that is read.
        ids.iter().for_each(|&id| drop(self.refresh(id)));
        Ok(ids)
    }

    /// Drops a query, and the nodes that only it used.
    pub fn uninstall(&mut self, query: QueryId) -> Result<()> {
        if !self.queries.contains_key(&query) {
            return Err(Error::input("this query is not installed", None));
        }
        self.forget(query);
        self.reshape()
    }

    /// Drops a query, and leaves its nodes to an [`Engine::install_all`], which must come before the next commit.
    #[doc(hidden)]
    pub fn forget(&mut self, query: QueryId) {
        if let Some(installed) = self.queries.remove(&query) {
            self.watched_by_search.retain(|&other| other != query);
            hold_bindings(&installed.selection.goal, -1, self.store.dictionary_mut());
        }
    }

    /// How a query would be answered: its pattern may have a wish of its own.
    #[doc(hidden)]
    pub fn strategy_of(&self, query: &Query) -> Result<Strategy> {
        Ok(self.resolve(query.clone())?.1)
    }

    pub(crate) fn resolve(&self, query: Query) -> Result<(Installed, Strategy)> {
        let selection = Selection::of(&query, &self.catalog, self.store.metamodel())?;
        let pattern = &self.catalog[selection.goal.pattern];
        let strategy = match pattern.preference {
            Some(Preference::Incremental) => Strategy::Rete,
            Some(Preference::Search) => Strategy::Search,
            None => query.strategy,
        };
        let types = pattern.parameters.iter().map(|parameter| parameter.ty).collect();
        let kept_delta = (self.version, Delta::default());
        Ok((Installed { selection, types, detail: query.detail, source: Source::Search(None), kept_delta }, strategy))
    }

    /// Makes the network what the queries need.
    fn reshape(&mut self) -> Result<()> {
        let to_build = self.prune()?;
        self.network.build(to_build, &mut Model { store: &mut self.store, functions: &self.functions })?;
        self.conclude()
    }

    /// Drops the nodes that no query needs, and returns those that are missing.
    pub(crate) fn prune(&mut self) -> Result<Vec<(NodeId, Recipe)>> {
        let productions = self.queries.values().filter_map(|installed| match installed.source {
            Source::Rete(planned) => Some(planned.production),
            _ => None,
        });
        let (to_build, to_drop) = self.planner.keep_only(productions);
        self.network.drop_nodes(to_drop, &mut Model { store: &mut self.store, functions: &self.functions })?;
        Ok(to_build)
    }

    /// Deals with what went wrong in a round. The queries that need a failed node fail, and their nodes are dropped.
    pub(crate) fn conclude(&mut self) -> Result<()> {
        for (node, exception) in self.network.take_exceptions() {
            if let Some(place) = self.planner.place(node) {
                self.warn(place.clone(), exception);
            }
        }
        let faults = self.network.take_faults();
        if faults.is_empty() {
            return Ok(());
        }
        let failures = self.queries.iter().filter_map(|(&id, installed)| {
            let Source::Rete(planned) = installed.source else { return None };
            let suffered = self.planner.ancestry(planned.production).into_iter().filter_map(|node| faults.get(&node));
            let cause = suffered.min_by_key(|fault| matches!(fault, Fault::Inconsistent | Fault::Wasteful))?;
            Some((id, self.failure(&installed.selection.goal, *cause)))
        });
        for (id, failure) in failures.collect::<Vec<_>>() {
            self.installed_mut(id).source = Source::Failed(failure);
        }
        self.prune().map(drop)
    }
}

/// Recipes name the text of a literal by its id, which therefore must not be reused.
pub(crate) fn hold_literals(catalog: &Catalog, change: i64, dictionary: &mut Dictionary) {
    for constraint in catalog.patterns.iter().flat_map(|pattern| &pattern.bodies).flat_map(|body| &body.constraints) {
        if let Constraint::Constant { value, .. } = constraint {
            hold(value, change, dictionary);
        }
    }
}

fn hold_bindings(goal: &Goal, change: i64, dictionary: &mut Dictionary) {
    for (_, binding) in &goal.bindings {
        if let Binding::Value(value) = binding {
            hold(value, change, dictionary);
        }
    }
}

fn hold(value: &Scalar, change: i64, dictionary: &mut Dictionary) {
    if let Scalar::Text(text) = value {
        let entry = dictionary.intern(text);
        dictionary.hold(entry, change);
    }
}
