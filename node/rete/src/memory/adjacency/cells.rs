//! From a word to a word. Unlike a directory this keeps its own keys, so a cell can be the very value that is sought.

use hashbrown::HashTable;
use retemesh_types::Word;

use crate::memory::{grow, hash};

pub type Cell = Word;
pub const EMPTY: Cell = Cell::MAX;

/// The keys of one page. A shard owns runs of keys, and has no pages for the others.
const PAGE: usize = 64;
/// Pages replace the hash table once this many words or fewer fall to each key...
const DENSE: usize = 12;
/// ...and give way to it again past this many.
const SPARSE: usize = 36;

/// Keys that lie close together, as objects do, are in pages, and others in a hash table. Never are both in use.
#[derive(Debug, Default)]
pub struct Cells {
    /// Where each page starts in `paged`. The one at 0 is blank, and stands for all that are.
    starts: Vec<u32>,
    paged: Vec<Cell>,
    hashed: HashTable<(Word, Cell)>,
    len: usize,
}

#[inline]
fn entry_hash(&(key, _): &(Word, Cell)) -> u64 {
    hash(&[key], 0)
}

#[inline(always)]
fn page_of(key: Word) -> usize {
    key as usize / PAGE
}

impl Cells {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        (self.starts.capacity() + self.paged.capacity()) * size_of::<Cell>() + self.hashed.allocation_size()
    }

    #[inline(always)]
    pub fn get(&self, key: Word) -> &Cell {
        match self.starts.get(page_of(key)) {
            Some(&start) => &self.paged[start as usize + key as usize % PAGE],
            None => self.get_hashed(key),
        }
    }

    #[inline]
    fn get_hashed(&self, key: Word) -> &Cell {
        self.hashed.find(hash(&[key], 0), |entry| entry.0 == key).map_or(&EMPTY, |entry| &entry.1)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Word, &Cell)> + Clone {
        let pages = self.starts.iter().enumerate().filter(|&(_, &start)| start != 0);
        let cells = pages.flat_map(|(page, &start)| {
            self.paged[start as usize..][..PAGE]
                .iter()
                .enumerate()
                .map(move |(at, cell)| ((page * PAGE + at) as Word, cell))
        });
        cells.filter(|&(_, &cell)| cell != EMPTY).chain(self.hashed.iter().map(|(key, cell)| (*key, cell)))
    }

    /// `cell` is not `EMPTY`.
    #[inline(always)]
    pub fn set(&mut self, key: Word, cell: Cell) {
        match self.in_page(key) {
            Some(held) => self.len += usize::from(std::mem::replace(held, cell) == EMPTY),
            None => self.set_without_page(key, cell),
        }
    }

    /// Sets a cell if that is quick: it is empty, and has a page.
    #[inline(always)]
    pub fn fill_in_page(&mut self, key: Word, cell: Cell) -> bool {
        let Some(held @ &mut EMPTY) = self.in_page(key) else { return false };
        *held = cell;
        self.len += 1;
        true
    }

    #[inline(always)]
    fn in_page(&mut self, key: Word) -> Option<&mut Cell> {
        let start = *self.starts.get(page_of(key)).filter(|&&start| start != 0)?;
        Some(&mut self.paged[start as usize + key as usize % PAGE])
    }

    fn set_without_page(&mut self, key: Word, cell: Cell) {
        let entry = (key, cell);
        if let Some(held) = self.hashed.find_mut(entry_hash(&entry), |held| held.0 == key) {
            return *held = entry;
        }
        self.reserve([key].into_iter());
        match self.in_page(key) {
            Some(held) => *held = cell,
            None => drop(self.hashed.insert_unique(entry_hash(&entry), entry, entry_hash)),
        }
        self.len += 1;
    }

    /// Removes a key that is here. The table shrinks with its keys, so listing them never costs much more than they are.
    pub fn remove(&mut self, key: Word) {
        match self.in_page(key) {
            Some(held) => *held = EMPTY,
            None => drop(self.hashed.find_entry(hash(&[key], 0), |held| held.0 == key).map(|held| held.remove())),
        }
        self.len -= 1;
        if self.starts.len() + self.paged.len() + self.hashed.capacity() > 2 * SPARSE * (self.len + 1) {
            self.rehash(self.len);
        }
    }

    /// Makes room for these keys at once. Equal ones often stand together, and then count once.
    pub fn reserve(&mut self, keys: impl Iterator<Item = Word> + Clone) {
        let (mut total, mut largest, mut last) = (self.len, 0, None);
        for key in keys.clone() {
            total += usize::from(last.replace(key) != Some(key));
            largest = key.max(largest);
        }
        if !self.starts.is_empty() {
            if !self.add_pages(keys, largest, total * SPARSE) {
                self.rehash(total);
            }
        } else if total > self.hashed.capacity() {
            let mut hashed = std::mem::take(&mut self.hashed);
            let known = hashed.iter().map(|&(key, _)| key);
            if self.add_pages(known.clone().chain(keys), known.fold(largest, Word::max), total * DENSE) {
                hashed.into_iter().for_each(|(key, cell)| *self.in_page(key).expect("its page was added") = cell);
            } else {
                hashed.reserve(total - self.len, entry_hash);
                (self.starts, self.hashed) = (Vec::new(), hashed);
            }
        }
    }

    /// Gives each key a page, unless that takes more than so many words in all. Then pages must be given up.
    fn add_pages(&mut self, keys: impl Iterator<Item = Word>, largest: Word, most_words: usize) -> bool {
        let (pages, most_words) = (self.starts.len().max(page_of(largest) + 1), most_words.min(u32::MAX as usize));
        let (first_new, mut end) = (self.paged.len(), self.paged.len().max(PAGE));
        if pages + end > most_words {
            return false;
        }
        grow(&mut self.starts, pages, 0);
        for key in keys {
            if self.starts[page_of(key)] == 0 {
                self.starts[page_of(key)] = end as u32;
                end += PAGE;
                if pages + end > most_words {
                    self.starts.iter_mut().filter(|start| **start as usize >= first_new).for_each(|start| *start = 0);
                    return false;
                }
            }
        }
        grow(&mut self.paged, end, EMPTY);
        true
    }

    fn rehash(&mut self, capacity: usize) {
        let mut hashed = HashTable::with_capacity(capacity);
        for entry in self.iter().map(|(key, &cell)| (key, cell)) {
            hashed.insert_unique(entry_hash(&entry), entry, entry_hash);
        }
        *self = Self { hashed, len: self.len, ..Self::default() };
    }
}
