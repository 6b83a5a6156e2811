//! The engine as rules need it: edits by ids, a round only when one is asked for, and matches as rows of words.
//!
//! This module is internal to retemesh.

use std::sync::Arc;

use retemesh_model::{Change, Store};
use retemesh_types::expression::{Evaluator, Exception};
use retemesh_types::query::Detail;
use retemesh_types::{Batch, Bits, Diagnostic, Limits};
use retemesh_vql::pattern::{Catalog, PatternId};

use crate::answers::{Installed, Source};
use crate::bindings::Selection;
use crate::cluster::Containers;
use crate::error::Result;
use crate::functions::Functions;
use crate::network::Model;
use crate::{Delta, Engine, Error, QueryId, Strategy};

/// Whoever edits its store must [`propagate`](Direct::propagate) the changes before anything is read or installed.
pub struct Direct {
    pub engine: Engine,
}

/// Follows the matches of one pattern.
pub struct Tap {
    query: QueryId,
    /// That of the production node which was last read.
    born: Option<u64>,
}

/// What a [`Tap`] yields.
pub enum Flow<'a> {
    /// The matches that came (1) and went (-1) in the last round. Not netted.
    Changes(&'a Batch),
    /// All matches, at the first reading and after a new plan. The weights mean nothing.
    Whole(Batch),
    Still,
}

/// One version of a model with its patterns, from which any thread can make an engine.
#[derive(Clone)]
pub struct Seed {
    store: Store,
    catalog: Arc<Catalog>,
    functions: Functions,
    limits: Limits,
    version: u64,
}

impl Seed {
    pub fn new(store: Store, catalog: Arc<Catalog>, version: u64, limits: Limits) -> Self {
        Self { store, catalog, functions: Functions::default(), limits, version }
    }

    /// An engine with no queries.
    pub fn grow(self, containers: u32) -> Result<Engine> {
        self.grow_with(containers, Vec::new())
    }

    pub fn grow_with(self, containers: u32, warnings: Vec<Diagnostic>) -> Result<Engine> {
        let Self { store, catalog, functions, limits, version } = self;
        let containers = Containers::start(containers.max(1), None, limits).map_err(Error::Cluster)?;
        Ok(Engine { version, ..Engine::new(store, catalog, functions, containers, limits, warnings) })
    }
}

impl Direct {
    #[inline]
    pub fn store(&self) -> &Store {
        &self.engine.store
    }

    #[inline]
    pub fn store_mut(&mut self) -> &mut Store {
        &mut self.engine.store
    }

    pub fn catalog(&self) -> &Arc<Catalog> {
        &self.engine.catalog
    }

    pub fn limits(&self) -> Limits {
        self.engine.limits
    }

    pub fn seed(&self) -> Seed {
        let Engine { store, catalog, functions, limits, version, .. } = &self.engine;
        Seed { functions: functions.clone(), ..Seed::new(store.clone(), Arc::clone(catalog), *version, *limits) }
    }

    /// Keeps the patterns, of which none is disabled, in the Rete network whatever they prefer.
    pub fn tap(&mut self, patterns: &[PatternId]) -> Result<Vec<Tap>> {
        let resolved = patterns.iter().map(|&pattern| {
            let types = self.catalog()[pattern].parameters.iter().map(|parameter| parameter.ty).collect();
            let (selection, kept_delta) = (Selection::whole(pattern), (0, Delta::default()));
            let installed =
                Installed { selection, types, detail: Detail::Matches, source: Source::Search(None), kept_delta };
            (installed, Strategy::Rete)
        });
        let queries = self.engine.install_resolved(resolved.collect())?;
        Ok(queries.into_iter().map(|query| Tap { query, born: None }).collect())
    }

    /// Runs a round for these changes of the store, and empties the list.
    #[inline]
    pub fn propagate(&mut self, changes: &mut Vec<Change>) -> Result<()> {
        let hand_over = |_: &mut Store, own: &mut Vec<Change>| {
            std::mem::swap(own, changes);
            Ok(())
        };
        self.engine.commit(1, hand_over).map(drop)
    }

    /// It must be read after every round that may have changed its matches, and once only.
    #[inline]
    pub fn read(&mut self, tap: &mut Tap) -> Result<Flow<'_>> {
        let engine = &mut self.engine;
        let production = match &engine.queries[&tap.query].source {
            Source::Rete(planned) => engine.network.production(planned.production),
            Source::Failed(failure) => return Err(Error::Failed(failure.clone())),
            Source::Search(_) => None,
        };
        let production = production.expect("a tapped query has a production node until it fails");
        if tap.born.replace(production.born()) != Some(production.born()) {
            return Ok(Flow::Whole(production.matches()));
        }
        Ok(production.changes(engine.round).map_or(Flow::Still, Flow::Changes))
    }

    /// A text that it gives is valid until the next round, unless it is held.
    pub fn evaluate(&mut self, evaluator: &mut Evaluator, inputs: &[Option<Bits>]) -> Result<Option<Bits>, Exception> {
        let mut model = Model { store: &mut self.engine.store, functions: &self.engine.functions };
        Ok(evaluator.run_with_nulls(inputs, &mut model)?.first().copied())
    }

    /// Drops some queries, and gives the engine its true version: each round has counted as one, where a transaction
    /// may have taken several or none.
    pub fn close(
        self,
        taps: impl Iterator<Item = Tap>,
        queries: impl Iterator<Item = QueryId>,
        version: u64,
    ) -> Engine {
        let mut engine = self.engine;
        taps.map(|tap| tap.query).chain(queries).for_each(|query| engine.forget(query));
        // A network that is lost says so at the next call.
        let _ = engine.install_all([]);
        engine.version = version;
        for installed in engine.queries.values_mut() {
            installed.kept_delta = (version, Delta::default());
            if let Source::Search(last) = &mut installed.source {
                *last = None;
            }
        }
        engine
    }
}
