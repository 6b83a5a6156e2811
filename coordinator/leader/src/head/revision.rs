//! Newer files, of which watchers see only the difference.
//!
//! A model alone takes an ordinary round. Other patterns or another metamodel need other nodes, and then the matches
//! of each watched query are compared with those that it had before.

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use retemesh_engine::Error;

use super::Head;
use crate::event::Revision;
use crate::feed::{Bridge, State};
use crate::history::History;
use crate::{Event, FeedId};

impl Head {
    pub(super) fn revise(&mut self, revision: Revision) -> Result<(), Error> {
        // Only a feed that has its nodes can tell what it had, or what a round does to it.
        if self.needs_reshaping {
            self.backlog.push_front(Event::Revised(revision));
            return self.reshape();
        }
        let (from, version) = (self.version(), revision.version);
        let difference = self.engine.difference_to(&revision.store);
        let (takes_round, keeps_patterns) = (difference.is_some(), self.engine.has_catalog(&revision.catalog));
        let keeps_nodes = takes_round && keeps_patterns;
        let is_compared = !keeps_nodes && version != from;
        let watched = self.feeds.iter_mut().filter(|(_, feed)| is_compared && feed.watchers > 0);
        let mut earlier: BTreeMap<FeedId, _> =
            watched.filter_map(|(&id, feed)| Some((id, feed.recollect(&mut self.engine)?))).collect();

        if let Some(Err(error)) = difference.map(|difference| self.engine.revise(difference, version)) {
            self.backlog.push_front(Event::Revised(revision));
            return Err(error);
        }
        if keeps_nodes {
            self.publish(from);
            // A query that has passed a limit may do with the newer model.
            if self.feeds.values().all(|feed| matches!(feed.state, State::Live(_))) {
                return Ok(());
            }
        }
        for (id, feed) in self.feeds.iter_mut().filter(|_| is_compared) {
            let history = mem::replace(&mut feed.history, History::starting_at(version));
            let pattern = Arc::clone(&feed.pattern);
            feed.bridge = earlier.remove(id).map(|rows| Bridge { version, pattern, rows, history });
        }
        self.reload(version, revision.catalog, (!takes_round).then_some(*revision.store))
    }
}
