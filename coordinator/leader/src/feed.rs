//! A query that the head keeps answered, from one network to the next.

use std::sync::{Arc, Weak};

use retemesh_engine::{Engine, Error, QueryId};
use retemesh_types::query::{Delta, Detail, PatternInfo, Query, Row};
use retemesh_types::service::Refusal;
use retemesh_vql::pattern::{Pattern, Preference, Visibility};

use crate::history::History;
use crate::{Rows, Update, refusal};

/// Whether the network keeps all matches of a pattern, even while nobody asks.
pub fn stands(pattern: &Pattern) -> bool {
    pattern.visibility == Visibility::Public
        && pattern.disabled.is_none()
        && pattern.preference != Some(Preference::Search)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FeedId(pub(crate) u64);

pub struct Feed {
    /// By the qualified name, and with deltas unless it only counts.
    pub query: Query,
    pub pattern: Arc<PatternInfo>,
    pub state: State,
    /// It has all matches of a pattern that [`stands`].
    pub is_standing: bool,
    pub watchers: usize,
    pub count: u64,
    pub history: History,
    pub bridge: Option<Bridge>,
    /// All matches at a version, for as long as some watcher is still being sent them.
    listed: (u64, Weak<Vec<Row>>),
}

/// What a feed had before it lost its nodes to newer files, so that its history can go on once it has others.
pub struct Bridge {
    /// The one that those files made.
    pub version: u64,
    pub pattern: Arc<PatternInfo>,
    pub rows: Vec<Row>,
    pub history: History,
}

pub enum State {
    /// It has no nodes in the present network yet.
    Waiting,
    Live(QueryId),
    /// It passed a limit, or its pattern is gone. It stays out of rebuilds until patterns are loaded again.
    Ended(Refusal),
}

impl Feed {
    pub fn new(query: Query, pattern: PatternInfo, version: u64) -> Self {
        Self {
            query,
            pattern: Arc::new(pattern),
            state: State::Waiting,
            is_standing: false,
            watchers: 0,
            count: 0,
            history: History::starting_at(version),
            bridge: None,
            listed: (version, Weak::new()),
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.is_standing || self.watchers > 0
    }

    /// Reads what a round from version `from` did. Returns whether watchers have news.
    pub fn follow(&mut self, engine: &mut Engine, from: u64) -> bool {
        let State::Live(query) = self.state else { return false };
        self.read(engine, query, from).unwrap_or_else(|error| {
            engine.forget(query);
            self.state = State::Ended(refusal(error));
            true
        })
    }

    /// The rows for a [`Bridge`], of which a feed that only counts needs none.
    pub fn recollect(&self, engine: &mut Engine) -> Option<Vec<Row>> {
        let State::Live(query) = self.state else { return None };
        if self.query.detail == Detail::Count { Some(Vec::new()) } else { engine.matches(query).ok() }
    }

    fn cross(&mut self, Bridge { version, pattern, rows, mut history }: Bridge, engine: &mut Engine) {
        if (version, &pattern.parameters) == (engine.version(), &self.pattern.parameters)
            && let Some(now) = self.recollect(engine)
        {
            history.record(version, Delta::between(rows, now));
            self.history = history;
        }
    }

    fn read(&mut self, engine: &mut Engine, query: QueryId, from: u64) -> Result<bool, Error> {
        if let Some(bridge) = self.bridge.take() {
            self.cross(bridge, engine);
        }
        if self.query.detail == Detail::Count || from == engine.version() {
            let before = std::mem::replace(&mut self.count, engine.count(query)?);
            return Ok(before != self.count);
        }
        let delta = engine.delta(query)?;
        if delta.is_empty() {
            return Ok(false);
        }
        self.count = self.count + delta.added.len() as u64 - delta.removed.len() as u64;
        self.history.record(engine.version(), delta);
        Ok(true)
    }

    /// What takes a watcher from the version that it has `seen` to the engine's.
    pub fn update(&mut self, engine: &mut Engine, seen: Option<u64>, detail: Detail) -> Result<Update, Refusal> {
        let query = match &self.state {
            State::Live(query) => *query,
            State::Ended(refusal) => return Err(refusal.clone()),
            State::Waiting => return Err(Refusal::Unavailable("the network is being built".into())),
        };
        let version = engine.version();
        let changes = seen.filter(|&seen| seen <= version).and_then(|seen| self.history.since(seen));
        let rows = match (changes, detail) {
            (Some(_), Detail::Count) => Rows::Changes(Vec::new()),
            (None, Detail::Count) => Rows::All(Arc::default()),
            (Some(changes), _) => Rows::Changes(changes),
            (None, _) => Rows::All(self.list(engine, query).map_err(refusal)?),
        };
        Ok(Update { version, count: self.count, pattern: Arc::clone(&self.pattern), rows, warnings: Vec::new() })
    }

    fn list(&mut self, engine: &mut Engine, query: QueryId) -> Result<Arc<Vec<Row>>, Error> {
        if let Some(rows) = self.listed.1.upgrade().filter(|_| self.listed.0 == engine.version()) {
            return Ok(rows);
        }
        let rows = Arc::new(engine.matches(query)?);
        self.listed = (engine.version(), Arc::downgrade(&rows));
        Ok(rows)
    }
}
