//! The engine as the leader of a cluster needs it: over a copy of the replicated model, and outliving its networks.

use std::sync::Arc;

use retemesh_model::{Change, Store};
use retemesh_plan::{Patterns, Target};
use retemesh_types::message::Clock;
use retemesh_types::query::{Detail, Row};
use retemesh_types::{Diagnostic, Limits, Trace, Transaction};
use retemesh_vql::pattern::Catalog;

use super::{Cluster, Containers};
use crate::bindings::Selection;
use crate::engine::{describe, fresh_planner};
use crate::error::Result;
use crate::installation::hold_literals;
use crate::network::{Model, Network};
use crate::{Engine, Error, PatternInfo, Query, QueryId};

/// The answer to a query that is asked once.
#[derive(Debug)]
pub struct Found {
    pub pattern: PatternInfo,
    pub count: u64,
    /// Those in the query's window, sorted. Empty if they were only to be counted.
    pub rows: Vec<Row>,
    pub warnings: Vec<Diagnostic>,
}

#[doc(hidden)]
impl Engine {
    /// Its network is one container, until [`Engine::reconnect`].
    pub fn following(store: Store, catalog: Arc<Catalog>, version: u64, limits: Limits) -> Engine {
        let containers = Containers::start(1, None, limits).expect("the head alone needs no thread and no link");
        Engine { version, ..Engine::new(store, catalog, Default::default(), containers, limits, Vec::new()) }
    }

    /// Forgets every query, and leaves the network, in whatever state that is, for an empty one.
    pub fn reconnect(&mut self, cluster: Option<Cluster>) -> Result<()> {
        self.forget_all();
        self.network.abandon(&mut Model { store: &mut self.store, functions: &self.functions });
        let containers = Containers::start(1, cluster, self.limits).map_err(Error::Cluster)?;
        self.planner = fresh_planner(&self.catalog, &self.store).for_layout(containers.layout);
        self.network = Network::new(containers, self.store.metamodel());
        Ok(())
    }

    /// Takes other patterns, and perhaps another model, and forgets every query. Over the same model, the queries that
    /// are installed next keep the nodes that still suit them.
    ///
    /// The engine is at `version` afterwards, even if its network is lost.
    pub fn redefine(&mut self, store: Option<Store>, catalog: Arc<Catalog>, version: u64) -> Result<()> {
        self.forget_all();
        hold_literals(&self.catalog, -1, self.store.dictionary_mut());
        let mut outcome = Ok(());
        if let Some(store) = store {
            outcome = self.prune().map(drop);
            self.network
                .forget_model(store.metamodel(), &mut Model { store: &mut self.store, functions: &self.functions });
            self.store = store;
        }
        hold_literals(&catalog, 1, self.store.dictionary_mut());
        self.planner.reconsider(Patterns::new(Target::Rete, Arc::clone(&catalog), &self.store));
        (self.catalog, self.version, self.searcher) = (catalog, version, None);
        outcome
    }

    /// Applies transactions in one round, whose deltas span them all. After an error none is applied, so a new network
    /// begins at the very version that the last one published.
    pub fn apply_together<'a>(
        &mut self,
        mut transactions: impl ExactSizeIterator<Item = &'a Transaction>,
        trace: Option<Trace>,
    ) -> Result<()> {
        self.network.trace(trace);
        self.commit_or_undo(transactions.len() as u64, |store, changes| {
            Ok(transactions.try_for_each(|transaction| store.apply(transaction, changes))?)
        })
    }

    /// Leaves the store and the version as they were, even if the network is lost in the middle of the round.
    pub(crate) fn commit_or_undo(
        &mut self,
        versions: u64,
        edit: impl FnOnce(&mut Store, &mut Vec<Change>) -> Result<()>,
    ) -> Result<()> {
        let (savepoint, version) = (self.store.savepoint(), self.version);
        let outcome = self.commit(versions, edit);
        if outcome.is_ok() {
            self.store.release(savepoint);
        } else {
            self.store.roll_back(savepoint, &mut Vec::new());
            self.version = version;
        }
        outcome.map(drop)
    }

    /// The pattern of a query that can be installed.
    pub fn check(&self, query: &Query) -> Result<PatternInfo> {
        let selection = Selection::of(query, &self.catalog, self.store.metamodel())?;
        Ok(describe(&self.catalog[selection.goal.pattern]))
    }

    /// Answers `query` from `whole`, which has all matches of the same pattern.
    pub fn ask(&mut self, whole: QueryId, query: &Query) -> Result<Found> {
        let selection = Selection::of(query, &self.catalog, self.store.metamodel())?;
        let warnings = selection.look_for_keys(&mut self.store);
        let (count, rows) = match query.detail {
            Detail::Count if query.bindings.is_empty() => (self.count(whole)?, Vec::new()),
            Detail::Count => (self.count_selection(whole, &selection)?, Vec::new()),
            _ if query.bindings.is_empty() => self.list_within(whole, query.window)?,
            _ => self.list_where(whole, &selection, query.window)?,
        };
        Ok(Found { pattern: describe(&self.catalog[selection.goal.pattern]), count, rows, warnings })
    }

    /// The clock that each container last reported, the head first.
    pub fn clocks(&self) -> Vec<Clock> {
        self.network.clocks()
    }

    /// How many rows the nodes of the head container have taken in so far.
    pub fn rows_touched(&self) -> u64 {
        self.network.rows_touched()
    }

    fn forget_all(&mut self) {
        self.queries.keys().copied().collect::<Vec<_>>().into_iter().for_each(|query| self.forget(query));
    }
}
