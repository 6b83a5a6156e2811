//! Pairs of words as the edges of a graph: for each end, the list of the other ends.

mod cells;
mod crowd;
mod lists;

use retemesh_types::message::Fault;
use retemesh_types::{Batch, Word};

pub use self::lists::Lists;

pub type Pair = [Word; 2];
/// A position in a pair.
pub type End = usize;

/// Keeps no weights: a pair that has two derivations, as it may within a round, is here twice.
#[derive(Debug)]
pub struct Adjacency {
    by_end: [Lists; 2],
    /// The ends that pairs are listed by. At least one is.
    listed: [bool; 2],
    len: usize,
}

/// A row of one word has 0 for its second.
#[inline]
pub fn pair(row: &[Word]) -> Pair {
    [row[0], row.get(1).copied().unwrap_or(0)]
}

impl Default for Adjacency {
    fn default() -> Self {
        Self { by_end: Default::default(), listed: [true, false], len: 0 }
    }
}

impl Adjacency {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        self.by_end.iter().map(Lists::bytes).sum()
    }

    /// Empty unless pairs are listed by this end.
    #[inline(always)]
    pub fn by(&self, end: End) -> &Lists {
        &self.by_end[end]
    }

    /// Lists the pairs by the `wanted` ends and no others. With none wanted, they stay as they are.
    pub fn list_by(&mut self, wanted: [bool; 2]) -> Result<(), Fault> {
        if wanted == [false; 2] {
            return Ok(());
        }
        if let Some(end) = (0..2).find(|&end| wanted[end] && !self.listed[end]) {
            let mut lists = Lists::default();
            let known = || self.by_end[1 - end].iter();
            lists.reserve(known().flat_map(|(_, keys)| keys.iter().copied()));
            known().try_for_each(|(value, keys)| keys.iter().try_for_each(|&key| lists.insert(key, value)))?;
            self.by_end[end] = lists;
        }
        (0..2).filter(|&end| !wanted[end]).for_each(|end| self.by_end[end] = Lists::default());
        self.listed = wanted;
        Ok(())
    }

    pub fn insert(&mut self, pair: Pair) -> Result<(), Fault> {
        self.len += 1;
        (0..2).filter(|&end| self.listed[end]).try_for_each(|end| self.by_end[end].insert(pair[end], pair[1 - end]))
    }

    pub fn remove(&mut self, pair: Pair) -> Result<(), Fault> {
        (0..2).filter(|&end| self.listed[end]).try_for_each(|end| self.by_end[end].remove(pair[end], pair[1 - end]))?;
        self.len -= 1;
        Ok(())
    }

    /// Applies a whole batch, one end after the other.
    pub fn apply(&mut self, changes: &Batch) -> Result<(), Fault> {
        for end in (0..2).filter(|&end| self.listed[end]) {
            let lists = &mut self.by_end[end];
            lists.reserve(changes.rows().filter(|&(_, weight)| weight > 0).map(|(row, _)| pair(row)[end]));
            for (row, weight) in changes.rows() {
                let (key, value) = (pair(row)[end], pair(row)[1 - end]);
                match weight {
                    1 => lists.insert(key, value)?,
                    0.. => (0..weight).try_for_each(|_| lists.insert(key, value))?,
                    ..0 => (weight..0).try_for_each(|_| lists.remove(key, value))?,
                }
            }
        }
        self.len = self.len.wrapping_add_signed(changes.rows().map(|(_, weight)| weight as isize).sum());
        Ok(())
    }
}
