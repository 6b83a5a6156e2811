//! Monitors: rules without jobs, whose activations all fire when they are read.

use std::collections::BTreeMap;

use retemesh_engine::Value;
use retemesh_types::Diagnostic;

use super::rule::Subject;
use super::{Agenda, Rule, State};
use crate::error::{Error, Result};

/// Collects the changes of one pattern's matches on one agenda, until it is [read](Agenda::read).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Monitor {
    agenda: u64,
    queue: usize,
}

/// The net changes since a [`Monitor`] was last read, each list sorted. No match is in two.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// At the first reading, all matches.
    pub appeared: Vec<Vec<Value>>,
    /// An attribute of one of their objects has changed.
    pub updated: Vec<Vec<Value>>,
    /// They were there at the last reading.
    pub disappeared: Vec<Vec<Value>>,
}

impl Agenda {
    /// Starts to collect what appears, is updated and disappears among the matches of a pattern.
    pub fn monitor(&mut self, pattern: &str) -> Result<Monitor> {
        let queue = self.ledger.queues.len();
        self.ledger.queues.push(BTreeMap::new());
        self.install(vec![Rule::bare(String::new(), Subject::Pattern(pattern.into()))], Some(queue))?;
        Ok(Monitor { agenda: self.id, queue })
    }

    /// Takes what a monitor has collected.
    pub fn read(&mut self, Monitor { agenda, queue }: Monitor) -> Result<Changes> {
        if agenda != self.id {
            return Err(Error::input(Diagnostic::error("this monitor belongs to another agenda")));
        }
        self.world.check()?;
        self.catch_up()?;
        let mut changes = Changes::default();
        while let Some(next) = self.ledger.next(queue).cloned() {
            let list = match self.ledger.state(&next) {
                State::Updated => &mut changes.updated,
                State::Disappeared => &mut changes.disappeared,
                _ => &mut changes.appeared,
            };
            list.push(self.ledger.values(&next, &mut self.world.model));
            self.ledger.fired(&next);
        }
        [&mut changes.appeared, &mut changes.updated, &mut changes.disappeared]
            .into_iter()
            .for_each(|list| list.sort());
        Ok(changes)
    }
}
