//! Pairs of words as the edges of a graph: for each key, the list of its neighbours.

mod cells;
mod crowd;
mod lists;
mod marks;

use retemesh_types::message::Fault;
use retemesh_types::shape::End;
use retemesh_types::{Batch, Weight, Word};

use self::lists::Lists;
use self::marks::Marks;

/// A key and one of its neighbours.
pub type Pair = [Word; 2];

/// Shows a relation both as it was before the round and as it is now: it lists the pairs of either, and marks those that
/// came or went.
///
/// It keeps no weights. A pair that has two derivations, as it may until the round has settled, is listed twice.
#[derive(Debug, Default)]
pub struct Adjacency {
    end: End,
    lists: Lists,
    marks: Marks,
}

impl Adjacency {
    /// The key of a row is its word at `end`.
    pub fn new(end: End) -> Self {
        Self { end, lists: Lists::default(), marks: Marks::default() }
    }

    #[inline]
    pub fn end(&self) -> End {
        self.end
    }

    #[inline(always)]
    pub fn lists(&self) -> &Lists {
        &self.lists
    }

    /// Positive for a pair that has come in this round, negative for one that has gone, and else 0.
    #[inline(always)]
    pub fn mark(&self, pair: Pair) -> Weight {
        self.marks.get(pair)
    }

    /// The pairs that this round has touched, each once, with their marks.
    #[inline]
    pub fn marked(&self) -> &[(Pair, Weight)] {
        self.marks.all()
    }

    pub fn bytes(&self) -> usize {
        self.lists.bytes() + self.marks.bytes()
    }

    /// Applies changes that nobody follows, and so marks none.
    pub fn fill(&mut self, changes: &Batch) -> Result<(), Fault> {
        if changes.rows().any(|(_, weight)| weight != 1) {
            return pairs(changes, self.end).try_for_each(|(pair, weight)| self.lists.add(pair, weight));
        }
        match (changes.width(), self.end) {
            (1, _) => self.lists.extend(changes.entries(), |&[key, _]| [key, 0]),
            (_, 0) => self.lists.extend(changes.entries(), |&[key, value, _]| [key, value]),
            (_, _) => self.lists.extend(changes.entries(), |&[value, key, _]| [key, value]),
        }
    }

    #[inline]
    pub fn change(&mut self, changes: &Batch) -> Result<(), Fault> {
        for (pair, weight) in pairs(changes, self.end) {
            let mark = self.marks.entry(pair);
            let before = std::mem::replace(mark, mark.checked_add(weight).ok_or(Fault::Overflow)?);
            self.lists.add(pair, (*mark).max(0) - before.max(0))?;
        }
        Ok(())
    }

    /// Forgets how the relation was.
    #[inline]
    pub fn end_round(&mut self) -> Result<(), Fault> {
        self.marks.all().iter().try_for_each(|&(pair, mark)| self.lists.add(pair, mark.min(0)))?;
        self.marks.clear();
        Ok(())
    }
}

/// A row of one word has 0 for its second.
#[inline]
fn pairs(rows: &Batch, end: End) -> impl Iterator<Item = (Pair, Weight)> {
    rows.rows().map(move |(row, weight)| ([row[end], row.get(1 - end).copied().unwrap_or(0)], weight))
}
