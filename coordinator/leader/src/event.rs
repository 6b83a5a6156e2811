//! What the head is told of the log.

use std::sync::Arc;

use retemesh_model::Store;
use retemesh_replica::{Committed, Replica};
use retemesh_types::{Trace, Transaction};
use retemesh_vql::pattern::Catalog;

/// A change that the replica has made, with all that the head needs to make it too.
pub enum Event {
    Transaction { transaction: Transaction, trace: Option<Trace> },
    Reloaded { version: u64, catalog: Arc<Catalog>, store: Option<Box<Store>> },
    Revised(Revision),
}

/// A replica that has taken newer files.
pub struct Revision {
    pub(crate) version: u64,
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) store: Box<Store>,
}

impl Event {
    /// To be called before `replica` applies its next write.
    pub fn of(committed: Committed, replica: &Replica) -> Self {
        match committed {
            Committed::Transaction { transaction, trace, .. } => Event::Transaction { transaction, trace },
            Committed::Reloaded { version, model_changed } => {
                let store = model_changed.then(|| Box::new(replica.store().clone()));
                Event::Reloaded { version, catalog: Arc::clone(replica.catalog()), store }
            }
            Committed::Revised { version } => {
                let (catalog, store) = (Arc::clone(replica.catalog()), Box::new(replica.store().clone()));
                Event::Revised(Revision { version, catalog, store })
            }
        }
    }

    /// What it adds to a backlog, in operations.
    pub fn weight(&self) -> usize {
        match self {
            Event::Transaction { transaction, .. } => 1 + transaction.operations.len(),
            Event::Reloaded { store, .. } => 1 + store.as_ref().map_or(0, |store| store.object_count()),
            Event::Revised(revision) => 1 + revision.store.object_count(),
        }
    }

    pub(crate) fn as_transaction(&self) -> Option<(&Transaction, Option<Trace>)> {
        match self {
            Event::Transaction { transaction, trace } => Some((transaction, *trace)),
            Event::Reloaded { .. } | Event::Revised(_) => None,
        }
    }
}
