//! The engine: a model, its patterns, and the queries that are kept answered.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use hashbrown::HashSet;
use retemesh_model::Store;
use retemesh_plan::{Goal, Patterns, RetePlanner, Target};
use retemesh_search::{Found, Searcher};
use retemesh_types::expression::Exception;
use retemesh_types::message::Fault;
use retemesh_types::{Batch, Diagnostic, Limits, Place};
use retemesh_vql::pattern::{Catalog, Pattern, Visibility};

use crate::answers::Installed;
use crate::cluster::Containers;
use crate::commit::Upkeep;
use crate::error::Result;
use crate::functions::Functions;
use crate::installation::hold_literals;
use crate::network::Network;
use crate::{Builder, Error, Label, PatternInfo, QueryId};

/// A model with live queries.
///
/// Every call returns at the global fixpoint, so an answer is always what evaluating the pattern from scratch on the
/// current version would give.
pub struct Engine {
    pub(crate) store: Store,
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) functions: Functions,
    pub(crate) planner: RetePlanner,
    pub(crate) network: Network,
    pub(crate) queries: BTreeMap<QueryId, Installed>,
    /// The searched queries with deltas, which alone cost a commit anything when it does not touch them.
    pub(crate) watched_by_search: Vec<QueryId>,
    pub(crate) version: u64,
    /// The round that made the current version.
    pub(crate) round: u64,
    pub(crate) upkeep: Upkeep,
    /// Made when it is first needed.
    pub(crate) searcher: Option<Searcher>,
    pub(crate) limits: Limits,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) warned: HashSet<Diagnostic>,
}

impl Engine {
    /// The way to make an engine.
    pub fn builder() -> Builder {
        Builder::default()
    }

    pub(crate) fn new(
        mut store: Store,
        catalog: impl Into<Arc<Catalog>>,
        functions: Functions,
        containers: Containers,
        limits: Limits,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        let catalog = catalog.into();
        hold_literals(&catalog, 1, store.dictionary_mut());
        Self {
            planner: fresh_planner(&catalog, &store).for_layout(containers.layout),
            network: Network::new(containers, store.metamodel()),
            upkeep: Upkeep::new(&store),
            store,
            catalog,
            functions,
            queries: BTreeMap::new(),
            watched_by_search: Vec::new(),
            version: 0,
            round: 0,
            searcher: None,
            limits,
            warnings,
            warned: HashSet::new(),
        }
    }

    /// The patterns of the loaded files, in their order.
    pub fn patterns(&self) -> Vec<PatternInfo> {
        self.catalog
            .patterns
            .iter()
            .filter(|pattern| pattern.visibility != Visibility::Synthetic)
            .map(describe)
            .collect()
    }

    /// The pattern with this simple or qualified name.
    pub fn pattern(&self, name: &str) -> Result<PatternInfo> {
        Ok(describe(&self.catalog[self.catalog.find(name).map_err(|error| Error::Input(vec![error]))?]))
    }

    /// 0 for the loaded model, and one more for each transaction and each roll-back.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The number of objects in the model.
    pub fn object_count(&self) -> usize {
        self.store.object_count()
    }

    /// The class and name of the object that has this key, if one has.
    pub fn label(&self, key: &str) -> Option<Label> {
        self.store.label(key)
    }

    /// The bytes of Rete memory in each container, the head first.
    pub fn memory(&self) -> Vec<u64> {
        self.network.memory().to_vec()
    }

    /// The warnings since the last call: those from loading, and one for each way in which an expression has failed.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// Writes the model as XMI into a folder, each loaded file under its own name.
    pub fn write(&self, directory: impl AsRef<Path>) -> Result<()> {
        self.store.write(directory.as_ref()).map_err(Error::Io)
    }

    pub(crate) fn search(&mut self, goal: &Goal) -> Result<Batch, Fault> {
        self.with_searcher(|searcher, store, functions| searcher.matches(goal, store, functions))
    }

    pub(crate) fn search_count(&mut self, goal: &Goal) -> Result<u64, Fault> {
        self.with_searcher(|searcher, store, functions| searcher.count(goal, store, functions))
    }

    fn with_searcher<T>(
        &mut self,
        ask: impl FnOnce(&mut Searcher, &mut Store, retemesh_search::Functions) -> Result<Found<T>, Fault>,
    ) -> Result<T, Fault> {
        let make = || Searcher::new(Patterns::new(Target::Search, Arc::clone(&self.catalog), &self.store), self.limits);
        let searcher = self.searcher.get_or_insert_with(make);
        let found = ask(searcher, &mut self.store, &|name, arguments| self.functions.call(name, arguments))?;
        found.exceptions.into_iter().for_each(|(place, exception)| self.warn(Place::clone(&place), exception));
        Ok(found.answer)
    }

    pub(crate) fn warn(&mut self, place: Place, exception: Exception) {
        let warning = exception_warning(place, exception);
        if self.warned.insert(warning.clone()) {
            self.warnings.push(warning);
        }
    }

    /// Unless the same warning still waits to be taken.
    pub(crate) fn warn_once(&mut self, warning: Diagnostic) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

pub fn fresh_planner(catalog: &Arc<Catalog>, store: &Store) -> RetePlanner {
    RetePlanner::new(Patterns::new(Target::Rete, Arc::clone(catalog), store))
}

pub fn exception_warning(place: Place, exception: Exception) -> Diagnostic {
    Diagnostic::warning(format!("this expression fails for some rows, which give no match: {exception}")).at(place)
}

/// What users are told of a pattern.
pub fn describe(pattern: &Pattern) -> PatternInfo {
    let parameters = pattern.parameters.iter().map(|parameter| parameter.name.clone()).collect();
    let public = pattern.visibility == Visibility::Public;
    PatternInfo::new(pattern.name.clone(), parameters, public, pattern.disabled.is_some())
}
