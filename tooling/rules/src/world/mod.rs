//! The model as rules see it: transactions that can read their own edits.
//!
//! Edits go to the store at once, and to the Rete network only when a view that they may have touched is read, or the
//! transaction ends. So most firings take one round, however many statements they have.

pub mod checkpoints;
mod edits;
pub mod feeds;
pub mod index;
pub mod model;
pub mod rows;
pub mod shortcuts;

use std::mem;
use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_engine::{Engine, Operation, Query, QueryId, Value};
use retemesh_model::{Change, Savepoint};
use retemesh_types::Diagnostic;
use retemesh_vql::script::{View, ViewId};

use self::checkpoints::Checkpoints;
use self::feeds::{Feed, Net, Readers};
use self::index::Index;
use self::model::Model;
use self::shortcuts::Shortcut;
use crate::error::{Error, Result};

/// Who reads a feed.
#[derive(Clone, Copy)]
pub enum Reader {
    /// It catches up after every round.
    View(ViewId),
    /// It catches up when a transaction has ended, and so sees net changes.
    Rule(usize),
}

/// A state to come back to.
#[derive(Clone, Copy)]
pub struct Mark {
    savepoint: Savepoint,
    created: u64,
}

pub struct World {
    pub model: Model,
    pub feeds: Vec<Feed>,
    /// By feed.
    owners: Vec<Reader>,
    readers: Readers,
    /// By view, those that some statement can reach.
    pub indexes: Vec<Option<Index>>,
    /// By view. One that has a shortcut has no index.
    pub shortcuts: Vec<Option<Shortcut>>,
    /// Those that the network has not seen. The feeds of the first `marked` are known to be stale.
    changes: Vec<Change>,
    marked: usize,
    stale: Vec<usize>,
    /// The rules whose feeds have something pending. One may stand twice.
    pub touched: Vec<usize>,
    /// Room for a reader to catch up.
    pub net: Net,
    queries: HashMap<String, QueryId>,
    /// Why a round failed. The feeds are wrong from then on.
    broken: Option<Diagnostic>,

    /// The number of transactions, on top of the version that the engine came with.
    pub version: u64,
    /// Rises with every statement that deletes.
    pub deletions: u64,
    /// `Some` in a transaction that cannot be undone.
    pub checkpoints: Option<Checkpoints>,
    /// The number in the last key that was made up.
    pub created: u64,
    /// The last transaction named the objects that it created, perhaps as it named some that it deleted.
    pub may_reuse_keys: bool,
    /// If it is `Some`, what the last transaction did.
    pub operations: Option<Vec<Operation>>,
    /// If it is `Some`, the rows that the last transaction or roll-back changed. Not netted.
    pub log: Option<Vec<Change>>,
    /// If it is `Some`, the last transaction's statements that added or removed a repeat in a list, and so no row.
    pub repeats: Option<Vec<Change>>,
}

impl World {
    pub fn new(engine: Engine) -> Self {
        let (version, model) = (engine.version(), Model::new(engine));
        Self {
            readers: Readers::new(model.store()),
            indexes: model.catalog().script.views.iter().map(|_| None).collect(),
            shortcuts: model.catalog().script.views.iter().map(|view| Shortcut::of(view, model.catalog())).collect(),
            model,
            feeds: Vec::new(),
            owners: Vec::new(),
            changes: Vec::new(),
            marked: 0,
            stale: Vec::new(),
            touched: Vec::new(),
            net: Net::default(),
            queries: HashMap::new(),
            broken: None,
            version,
            deletions: 0,
            checkpoints: None,
            created: 0,
            may_reuse_keys: false,
            operations: None,
            log: None,
            repeats: None,
        }
    }

    /// Gives each view a feed, when the network has seen every edit. They take the next positions in `feeds`.
    pub fn follow(&mut self, views: &[(&View, Reader)]) -> Result<()> {
        let catalog = Arc::clone(self.model.catalog());
        let taps = self.model.engine.tap(&views.iter().map(|(view, _)| view.pattern).collect::<Vec<_>>())?;
        for (&(view, owner), tap) in views.iter().zip(taps) {
            let (position, feed) = (self.feeds.len(), Feed::new(tap, view, &mut self.model));
            if let Reader::View(id) = owner {
                self.indexes[id.index()] = Some(Index::new(position, feed.types.len(), view.key.clone()));
            }
            self.readers.add(position, view.pattern, &catalog, self.model.store());
            self.feeds.push(feed);
            self.owners.push(owner);
            self.stale.push(position);
        }
        Ok(())
    }

    pub fn into_engine(mut self) -> Engine {
        self.model.unpin();
        let taps = self.feeds.into_iter().map(|feed| feed.tap);
        self.model.engine.close(taps, self.queries.into_values(), self.version)
    }

    pub fn check(&self) -> Result<()> {
        self.broken.as_ref().map_or(Ok(()), |why| Err(retemesh_engine::Error::Failed(why.clone()).into()))
    }

    pub fn savepoint(&mut self) -> Mark {
        Mark { savepoint: self.model.engine.store_mut().savepoint(), created: self.created }
    }

    /// Starts a transaction, which lasts until its mark is [released](World::release) or [undone](World::undo).
    pub fn begin(&mut self) -> Result<Mark> {
        self.check()?;
        self.forget_last();
        Ok(self.savepoint())
    }

    pub fn forget_last(&mut self) {
        self.model.unpin();
        self.may_reuse_keys = false;
        self.operations.iter_mut().for_each(Vec::clear);
        self.log.iter_mut().chain(&mut self.repeats).for_each(Vec::clear);
    }

    /// Ends the edits of a transaction, and brings every feed up to date.
    pub fn finish(&mut self) -> Result<()> {
        self.model.engine.store_mut().finish(&mut self.changes);
        self.flush()
    }

    pub fn release(&mut self, mark: Mark) {
        self.model.engine.store_mut().release(mark.savepoint);
    }

    pub fn undo(&mut self, mark: Mark) -> Result<()> {
        self.model.engine.store_mut().abandon(mark.savepoint, &mut self.changes);
        self.created = mark.created;
        self.operations.iter_mut().for_each(Vec::clear);
        self.flush()
    }

    /// Makes a view show the edits so far.
    #[inline]
    pub fn refresh(&mut self, view: ViewId) -> Result<()> {
        self.mark();
        let index = self.indexes[view.index()].as_ref().expect("the views of a routine are followed before it runs");
        if self.feeds[index.feed].is_stale { self.flush() } else { Ok(()) }
    }

    #[inline]
    fn mark(&mut self) {
        for &change in &self.changes[mem::replace(&mut self.marked, self.changes.len())..] {
            for &feed in self.readers.of(change, self.model.store()) {
                if !mem::replace(&mut self.feeds[feed].is_stale, true) {
                    self.stale.push(feed);
                }
            }
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.check()?;
        self.run_round().inspect_err(|error| self.break_down(error))
    }

    pub fn break_down(&mut self, cause: &Error) {
        self.broken = Some(match cause {
            Error::Engine(retemesh_engine::Error::Failed(failure)) => failure.clone(),
            other => Diagnostic::error(other.to_string()),
        });
    }

    fn run_round(&mut self) -> Result<()> {
        if !self.changes.is_empty() {
            self.mark();
            self.marked = 0;
            self.checkpoints.iter_mut().for_each(|checkpoints| checkpoints.changes += self.changes.len());
            self.log.iter_mut().for_each(|log| log.extend_from_slice(&self.changes));
            self.model.engine.propagate(&mut self.changes)?;
        }
        while let Some(position) = self.stale.pop() {
            let feed = &mut self.feeds[position];
            match (feed.pull(&mut self.model)?, self.owners[position]) {
                (false, _) => {}
                (true, Reader::Rule(rule)) if self.touched.last() == Some(&rule) => {}
                (true, Reader::Rule(rule)) => self.touched.push(rule),
                (true, Reader::View(view)) => {
                    let index = self.indexes[view.index()].as_mut().expect("it was made with its feed");
                    index.catch_up(feed, &mut self.net, &mut self.model);
                }
            }
        }
        Ok(())
    }

    /// The engine with every edit so far, and its query for a pattern, which is kept from the first call on.
    pub fn query(&mut self, pattern: &str) -> Result<(&mut Engine, QueryId)> {
        self.flush()?;
        let engine = &mut self.model.engine.engine;
        let query = match self.queries.get(pattern) {
            Some(&query) => query,
            None => *self.queries.entry(pattern.into()).insert(engine.install(Query::new(pattern))?).get(),
        };
        Ok((engine, query))
    }

    pub fn matches(&mut self, pattern: &str, bindings: &[(&str, Value)]) -> Result<Vec<Vec<Value>>> {
        let (engine, query) = self.query(pattern)?;
        Ok(if bindings.is_empty() { engine.matches(query) } else { engine.matches_where(query, bindings) }?)
    }
}
