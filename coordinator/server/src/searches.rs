//! Work by local search, which needs no network.
//!
//! A search begins on the replica's own store, where it holds up writes, so it gets little work there. One that proves
//! larger begins again on a copy.

use std::sync::Arc;

use retemesh_engine::Error;
use retemesh_engine::cluster::search;
use retemesh_leader::{Update, refusal};
use retemesh_model::Store;
use retemesh_replica::Replica;
use retemesh_types::query::Query;
use retemesh_types::service::Refusal;
use retemesh_types::write::File;
use retemesh_types::{Diagnostic, Limits};
use retemesh_vql::pattern::Catalog;
use tokio::sync::Semaphore;

use crate::metrics::Metrics;
use crate::state::State;
use crate::threads::aside;

/// Some tens of milliseconds.
const BRIEF_WORK: u64 = 1 << 20;
const BRIEF_ROWS: u64 = 1 << 16;
/// Each has a copy of the model.
const LONG_SEARCHES_AT_ONCE: usize = 2;

pub struct Searches {
    state: State,
    limits: Limits,
    brief: Arc<Semaphore>,
    long: Arc<Semaphore>,
    metrics: Metrics,
}

/// What a search works on.
pub struct Scope<'a> {
    pub version: u64,
    /// Nothing else holds its ids, so the search is to reclaim the text that it makes.
    pub store: &'a mut Store,
    /// With the request's own patterns.
    pub catalog: &'a Arc<Catalog>,
    /// From compiling those.
    pub warnings: Vec<Diagnostic>,
    pub limits: Limits,
}

/// It is run again, with higher limits, if it ends in [`Error::Failed`].
pub trait Search<T>: FnOnce(Scope) -> Result<T, Error> + Clone + Send + 'static {}

impl<T, F: FnOnce(Scope) -> Result<T, Error> + Clone + Send + 'static> Search<T> for F {}

/// The loaded patterns together with those of one request.
#[derive(Clone)]
pub struct AdHoc {
    pub catalog: Arc<Catalog>,
    pub warnings: Vec<Diagnostic>,
    loaded: Arc<Catalog>,
}

impl Searches {
    pub fn new(state: State, limits: Limits, metrics: Metrics) -> Self {
        let (brief, long) = (Arc::new(Semaphore::new(1)), Arc::new(Semaphore::new(LONG_SEARCHES_AT_ONCE)));
        Self { state, limits, brief, long, metrics }
    }

    /// `None` if the search would not be brief.
    pub async fn try_briefly(&self, query: &Query) -> Option<Result<Update, Refusal>> {
        self.brief(None, matches(query.clone())).await
    }

    /// `files` has patterns for this query alone.
    pub async fn answer(&self, query: Query, files: Vec<File>) -> Result<Update, Refusal> {
        self.run(files, matches(query)).await
    }

    /// `files` has patterns for this search alone.
    pub async fn run<T: Send + 'static>(
        &self,
        files: Vec<File>,
        search: impl FnOnce(Scope) -> Result<T, Error> + Clone + Send + 'static,
    ) -> Result<T, Refusal> {
        let ad_hoc = if files.is_empty() { None } else { Some(self.compile(files).await?) };
        if let Some(answer) = self.brief(ad_hoc.clone(), search.clone()).await {
            return answer;
        }
        let (state, limits) = (self.state.clone(), self.limits);
        let answer = in_turn(&self.long, move || {
            let mut copy = state.with_replica(|replica| replica.clone());
            run_on(&mut copy, ad_hoc, limits, search)
        });
        answer.await.inspect(|_| _ = self.metrics.searches.inc())
    }

    async fn brief<T: Send + 'static>(
        &self,
        ad_hoc: Option<AdHoc>,
        search: impl Search<T>,
    ) -> Option<Result<T, Refusal>> {
        let (state, mut limits) = (self.state.clone(), self.limits);
        (limits.work, limits.rows) = (limits.work.min(BRIEF_WORK), limits.rows.min(BRIEF_ROWS));
        let on_replica = move || state.with_replica(|replica| run_on(replica, ad_hoc, limits, search));
        match in_turn(&self.brief, on_replica).await {
            Err(Refusal::Failed(_)) => None,
            answer => Some(answer.inspect(|_| _ = self.metrics.searches.inc())),
        }
    }

    /// Errors are a [`Refusal::Input`], after the warnings.
    pub async fn compile(&self, files: Vec<File>) -> Result<AdHoc, Refusal> {
        let state = self.state.clone();
        let compiled = aside("compiler", move || {
            let (library, loaded) = state.with_replica(|replica| (replica.library(), Arc::clone(replica.catalog())));
            let mut warnings = Vec::new();
            match library.compile_with(&files, &mut warnings) {
                Ok(catalog) => Ok(AdHoc { catalog: Arc::new(catalog), loaded, warnings }),
                Err(errors) => Err(Refusal::Input([warnings, errors].concat())),
            }
        });
        compiled.await?
    }
}

/// The turn lasts as long as the search does, even if its client has gone.
async fn in_turn<T: Send + 'static>(
    turns: &Arc<Semaphore>,
    search: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    let turn = Arc::clone(turns).acquire_owned().await;
    aside("search", move || (search(), turn).0).await?
}

fn run_on<T>(
    replica: &mut Replica,
    ad_hoc: Option<AdHoc>,
    limits: Limits,
    search: impl Search<T>,
) -> Result<T, Refusal> {
    let version = replica.version();
    let (store, loaded) = replica.search_parts();
    let (catalog, warnings) = match ad_hoc {
        None => (Arc::clone(loaded), Vec::new()),
        Some(ad_hoc) if Arc::ptr_eq(&ad_hoc.loaded, loaded) => (ad_hoc.catalog, ad_hoc.warnings),
        Some(_) => return Err(Refusal::Unavailable("files were loaded while the query was compiled".into())),
    };
    search(Scope { version, store, catalog: &catalog, warnings, limits }).map_err(refusal)
}

fn matches(query: Query) -> impl Search<Update> {
    move |scope: Scope| {
        let mut found = search(scope.store, scope.catalog, &query, scope.limits)?;
        found.warnings.splice(..0, scope.warnings);
        Ok(Update::found(scope.version, found))
    }
}
