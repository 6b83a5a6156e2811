//! A list that is too long to search.

use hashbrown::HashTable;
use retemesh_types::Word;

use crate::memory::hash;

#[derive(Debug, Default)]
pub struct Crowd {
    values: Vec<Word>,
    positions: HashTable<u32>,
}

impl Crowd {
    #[inline]
    pub fn values(&self) -> &[Word] {
        &self.values
    }

    pub fn bytes(&self) -> usize {
        self.values.capacity() * size_of::<Word>() + self.positions.allocation_size()
    }

    pub fn contains(&self, value: Word) -> bool {
        self.positions.find(hash(&[value], 0), |&at| self.values[at as usize] == value).is_some()
    }

    pub fn push(&mut self, value: Word) {
        let position = self.values.len() as u32;
        self.positions.insert_unique(hash(&[value], 0), position, |&at| hash(&[self.values[at as usize]], 0));
        self.values.push(value);
    }

    /// Removes one copy of a value. `None` if there is none.
    pub fn remove(&mut self, value: Word) -> Option<()> {
        let entry = self.positions.find_entry(hash(&[value], 0), |&at| self.values[at as usize] == value).ok()?;
        let (position, _) = entry.remove();
        self.values.swap_remove(position as usize);
        if let Some(&moved) = self.values.get(position as usize) {
            *self.positions.find_mut(hash(&[moved], 0), |&at| at as usize == self.values.len())? = position;
        }
        Some(())
    }
}
