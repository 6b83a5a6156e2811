//! The matches of a query.

use retemesh_types::message::{Fault, Round};
use retemesh_types::recipe::Column;
use retemesh_types::{Batch, Word};

use super::stateless::project;
use crate::memory::{Index, Pile};

/// Exact at a global fixpoint, and meaningless in between.
#[derive(Debug)]
pub struct Production {
    matches: Pile,
    /// The round that filled this node. That is no change to anybody, so it is not recorded.
    born: u64,
    /// The matches that came and went in round `changed`.
    changes: Batch,
    changed: u64,
    lookups: Vec<Lookup>,
}

/// The matches by some of their columns, built for the first query that binds those.
#[derive(Debug)]
struct Lookup {
    /// The bound columns, and then the whole match.
    columns: Vec<Column>,
    index: Index,
    /// Room for changes in the order of `columns`.
    keyed: Batch,
}

impl Lookup {
    fn apply(&mut self, changes: &Batch) -> Result<(), Fault> {
        project(changes, &self.columns, &[], &mut self.keyed);
        let outcome = self.index.apply(&self.keyed);
        self.keyed.clear();
        outcome
    }
}

impl Production {
    pub(crate) fn new(width: usize, round: Round) -> Self {
        let (matches, changes) = (Pile::new(width), Batch::new(width));
        Self { matches, born: round.number, changes, changed: round.number, lookups: Vec::new() }
    }

    /// The round that filled this node, and so tells it from one that a later plan puts in its place.
    pub fn born(&self) -> u64 {
        self.born
    }

    pub fn count(&self) -> usize {
        self.matches.len()
    }

    /// A copy of each match, once. Its weight means nothing.
    pub fn matches(&self) -> Batch {
        self.matches.rows()
    }

    /// The matches that came (1) and went (-1) in a round, if that was the last one to change any. Not netted.
    pub fn changes(&self, round: u64) -> Option<&Batch> {
        (round == self.changed).then_some(&self.changes)
    }

    /// Visits the matches that hold `key` in the columns `bound`.
    pub fn select(&mut self, bound: &[Column], key: &[Word], mut visit: impl FnMut(&[Word])) -> Result<(), Fault> {
        let known = self.lookups.iter().position(|lookup| lookup.columns[..lookup.index.key()] == *bound);
        let position = match known {
            Some(position) => position,
            None => self.add_lookup(bound)?,
        };
        self.lookups[position].index.probe(key, |row, _| visit(&row[key.len()..]));
        Ok(())
    }

    fn add_lookup(&mut self, bound: &[Column]) -> Result<usize, Fault> {
        let mut matches = self.matches();
        (0..self.count()).for_each(|position| matches.set_weight(position, 1));
        let columns: Vec<Column> = bound.iter().copied().chain(0..matches.width()).collect();
        let mut lookup =
            Lookup { index: Index::new(bound.len(), columns.len()), keyed: Batch::new(columns.len()), columns };
        lookup.apply(&matches)?;
        self.lookups.push(lookup);
        Ok(self.lookups.len() - 1)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.matches.bytes() + self.lookups.iter().map(|lookup| lookup.index.bytes()).sum::<usize>()
    }

    /// What is left in `changes` is unspecified. A row that cannot be applied is a fault, and is left out.
    pub(crate) fn apply(&mut self, changes: &mut Batch, round: Round) -> Result<(), Fault> {
        // The transitions take the place of the changes, which may be many.
        let outcome = self.matches.apply(changes);
        if round.number == self.born {
            return outcome;
        }
        if round.number != self.changed {
            self.changed = round.number;
            self.changes.clear();
        }
        changes.retain(|_, weight| weight != 0);
        self.lookups.iter_mut().try_for_each(|lookup| lookup.apply(changes))?;
        self.changes.append(changes);
        outcome
    }
}
