//! The state that a cluster replicates: the model, its metamodels and patterns, and what clients have written.
//!
//! A [`Replica`] has no I/O and no clock, and nothing that it decides depends on the order of a hash table or on an
//! object's id. So replicas that apply the same writes agree, even if one of them started from an image.
//!
//! This crate is internal to retemesh.

mod clients;
mod image;
mod library;
mod listing;
mod load;
mod models;
mod paths;
mod progress;

use std::sync::Arc;

use retemesh_model::Store;
use retemesh_types::write::{Command, Firing, Outcome, Write};
use retemesh_types::{Trace, Transaction};
use retemesh_vql::pattern::{Catalog, PatternId};

use self::clients::Clients;
pub use self::library::Library;
use self::models::Models;
pub use self::progress::Progress;

#[derive(Clone)]
pub struct Replica {
    version: u64,
    clients: Clients,
    library: Library,
    models: Models,
    progress: Progress,
    store: Store,
}

/// What the head must do to follow a replica. `version` is the replica's after it.
#[derive(Clone, Debug, PartialEq)]
pub enum Committed {
    Transaction {
        version: u64,
        transaction: Transaction,
        trace: Option<Trace>,
    },
    /// Always the only item of its write. If the metamodel or the model changed, the head takes a new copy of the store.
    Reloaded {
        version: u64,
        model_changed: bool,
    },
    /// Files were replaced or removed. Also the only item of its write. The head takes the difference to the new store.
    Revised {
        version: u64,
    },
}

impl Default for Replica {
    fn default() -> Self {
        let library = Library::default();
        let store = Store::new(library.metamodel().clone());
        let (clients, models, progress) = Default::default();
        Self { version: 0, clients, library, models, progress, store }
    }
}

impl Replica {
    /// Applies a write once. A retry gives the first outcome, and commits nothing.
    pub fn apply(&mut self, write: Write, committed: &mut Vec<Committed>) -> Outcome {
        let Write { ticket, trace, command } = write;
        if let Some(outcome) = self.clients.recall(&ticket) {
            return outcome;
        }
        let outcome = match command {
            Command::Apply { if_version: Some(version), .. } | Command::Fire(Firing { if_version: version, .. })
                if version != self.version =>
            {
                Outcome::Conflict { version: self.version }
            }
            Command::Apply { transactions, .. } => self.transact(transactions, trace, committed),
            Command::Fire(Firing { transaction, marks, created, .. }) => {
                let outcome = self.transact(Vec::from_iter(transaction), trace, committed);
                if matches!(outcome, Outcome::Applied { rejection: None, .. }) {
                    self.progress.advance(marks, created);
                }
                outcome
            }
            Command::Load(load) => self.load(load, true, committed),
            Command::UnnotedLoad(load) => self.load(load, false, committed),
            Command::Unload(unload) => self.unload(unload, committed),
            Command::RemovePatterns(names) => self.remove_patterns(&names, committed),
        };
        self.clients.record(&ticket, outcome.clone());
        outcome
    }

    fn transact(
        &mut self,
        transactions: Vec<Transaction>,
        trace: Option<Trace>,
        committed: &mut Vec<Committed>,
    ) -> Outcome {
        let (first, mut changes) = (self.version, Vec::new());
        let applied = transactions.into_iter().try_for_each(|transaction| {
            changes.clear();
            self.store.apply(&transaction, &mut changes)?;
            self.models.note_edits(&changes, &self.store);
            self.version += 1;
            committed.push(Committed::Transaction { version: self.version, transaction, trace });
            Ok(())
        });
        // Nobody holds this store's ids between writes, and the cost is that of what has changed since the last one.
        self.store.reclaim();
        Outcome::Applied { version: self.version, count: self.version - first, rejection: applied.err() }
    }

    /// Forgets the clients, as a cluster must that starts anew from a backup.
    pub fn renew(&mut self) {
        self.clients.forget_all();
    }

    pub fn version(&self) -> u64 {
        self.version
    }

    /// The number of writes that have been applied, whatever came of them. Retries do not count.
    pub fn position(&self) -> u64 {
        self.clients.position
    }

    pub fn store(&self) -> &Store {
        &self.store
    }

    /// For a trigger, which runs on a copy.
    pub fn into_parts(self) -> (Store, Progress) {
        (self.store, self.progress)
    }

    /// The patterns of a stored file that does not compile in this release are disabled, with its first error.
    pub fn catalog(&self) -> &Arc<Catalog> {
        self.library.catalog()
    }

    /// The path that a pattern's file was loaded from.
    pub fn file_of(&self, pattern: PatternId) -> &str {
        self.library.file_of(pattern)
    }

    /// For a local search, which interns text. The ids that it finds are good until the next write.
    pub fn search_parts(&mut self) -> (&mut Store, &Arc<Catalog>) {
        (&mut self.store, self.library.catalog())
    }

    /// The metamodel and the pattern files as they are now. Cheap.
    pub fn library(&self) -> Library {
        self.library.clone()
    }
}
