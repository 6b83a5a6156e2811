//! A set of matches, each in a slot that is its own until it goes.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use retemesh_types::Bits;
use smallvec::SmallVec;

/// A match, with one value for each parameter.
pub type Row = SmallVec<[Bits; 3]>;

pub struct Rows {
    width: usize,
    cells: Vec<Bits>,
    slots: HashTable<u32>,
    vacant: Vec<u32>,
    hasher: DefaultHashBuilder,
}

#[inline]
fn row_in(cells: &[Bits], width: usize, slot: u32) -> &[Bits] {
    &cells[slot as usize * width..][..width]
}

impl Rows {
    pub fn new(width: usize) -> Self {
        Self { width, cells: Vec::new(), slots: HashTable::new(), vacant: Vec::new(), hasher: Default::default() }
    }

    #[inline]
    pub fn get(&self, slot: u32) -> &[Bits] {
        row_in(&self.cells, self.width, slot)
    }

    #[inline]
    pub fn find(&self, row: &[Bits]) -> Option<u32> {
        self.slots.find(self.hasher.hash_one(row), |&slot| self.get(slot).iter().eq(row)).copied()
    }

    /// In no particular order.
    pub fn slots(&self) -> impl Iterator<Item = u32> {
        self.slots.iter().copied()
    }

    /// Gives a new row the slot that was vacated last, or else the next one.
    pub fn insert(&mut self, row: &[Bits]) -> u32 {
        let Self { width, cells, slots, vacant, hasher } = self;
        let slot = match vacant.pop() {
            Some(slot) => {
                cells[slot as usize * *width..][..*width].copy_from_slice(row);
                slot
            }
            None => {
                cells.extend_from_slice(row);
                slots.len() as u32
            }
        };
        slots.insert_unique(hasher.hash_one(row), slot, |&other| hasher.hash_one(row_in(cells, *width, other)));
        slot
    }

    pub fn remove(&mut self, slot: u32) {
        let entry = self.slots.find_entry(self.hasher.hash_one(self.get(slot)), |&other| other == slot);
        entry.expect("a slot is vacated once").remove();
        self.vacant.push(slot);
    }
}

/// Writes what belongs to a slot of some [`Rows`].
#[inline]
pub fn set_slot<T>(values: &mut Vec<T>, slot: u32, value: T) {
    match values.get_mut(slot as usize) {
        Some(old) => *old = value,
        None => values.push(value),
    }
}
