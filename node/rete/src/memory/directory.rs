//! From a key to a slot number. The owner keeps the keys, and lends them through `key_of`.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use retemesh_types::{Batch, Word};

use super::{hash, same};

pub type Slot = u32;
pub const NO_SLOT: Slot = Slot::MAX;

/// An array replaces the hash table once this many cells or fewer fall to each key...
const DENSE: usize = 6;
/// ...and gives way to it again past this many.
const SPARSE: usize = 24;

#[derive(Debug, Default)]
pub struct Directory {
    table: Table,
    len: usize,
    /// Above every one-word key so far.
    bound: usize,
}

#[derive(Debug)]
enum Table {
    /// For keys of one word that lie close together, as objects do.
    Array(Vec<Slot>),
    Hashed(HashTable<Slot>),
}

impl Default for Table {
    fn default() -> Self {
        Table::Hashed(HashTable::new())
    }
}

#[inline]
fn table_hash(key: &[Word]) -> u64 {
    hash(key, 0)
}

impl Directory {
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn bytes(&self) -> usize {
        match &self.table {
            Table::Array(slots) => slots.capacity() * size_of::<Slot>(),
            Table::Hashed(table) => table.allocation_size(),
        }
    }

    #[inline(always)]
    pub fn get<'a>(&self, key: &[Word], key_of: impl Fn(Slot) -> &'a [Word]) -> Option<Slot> {
        match &self.table {
            Table::Array(slots) => slots.get(key[0] as usize).copied().filter(|&slot| slot != NO_SLOT),
            Table::Hashed(table) => table.find(table_hash(key), |&slot| same(key, key_of(slot))).copied(),
        }
    }

    /// The key's slot if it has one. Otherwise it gets `fresh`.
    #[inline(always)]
    pub fn get_or_insert<'a>(
        &mut self,
        key: &[Word],
        fresh: Slot,
        key_of: impl Fn(Slot) -> &'a [Word],
    ) -> Option<&mut Slot> {
        if let [word] = *key
            && word as usize >= self.bound
        {
            self.reshape(word as usize + 1, self.len + 1, &key_of);
        }
        match &mut self.table {
            Table::Array(slots) => match &mut slots[key[0] as usize] {
                vacant @ &mut NO_SLOT => *vacant = fresh,
                occupied => return Some(occupied),
            },
            Table::Hashed(table) => {
                match table.entry(table_hash(key), |&slot| same(key, key_of(slot)), |&slot| table_hash(key_of(slot))) {
                    Entry::Vacant(vacant) => drop(vacant.insert(fresh)),
                    Entry::Occupied(occupied) => return Some(occupied.into_mut()),
                }
            }
        }
        self.len += 1;
        None
    }

    /// Changes the slot of a key from `old` to `new`. `NO_SLOT` removes the key.
    #[inline]
    pub fn replace(&mut self, key: &[Word], old: Slot, new: Slot) {
        match &mut self.table {
            Table::Array(slots) => slots[key[0] as usize] = new,
            Table::Hashed(table) => {
                let mut entry = table.find_entry(table_hash(key), |&slot| slot == old).expect("the key has this slot");
                match new {
                    NO_SLOT => drop(entry.remove()),
                    _ => *entry.get_mut() = new,
                }
            }
        }
        self.len -= usize::from(new == NO_SLOT);
    }

    /// Makes room for a batch at once, which spares a large one the cost of growing step by step.
    #[inline]
    pub fn reserve<'a>(&mut self, rows: &Batch, key: usize, key_of: impl Fn(Slot) -> &'a [Word]) {
        if !rows.exceeds(16) || key == 0 {
            return;
        }
        // Rows of one key often stand together, and then count once.
        let (mut keys, mut largest, mut previous) = (0, 0, None);
        for (row, _) in rows.rows().filter(|&(_, weight)| weight > 0) {
            keys += usize::from(!previous.is_some_and(|previous| same(previous, &row[..key])));
            largest = largest.max(row[0] as usize);
            previous = Some(&row[..key]);
        }
        if key == 1 {
            self.reshape(self.bound.max(largest + 1), self.len + keys, &key_of);
        }
        if let Table::Hashed(table) = &mut self.table {
            table.reserve(keys, |&slot| table_hash(key_of(slot)));
        }
    }

    /// Chooses the table for about `keys` one-word keys below `bound`.
    fn reshape<'a>(&mut self, bound: usize, keys: usize, key_of: &impl Fn(Slot) -> &'a [Word]) {
        self.bound = bound;
        match &mut self.table {
            Table::Array(slots) if bound <= keys * SPARSE => slots.resize(bound, NO_SLOT),
            Table::Array(slots) => {
                let slot_hash = |slot: &Slot| table_hash(key_of(*slot));
                let mut table = HashTable::with_capacity(self.len);
                for slot in slots.iter().filter(|&&slot| slot != NO_SLOT) {
                    table.insert_unique(slot_hash(slot), *slot, slot_hash);
                }
                self.table = Table::Hashed(table);
            }
            Table::Hashed(table) if bound <= keys * DENSE => {
                let mut slots = vec![NO_SLOT; bound];
                for &slot in table.iter() {
                    slots[key_of(slot)[0] as usize] = slot;
                }
                self.table = Table::Array(slots);
            }
            Table::Hashed(_) => {}
        }
    }
}
