//! Changing the model, and taking every query to the new version.

mod revision;

use std::sync::Arc;

use retemesh_model::{Change, Store};
use retemesh_plan::{Patterns, Planned, Statistics, Target};
use retemesh_types::Transaction;

use crate::answers::Source;
use crate::error::Result;
use crate::network::Model;
use crate::{Engine, Error, QueryId};
use retemesh_types::query::{Delta, Detail, Row};

/// Chores that look at every query are done once in this many changes, so that a commit costs only what it changes.
const CHANGES_BETWEEN_CHORES: usize = 1000;

/// A state of the model to come back to. See [`Engine::savepoint`].
#[derive(Debug)]
#[must_use = "the engine keeps an undo log until a savepoint is rolled back to or released"]
pub struct Savepoint(retemesh_model::Savepoint);

pub(crate) struct Upkeep {
    /// Reused, so that a small commit allocates nothing.
    changes: Vec<Change>,
    /// How many more changes until the store's counters are compared with those that the plans were made for.
    until_review: usize,
    /// How many more changes until the ids of what was deleted are freed.
    until_reclaim: usize,
}

impl Upkeep {
    pub(crate) fn new(store: &Store) -> Self {
        let until_review = CHANGES_BETWEEN_CHORES + store.object_count();
        Self { changes: Vec::new(), until_review, until_reclaim: CHANGES_BETWEEN_CHORES }
    }
}

/// Counts down, and tells whether the chore is due.
fn is_due(countdown: &mut usize, changes: usize) -> bool {
    let left = countdown.checked_sub(changes.max(1));
    *countdown = left.unwrap_or(CHANGES_BETWEEN_CHORES);
    left.is_none()
}

/// The matches from before a commit, of queries that have no production node to tell what it changed.
type Earlier = Vec<(QueryId, Result<Vec<Row>>)>;

impl Engine {
    /// Applies a transaction whole or not at all, brings every query up to date, and returns the new version.
    pub fn apply(&mut self, transaction: &Transaction) -> Result<u64> {
        self.commit(1, |store, changes| Ok(store.apply(transaction, changes)?))
    }

    /// Marks the current state of the model. Savepoints nest: using one ends those made after it.
    pub fn savepoint(&mut self) -> Savepoint {
        Savepoint(self.store.savepoint())
    }

    /// Undoes every transaction since a savepoint. That makes a new version, which is returned.
    pub fn roll_back(&mut self, Savepoint(savepoint): Savepoint) -> Result<u64> {
        if !self.store.is_open(&savepoint) {
            return Err(Error::input("this savepoint has ended, with one that was made before it", None));
        }
        self.commit(1, |store, changes| {
            store.roll_back(savepoint, changes);
            Ok(())
        })
    }

    /// Ends a savepoint, and keeps what was done since.
    pub fn release(&mut self, Savepoint(savepoint): Savepoint) {
        self.store.release(savepoint);
    }

    /// `edit` makes this many `versions`, which share one round.
    pub(crate) fn commit(
        &mut self,
        versions: u64,
        edit: impl FnOnce(&mut Store, &mut Vec<Change>) -> Result<()>,
    ) -> Result<u64> {
        self.network.check()?;
        let mut earlier: Earlier = self.watched_by_search.clone().into_iter().map(|id| (id, self.list(id))).collect();
        let mut changes = std::mem::take(&mut self.upkeep.changes);
        edit(&mut self.store, &mut changes)?;
        self.version += versions;

        // The nodes of stale plans go first, since it is this change that may be too much for them.
        let mut to_build = Vec::new();
        if is_due(&mut self.upkeep.until_review, changes.len()) && self.reconsider_if_stale() {
            self.replan(&mut earlier, Self::list);
            to_build = self.prune()?;
        }
        let mut model = Model { store: &mut self.store, functions: &self.functions };
        self.round = self.network.propagate(&changes, &mut model)?;
        self.network.build(to_build, &mut model)?;
        while self.store_wasteful_joins() {
            self.replan(&mut earlier, Self::list_before_round);
            let to_build = self.prune()?;
            self.network.build(to_build, &mut Model { store: &mut self.store, functions: &self.functions })?;
        }
        self.conclude()?;

        // A query that has failed keeps no delta. It tells of the failure when it is read.
        for (query, before) in earlier {
            if let (Ok(before), Ok(after)) = (before, self.list(query)) {
                self.installed_mut(query).kept_delta = (self.version, Delta::between(before, after));
            }
        }
        if is_due(&mut self.upkeep.until_reclaim, changes.len()) {
            self.reclaim();
        }
        changes.clear();
        changes.shrink_to(CHANGES_BETWEEN_CHORES);
        self.upkeep.changes = changes;
        Ok(self.version)
    }

    fn reconsider_if_stale(&mut self) -> bool {
        if !self.planner.patterns().statistics().is_far_from(&Statistics::of(&self.store)) {
            return false;
        }
        // New plans may cost as much as the model is large, so that many changes must pay for the next ones.
        self.upkeep.until_review += self.store.object_count();
        self.planner.reconsider(Patterns::new(Target::Rete, Arc::clone(&self.catalog), &self.store));
        self.searcher = None;
        true
    }

    /// Has the queries whose lookups ran into hubs store their partial results. Tells whether there are any.
    fn store_wasteful_joins(&mut self) -> bool {
        let wasteful = self.network.wasteful();
        if wasteful.is_empty() {
            return false;
        }
        let mut has_any = false;
        for installed in self.queries.values() {
            if let Source::Rete(Planned { production, .. }) = installed.source
                && self.network.production(production).is_some()
                && self.planner.ancestry(production).iter().any(|node| wasteful.contains(node))
            {
                self.planner.store_joins(installed.selection.goal.pattern);
                has_any = true;
            }
        }
        has_any
    }

    /// `before` tells what a query that gets another production node had at the last version.
    fn replan(&mut self, earlier: &mut Earlier, before: fn(&mut Self, QueryId) -> Result<Vec<Row>>) {
        for id in self.queries.keys().copied().collect::<Vec<_>>() {
            let installed = &self.queries[&id];
            let Source::Rete(old) = installed.source else { continue };
            // It has passed a limit, which is yet to be told.
            if self.network.production(old.production).is_none() {
                continue;
            }
            let new =
                self.planner.plan(&installed.selection.goal, installed.is_only_counted(), self.store.dictionary_mut());
            let is_known = || earlier.iter().any(|&(other, _)| other == id);
            if new.production != old.production && installed.detail == Detail::Deltas && !is_known() {
                earlier.push((id, before(self, id)));
            }
            self.installed_mut(id).source = Source::Rete(new);
        }
    }

    /// A production node knows what the round has done to it, even if that was only a part of the change.
    fn list_before_round(&mut self, query: QueryId) -> Result<Vec<Row>> {
        let Delta { added, removed, .. } = self.delta(query)?;
        let mut rows = Delta::between(added, self.list(query)?).added;
        rows.extend(removed);
        rows.sort();
        Ok(rows)
    }

    /// Frees the ids of deleted objects and of unused text. Whatever still has such ids is decoded or forgotten first.
    fn reclaim(&mut self) {
        for id in self.queries.keys().copied().collect::<Vec<_>>() {
            if self.queries[&id].detail == Detail::Deltas
                && let Ok(delta) = self.delta(id)
            {
                self.installed_mut(id).kept_delta = (self.version, delta);
            }
            if let Source::Search(last) = &mut self.installed_mut(id).source {
                *last = None;
            }
        }
        self.store.reclaim();
    }
}
