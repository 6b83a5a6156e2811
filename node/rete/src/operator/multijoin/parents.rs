//! How a multijoin finds its adjacencies.

use std::ops::{Index, IndexMut};

use retemesh_types::shape::End;

use crate::memory::Adjacency;

/// All adjacencies of a container, apart from their nodes, so that a join can read them while it changes.
#[derive(Debug, Default)]
pub struct Adjacencies {
    slots: Vec<Adjacency>,
    vacant: Vec<Slot>,
}

#[derive(Clone, Copy, Debug)]
pub struct Slot(u32);

impl Adjacencies {
    pub fn add(&mut self, end: End) -> Slot {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push(Adjacency::default());
            Slot(self.slots.len() as u32 - 1)
        });
        self[slot] = Adjacency::new(end);
        slot
    }

    pub fn remove(&mut self, slot: Slot) {
        self[slot] = Adjacency::default();
        self.vacant.push(slot);
    }
}

impl Index<Slot> for Adjacencies {
    type Output = Adjacency;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &Adjacency {
        &self.slots[slot.0 as usize]
    }
}

impl IndexMut<Slot> for Adjacencies {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut Adjacency {
        &mut self.slots[slot.0 as usize]
    }
}

/// The adjacencies of one join: two for each atom.
#[derive(Clone, Copy)]
pub struct Parents<'a> {
    pub all: &'a Adjacencies,
    pub slots: &'a [Slot],
}

impl<'a> Parents<'a> {
    #[inline(always)]
    pub fn get(self, position: usize) -> &'a Adjacency {
        &self.all[self.slots[position]]
    }

    /// The adjacency that an atom's changes are followed from, and that is scanned.
    #[inline(always)]
    pub fn of_atom(self, atom: usize) -> &'a Adjacency {
        self.get(2 * atom)
    }

    /// The pairs of all atoms.
    pub fn pairs(self) -> usize {
        (0..self.slots.len() / 2).map(|atom| self.of_atom(atom).lists().len()).sum()
    }
}
