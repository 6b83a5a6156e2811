//! The net change of each pair within a round.

use hashbrown::HashTable;
use retemesh_types::Weight;

use super::Pair;
use crate::memory::hash;

/// Up to this many marks are searched one by one, and their room is kept for the next round.
const FEW: usize = 8;

#[derive(Debug, Default)]
pub struct Marks {
    /// In the order of their arrival, which keeps neighbours together.
    marks: Vec<(Pair, Weight)>,
    /// Empty while there are few.
    positions: HashTable<u32>,
}

impl Marks {
    #[inline]
    pub fn all(&self) -> &[(Pair, Weight)] {
        &self.marks
    }

    pub fn bytes(&self) -> usize {
        self.marks.capacity() * size_of::<(Pair, Weight)>() + self.positions.allocation_size()
    }

    #[inline(always)]
    pub fn get(&self, pair: Pair) -> Weight {
        if self.marks.is_empty() { 0 } else { self.position(pair).map_or(0, |position| self.marks[position].1) }
    }

    #[inline]
    pub fn entry(&mut self, pair: Pair) -> &mut Weight {
        let position = self.position(pair).unwrap_or_else(|| self.push(pair));
        &mut self.marks[position].1
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.marks.len() > FEW { *self = Self::default() } else { self.marks.clear() }
    }

    #[inline]
    fn position(&self, pair: Pair) -> Option<usize> {
        if self.marks.len() <= FEW {
            return self.marks.iter().position(|mark| mark.0 == pair);
        }
        self.positions.find(hash(&pair, 0), |&at| self.marks[at as usize].0 == pair).map(|&at| at as usize)
    }

    #[inline]
    fn push(&mut self, pair: Pair) -> usize {
        self.marks.push((pair, 0));
        if self.marks.len() > FEW {
            let hash_at = |&at: &u32| hash(&self.marks[at as usize].0, 0);
            for unplaced in self.positions.len() as u32..self.marks.len() as u32 {
                self.positions.insert_unique(hash_at(&unplaced), unplaced, hash_at);
            }
        }
        self.marks.len() - 1
    }
}
