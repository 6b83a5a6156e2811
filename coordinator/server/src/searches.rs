//! Answers by local search, which needs no network.
//!
//! A search begins on the replica's own store, where it holds up writes, so it gets little work there. One that proves
//! larger begins again on a copy.

use std::sync::Arc;

use retemesh_engine::cluster::search;
use retemesh_leader::{Update, refusal};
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

/// The loaded patterns together with those of one query.
#[derive(Clone)]
struct AdHoc {
    catalog: Arc<Catalog>,
    loaded: Arc<Catalog>,
    warnings: Vec<Diagnostic>,
}

impl Searches {
    pub fn new(state: State, limits: Limits, metrics: Metrics) -> Self {
        let (brief, long) = (Arc::new(Semaphore::new(1)), Arc::new(Semaphore::new(LONG_SEARCHES_AT_ONCE)));
        Self { state, limits, brief, long, metrics }
    }

    /// `None` if the search would not be brief.
    pub async fn try_briefly(&self, query: &Query) -> Option<Result<Update, Refusal>> {
        self.brief(query.clone(), None).await
    }

    /// `files` has patterns for this query alone.
    pub async fn answer(&self, query: Query, files: Vec<File>) -> Result<Update, Refusal> {
        let ad_hoc = if files.is_empty() { None } else { Some(self.compile(files).await?) };
        if let Some(answer) = self.brief(query.clone(), ad_hoc.clone()).await {
            return answer;
        }
        let (state, limits) = (self.state.clone(), self.limits);
        let answer = in_turn(&self.long, move || {
            let mut copy = state.with_replica(|replica| replica.clone());
            find(&mut copy, &query, ad_hoc, limits)
        });
        answer.await.inspect(|_| _ = self.metrics.searches.inc())
    }

    async fn brief(&self, query: Query, ad_hoc: Option<AdHoc>) -> Option<Result<Update, Refusal>> {
        let (state, mut limits) = (self.state.clone(), self.limits);
        (limits.work, limits.rows) = (limits.work.min(BRIEF_WORK), limits.rows.min(BRIEF_ROWS));
        match in_turn(&self.brief, move || state.with_replica(|replica| find(replica, &query, ad_hoc, limits))).await {
            Err(Refusal::Failed(_)) => None,
            answer => Some(answer.inspect(|_| _ = self.metrics.searches.inc())),
        }
    }

    async fn compile(&self, files: Vec<File>) -> Result<AdHoc, Refusal> {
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
async fn in_turn(
    turns: &Arc<Semaphore>,
    search: impl FnOnce() -> Result<Update, Refusal> + Send + 'static,
) -> Result<Update, Refusal> {
    let turn = Arc::clone(turns).acquire_owned().await;
    aside("search", move || (search(), turn).0).await?
}

fn find(replica: &mut Replica, query: &Query, ad_hoc: Option<AdHoc>, limits: Limits) -> Result<Update, Refusal> {
    let version = replica.version();
    let (store, loaded) = replica.search_parts();
    let (catalog, warnings) = match ad_hoc {
        None => (Arc::clone(loaded), Vec::new()),
        Some(ad_hoc) if Arc::ptr_eq(&ad_hoc.loaded, loaded) => (ad_hoc.catalog, ad_hoc.warnings),
        Some(_) => return Err(Refusal::Unavailable("files were loaded while the query was compiled".into())),
    };
    let mut found = search(store, &catalog, query, limits).map_err(refusal)?;
    found.warnings.splice(..0, warnings);
    Ok(Update::found(version, found))
}
