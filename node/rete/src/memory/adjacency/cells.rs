//! From a word to a word. Unlike a directory this keeps its own keys, so a cell can be the very value that is sought.

use hashbrown::HashTable;
use retemesh_types::Word;

use crate::memory::hash;

pub type Cell = Word;
pub const EMPTY: Cell = Cell::MAX;

/// An array replaces the hash table once this many cells or fewer fall to each key...
const DENSE: usize = 12;
/// ...and gives way to it again past this many.
const SPARSE: usize = 36;

#[derive(Debug, Default)]
pub struct Cells {
    /// By key, for keys that lie close together, as objects do. At most one of the two tables is in use.
    array: Vec<Cell>,
    hashed: HashTable<(Word, Cell)>,
    len: usize,
}

#[inline]
fn entry_hash(&(key, _): &(Word, Cell)) -> u64 {
    hash(&[key], 0)
}

impl Cells {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        self.array.capacity() * size_of::<Cell>() + self.hashed.allocation_size()
    }

    #[inline(always)]
    pub fn get(&self, key: Word) -> &Cell {
        self.array.get(key as usize).unwrap_or_else(|| self.get_hashed(key))
    }

    #[inline]
    fn get_hashed(&self, key: Word) -> &Cell {
        self.hashed.find(hash(&[key], 0), |entry| entry.0 == key).map_or(&EMPTY, |entry| &entry.1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Word, &Cell)> {
        let filled = self.array.iter().enumerate().filter(|(_, cell)| **cell != EMPTY);
        filled.map(|(key, cell)| (key as Word, cell)).chain(self.hashed.iter().map(|(key, cell)| (*key, cell)))
    }

    /// `cell` is not `EMPTY`.
    #[inline(always)]
    pub fn set(&mut self, key: Word, cell: Cell) {
        match self.array.get_mut(key as usize) {
            Some(held) => self.len += usize::from(std::mem::replace(held, cell) == EMPTY),
            None => self.set_beyond_array(key, cell),
        }
    }

    fn set_beyond_array(&mut self, key: Word, cell: Cell) {
        let entry = (key, cell);
        if let Some(held) = self.hashed.find_mut(entry_hash(&entry), |held| held.0 == key) {
            return *held = entry;
        }
        self.reserve(1, key);
        match self.array.get_mut(key as usize) {
            Some(held) => *held = cell,
            None => drop(self.hashed.insert_unique(entry_hash(&entry), entry, entry_hash)),
        }
        self.len += 1;
    }

    /// Removes a key that is here. The table shrinks with its keys, so listing them never costs much more than they are.
    pub fn remove(&mut self, key: Word) {
        match self.array.get_mut(key as usize) {
            Some(held) => *held = EMPTY,
            None => drop(self.hashed.find_entry(hash(&[key], 0), |held| held.0 == key).map(|held| held.remove())),
        }
        self.len -= 1;
        if self.array.len() + self.hashed.capacity() > 2 * SPARSE * (self.len + 1) {
            self.rehash(self.len);
        }
    }

    /// Makes room for about `keys` more keys, up to `largest`.
    pub fn reserve(&mut self, keys: usize, largest: Word) {
        let (total, bound) = (self.len + keys, largest as usize + 1);
        if self.array.is_empty() {
            if total <= self.hashed.capacity() {
                return;
            }
            let bound = self.hashed.iter().map(|&(key, _)| key as usize + 1).fold(bound, usize::max);
            if bound > total * DENSE {
                return self.hashed.reserve(keys, entry_hash);
            }
            self.array = vec![EMPTY; bound];
            std::mem::take(&mut self.hashed).into_iter().for_each(|(key, cell)| self.array[key as usize] = cell);
        } else if bound > self.array.len().max(total * SPARSE) {
            self.rehash(total);
        } else if bound > self.array.len() {
            if bound > self.array.capacity() {
                self.array.reserve_exact(bound - self.array.len() + bound / 4);
            }
            self.array.resize(bound, EMPTY);
        }
    }

    fn rehash(&mut self, capacity: usize) {
        let mut hashed = HashTable::with_capacity(capacity);
        for entry in self.iter().map(|(key, &cell)| (key, cell)) {
            hashed.insert_unique(entry_hash(&entry), entry, entry_hash);
        }
        (self.array, self.hashed) = (Vec::new(), hashed);
    }
}
