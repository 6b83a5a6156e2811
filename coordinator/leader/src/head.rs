//! The leader's engine. It runs behind the replica, on a copy of the model, so that no round, fill or rebuild holds up a
//! write.
//!
//! **Invariant: between calls the engine is at the last version that it published.** A round that loses its network is
//! undone, the next network is filled at that same version, and the round runs again. So the history of a feed has no
//! gap and no repeat, however many networks it has taken.

mod revision;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use retemesh_engine::cluster::Cluster;
use retemesh_engine::{Engine, Error, Explanation, QueryId};
use retemesh_model::Store;
use retemesh_replica::Replica;
use retemesh_types::message::Clock;
use retemesh_types::query::{Detail, Query, Strategy};
use retemesh_types::service::Refusal;
use retemesh_types::validation::Findings;
use retemesh_types::{Diagnostic, Limits, Trace};
use retemesh_vql::pattern::Catalog;

use crate::feed::{Feed, State};
use crate::history::{History, Skipped};
use crate::{Event, FeedId, Update, refusal, stands};

pub struct Head {
    engine: Engine,
    backlog: VecDeque<Event>,
    feeds: BTreeMap<FeedId, Feed>,
    by_query: BTreeMap<Query, FeedId>,
    next_feed: u64,
    skipped: Skipped,
    is_connected: bool,
    /// Feeds wait for nodes, or nodes have lost their feed.
    needs_reshaping: bool,
    changed: BTreeSet<FeedId>,
}

/// Why the head cannot go on.
#[derive(Debug, PartialEq, Eq)]
pub enum Setback {
    /// Its generation has ended. It goes on once it is connected again.
    NetworkLost(String),
    /// Its copy refused what the replica took. That is a bug, and this head must answer nothing more.
    Diverged(String),
}

impl Head {
    /// Copies the replica's model. The head has no network until it is [connected](Head::connect).
    pub fn copying(replica: &Replica, limits: Limits) -> Self {
        let mut head = Self {
            engine: Engine::following(
                replica.store().clone(),
                Arc::clone(replica.catalog()),
                replica.version(),
                limits,
            ),
            backlog: VecDeque::new(),
            feeds: BTreeMap::new(),
            by_query: BTreeMap::new(),
            next_feed: 0,
            skipped: Skipped::default(),
            is_connected: false,
            needs_reshaping: true,
            changed: BTreeSet::new(),
        };
        head.add_standing(replica.catalog());
        head
    }

    /// The last version that was published.
    pub fn version(&self) -> u64 {
        self.engine.version()
    }

    pub fn enqueue(&mut self, event: Event) {
        self.backlog.push_back(event);
    }

    /// Begins a generation, on workers or alone.
    pub fn connect(&mut self, cluster: Option<Cluster>) -> Result<(), Setback> {
        for feed in self.feeds.values_mut().filter(|feed| matches!(feed.state, State::Live(_))) {
            feed.state = State::Waiting;
        }
        (self.is_connected, self.needs_reshaping) = (true, true);
        self.engine.reconnect(cluster).map_err(|error| self.setback(error))
    }

    /// Whether it has a network, and that has caught up with every event and every watch. Only then does it answer.
    pub fn is_current(&self) -> bool {
        self.is_connected && !self.has_work()
    }

    /// Whether [`Head::step`] would do something.
    pub fn has_work(&self) -> bool {
        self.is_connected && (self.needs_reshaping || !self.backlog.is_empty())
    }

    /// The traces of the transactions that the next step applies.
    pub fn next_traces(&self) -> impl Iterator<Item = Trace> {
        let transactions = self.backlog.iter().map_while(Event::as_transaction);
        transactions.take_while(|_| !self.needs_reshaping).filter_map(|(_, trace)| trace)
    }

    /// Takes a load, or builds and drops nodes, or runs one round for all the transactions that wait.
    pub fn step(&mut self, trace: Option<Trace>) -> Result<(), Setback> {
        let outcome = match self.backlog.pop_front_if(|event| event.as_transaction().is_none()) {
            Some(Event::Reloaded { version, catalog, store }) => self.reload(version, catalog, store.map(|it| *it)),
            Some(Event::Revised(revision)) => self.revise(revision),
            _ if self.needs_reshaping => self.reshape(),
            _ => self.run_round(trace),
        };
        outcome.map_err(|error| self.setback(error))
    }

    fn setback(&mut self, error: Error) -> Setback {
        self.is_connected = false;
        match error {
            Error::Cluster(reason) => Setback::NetworkLost(reason),
            other => Setback::Diverged(other.to_string()),
        }
    }

    fn run_round(&mut self, trace: Option<Trace>) -> Result<(), Error> {
        let from = self.version();
        let transactions: Vec<_> = self.backlog.iter().map_while(Event::as_transaction).collect();
        let count = transactions.len();
        self.engine.apply_together(transactions.into_iter().map(|(transaction, _)| transaction), trace)?;
        self.backlog.drain(..count);
        self.skipped.record(from, self.version());
        self.publish(from);
        Ok(())
    }

    fn reshape(&mut self) -> Result<(), Error> {
        let waiting: Vec<_> = self.feeds.values_mut().filter(|feed| matches!(feed.state, State::Waiting)).collect();
        let queries = self.engine.install_all(waiting.iter().map(|feed| feed.query.clone()))?;
        waiting.into_iter().zip(queries).for_each(|(feed, query)| feed.state = State::Live(query));
        self.needs_reshaping = false;
        self.publish(self.version());
        Ok(())
    }

    fn publish(&mut self, from: u64) {
        for (&id, feed) in &mut self.feeds {
            if feed.follow(&mut self.engine, from) {
                self.changed.insert(id);
                self.needs_reshaping |= matches!(feed.state, State::Ended(_));
            }
        }
    }

    fn reload(&mut self, version: u64, catalog: Arc<Catalog>, store: Option<Store>) -> Result<(), Error> {
        // A load that takes no version changes no answer.
        let answers_may_differ = version != self.version();
        let outcome = self.engine.redefine(store, Arc::clone(&catalog), version);
        for (&id, feed) in &mut self.feeds {
            feed.is_standing = false;
            if answers_may_differ || matches!(feed.state, State::Ended(_)) {
                feed.history = History::starting_at(version);
            }
            match self.engine.check(&feed.query) {
                Ok(pattern) => (feed.state, feed.pattern) = (State::Waiting, Arc::new(pattern)),
                Err(error) => feed.state = State::Ended(refusal(error)),
            }
            self.changed.insert(id);
        }
        self.add_standing(&catalog);
        self.feeds.retain(|_, feed| feed.is_wanted());
        self.by_query.retain(|_, id| self.feeds.contains_key(id));
        self.needs_reshaping = true;
        outcome
    }

    fn add_standing(&mut self, catalog: &Catalog) {
        for pattern in catalog.patterns.iter().filter(|pattern| stands(pattern)) {
            if let Ok((_, feed)) = self.feed_for(whole(&pattern.name)) {
                feed.is_standing = true;
            }
        }
    }

    fn feed_for(&mut self, query: Query) -> Result<(FeedId, &mut Feed), Error> {
        let id = match self.by_query.get(&query) {
            Some(&id) => id,
            None => {
                let (id, pattern) = (FeedId(self.next_feed), self.engine.check(&query)?);
                self.feeds.insert(id, Feed::new(query.clone(), pattern, self.version()));
                self.by_query.insert(query, id);
                (self.next_feed, self.needs_reshaping) = (self.next_feed + 1, true);
                id
            }
        };
        Ok((id, self.feeds.get_mut(&id).expect("the two maps agree")))
    }

    fn standing(&self, name: &str) -> Option<&Feed> {
        self.feeds.get(self.by_query.get(&whole(name))?).filter(|feed| feed.is_standing)
    }

    /// From the nodes of a standing pattern. `None` if there are none, so that it must be searched for.
    pub fn answer(&mut self, query: &Query) -> Result<Option<Update>, Refusal> {
        let found = self.keeper(query)?.map(|whole| self.engine.ask(whole, query)).transpose().map_err(refusal)?;
        Ok(found.map(|found| Update::found(self.version(), found)))
    }

    /// How [`Head::answer`] answers a query, or without one the whole network.
    pub fn explain(&mut self, query: Option<&Query>) -> Result<Option<Explanation>, Refusal> {
        let explained = match query {
            Some(query) => self.keeper(query)?.map(|whole| self.engine.explain_asking(whole, query)).transpose(),
            None => self.engine.explain_network().map(Some),
        };
        // If asking the containers has lost the network, the next step finds that out, and tells of it.
        self.needs_reshaping |= matches!(explained, Err(Error::Cluster(_)));
        explained.map_err(refusal)
    }

    /// The standing query that has all matches of a query's pattern.
    fn keeper(&self, query: &Query) -> Result<Option<QueryId>, Refusal> {
        let pattern = self.engine.check(query).map_err(refusal)?;
        match self.standing(&pattern.name).map(|feed| &feed.state) {
            Some(&State::Live(whole)) => Ok(Some(whole)),
            // What cannot be listed may yet be counted, or listed for one object.
            Some(State::Ended(refusal)) if query.bindings.is_empty() && query.detail != Detail::Count => {
                Err(refusal.clone())
            }
            _ => Ok(None),
        }
    }

    /// The violations at the published version, unless they still have the `known` stamp.
    pub fn violations(&mut self, skipped: &[String], known: Option<u64>) -> Result<Option<Findings>, Refusal> {
        (known != Some(self.engine.stamp())).then(|| self.engine.violations(skipped).map_err(refusal)).transpose()
    }

    /// The number of matches of a standing pattern, or the limit that it has passed.
    pub fn census(&self, name: &str) -> Option<Result<u64, &Diagnostic>> {
        self.standing(name).and_then(|feed| match &feed.state {
            State::Live(_) => Some(Ok(feed.count)),
            State::Ended(Refusal::Failed(diagnostic)) => Some(Err(diagnostic)),
            _ => None,
        })
    }

    /// Equal watches share one feed.
    pub fn watch(&mut self, mut query: Query) -> Result<FeedId, Refusal> {
        query.pattern = self.engine.check(&query).map_err(refusal)?.name;
        query.bindings.sort();
        let is_listed_anyway = query.bindings.is_empty()
            && query.strategy == Strategy::Rete
            && matches!(self.census(&query.pattern), Some(Ok(_)));
        if query.detail != Detail::Count || is_listed_anyway {
            query = query.with_deltas();
        }
        let (id, feed) = self.feed_for(query).map_err(refusal)?;
        feed.watchers += 1;
        Ok(id)
    }

    pub fn unwatch(&mut self, id: FeedId) {
        let Some(feed) = self.feeds.get_mut(&id) else { return };
        feed.watchers -= 1;
        if feed.is_wanted() {
            return;
        }
        if let State::Live(query) = feed.state {
            self.engine.forget(query);
            self.needs_reshaping = true;
        }
        self.by_query.remove(&feed.query);
        self.feeds.remove(&id);
    }

    /// What takes a watcher from the version that it has `seen` to the published one.
    pub fn update(&mut self, id: FeedId, seen: Option<u64>, detail: Detail) -> Result<Update, Refusal> {
        let feed = self.feeds.get_mut(&id).ok_or_else(|| Refusal::Unavailable("the watch has ended".into()))?;
        feed.update(&mut self.engine, seen.filter(|&seen| !self.skipped.contains(seen)), detail)
    }

    /// The feeds that have news since the last call.
    pub fn take_changed(&mut self) -> BTreeSet<FeedId> {
        std::mem::take(&mut self.changed)
    }

    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.engine.take_warnings()
    }

    /// The Rete bytes and the clock of each container, the head first.
    pub fn containers(&self) -> Vec<(u64, Clock)> {
        self.engine.memory().into_iter().zip(self.engine.clocks()).collect()
    }
}

fn whole(name: &str) -> Query {
    Query::new(name).with_deltas()
}
