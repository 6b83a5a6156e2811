//! Rows by key.

use retemesh_types::message::Fault;
use retemesh_types::{Batch, Weight, Word};

use super::directory::{Directory, NO_SLOT, Slot};
use super::{Bag, for_key_width, same};

/// A removal searches a chain this far before it gives the key a table of its own.
const LONG_CHAIN: usize = 24;
/// Marks a slot as a position in `crowds`.
const CROWD: Slot = 1 << 31;

/// A multimap from the first `key` words of a row to the rows that start so.
///
/// The rows of a key are a chain through one array. An addition searches nothing, so a row may stand in its chain more
/// than once, and its weight is the sum. Only a removal has to search; a key with too many rows for that becomes a
/// *crowd*, which is hashed.
#[derive(Debug)]
pub struct Index {
    heads: Directory,
    table: Table,
}

#[derive(Debug)]
struct Table {
    key: usize,
    width: usize,
    /// For each slot: a row, its weight, and the next slot. Vacant slots weigh nothing and form a chain too.
    entries: Vec<Word>,
    slots: Slot,
    vacant: Slot,
    crowds: Vec<Bag>,
    vacant_crowds: Vec<usize>,
    crowd_bytes: usize,
}

impl Index {
    pub fn new(key: usize, width: usize) -> Self {
        let (entries, crowds, vacant_crowds) = Default::default();
        let table = Table { key, width, entries, slots: 0, vacant: NO_SLOT, crowds, vacant_crowds, crowd_bytes: 0 };
        Self { heads: Directory::default(), table }
    }

    #[inline]
    pub fn key(&self) -> usize {
        self.table.key
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.heads.bytes() + self.table.entries.capacity() * size_of::<Word>() + self.table.crowd_bytes
    }

    /// Visits the rows that have this key.
    #[inline(always)]
    pub fn probe(&self, key: &[Word], mut visit: impl FnMut(&[Word], Weight)) {
        let Some(mut slot) = self.heads.get(key, |slot| self.table.key_of(slot)) else { return };
        if slot & CROWD != 0 {
            return self.table.crowd(slot).rows().rows().for_each(|(row, weight)| visit(row, weight));
        }
        while slot != NO_SLOT {
            let (row, weight, next) = self.table.entry(slot);
            visit(row, weight);
            slot = next;
        }
    }

    pub fn contents(&self) -> Batch {
        let mut rows = Batch::new(self.table.width);
        for slot in 0..self.table.slots {
            let (row, weight, _) = self.table.entry(slot);
            if weight != 0 {
                rows.push(row, weight);
            }
        }
        self.table.crowds.iter().for_each(|crowd| rows.extend(crowd.rows()));
        rows
    }

    pub fn apply(&mut self, changes: &Batch) -> Result<(), Fault> {
        if self.table.slots as usize + changes.len() >= CROWD as usize {
            return Err(Fault::Overflow);
        }
        self.heads.reserve(changes, self.table.key, |slot| self.table.key_of(slot));
        if self.table.entries.is_empty() {
            self.table.entries.reserve(changes.len() * self.table.stride());
        }
        for_key_width(
            self.table.key,
            #[inline(always)]
            |key| {
                for (row, weight) in changes.rows() {
                    if weight > 0 { self.insert(&row[..key], row, weight)? } else { self.remove(row, weight)? }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn insert(&mut self, key: &[Word], row: &[Word], weight: Weight) -> Result<(), Fault> {
        let table = &mut self.table;
        let slot = table.store(row, weight);
        match self.heads.get_or_insert(key, slot, |slot| table.key_of(slot)) {
            None => {}
            Some(&mut crowd) if crowd & CROWD != 0 => {
                table.vacate(slot);
                table.add_to_crowd(crowd, row, weight)?;
            }
            Some(head) => table.set_next(slot, std::mem::replace(head, slot)),
        }
        Ok(())
    }

    /// Takes `weight`, which is negative, from the entries that hold this row.
    fn remove(&mut self, row: &[Word], mut weight: Weight) -> Result<(), Fault> {
        let table = &mut self.table;
        let key = &row[..table.key];
        let old_head = self.heads.get(key, |slot| table.key_of(slot)).ok_or(Fault::Inconsistent)?;
        let (mut head, mut previous, mut slot, mut searched) = (old_head, None, old_head, 0);
        while weight < 0 {
            if slot == NO_SLOT {
                return Err(Fault::Inconsistent);
            }
            if searched == LONG_CHAIN {
                head = table.make_crowd(head)?;
            }
            if head & CROWD != 0 {
                table.add_to_crowd(head, row, weight)?;
                head = table.unless_deserted(head);
                break;
            }
            let (stored, held, next) = table.entry(slot);
            if !same(row, stored) {
                previous = Some(slot);
            } else if held + weight > 0 {
                table.set_weight(slot, held + weight);
                break;
            } else {
                weight += held;
                table.vacate(slot);
                match previous {
                    Some(previous) => table.set_next(previous, next),
                    None => head = next,
                }
            }
            (slot, searched) = (next, searched + 1);
        }
        if head != old_head {
            self.heads.replace(key, old_head, head);
        }
        Ok(())
    }
}

impl Table {
    #[inline]
    fn stride(&self) -> usize {
        self.width + 2
    }

    #[inline]
    fn entry(&self, slot: Slot) -> (&[Word], Weight, Slot) {
        let entry = &self.entries[slot as usize * self.stride()..][..self.stride()];
        (&entry[..self.width], entry[self.width] as Weight, entry[self.width + 1])
    }

    #[inline]
    fn key_of(&self, slot: Slot) -> &[Word] {
        let row = if slot & CROWD == 0 { self.entry(slot).0 } else { self.crowd(slot).rows().row(0) };
        &row[..self.key]
    }

    #[inline]
    fn set_weight(&mut self, slot: Slot, weight: Weight) {
        let at = slot as usize * self.stride() + self.width;
        self.entries[at] = weight as Word;
    }

    #[inline]
    fn set_next(&mut self, slot: Slot, next: Slot) {
        let at = slot as usize * self.stride() + self.width + 1;
        self.entries[at] = next;
    }

    /// Puts a row into a slot that is in no chain yet.
    #[inline(always)]
    fn store(&mut self, row: &[Word], weight: Weight) -> Slot {
        if self.vacant == NO_SLOT {
            self.entries.extend_from_slice(row);
            self.entries.extend([weight as Word, NO_SLOT]);
            self.slots += 1;
            return self.slots - 1;
        }
        let (slot, stride) = (self.vacant, self.stride());
        self.vacant = self.entry(slot).2;
        self.entries[slot as usize * stride..][..row.len()].copy_from_slice(row);
        self.set_weight(slot, weight);
        self.set_next(slot, NO_SLOT);
        slot
    }

    fn vacate(&mut self, slot: Slot) {
        self.set_weight(slot, 0);
        self.set_next(slot, self.vacant);
        self.vacant = slot;
    }

    #[inline]
    fn crowd(&self, slot: Slot) -> &Bag {
        &self.crowds[(slot ^ CROWD) as usize]
    }

    fn add_to_crowd(&mut self, slot: Slot, row: &[Word], weight: Weight) -> Result<(), Fault> {
        let crowd = &mut self.crowds[(slot ^ CROWD) as usize];
        self.crowd_bytes -= crowd.bytes();
        let outcome = crowd.add(row, weight);
        self.crowd_bytes += crowd.bytes();
        outcome.map(drop)
    }

    /// Moves the chain that starts at `slot` into a new crowd.
    fn make_crowd(&mut self, mut slot: Slot) -> Result<Slot, Fault> {
        let mut crowd = Bag::new(self.width);
        while slot != NO_SLOT {
            let (row, weight, next) = self.entry(slot);
            crowd.add(row, weight)?;
            self.vacate(slot);
            slot = next;
        }
        self.crowd_bytes += crowd.bytes();
        let position = self.vacant_crowds.pop().unwrap_or_else(|| {
            self.crowds.push(Bag::default());
            self.crowds.len() - 1
        });
        self.crowds[position] = crowd;
        Ok(position as Slot | CROWD)
    }

    /// Frees a crowd that has lost its last row.
    fn unless_deserted(&mut self, slot: Slot) -> Slot {
        if !self.crowd(slot).is_empty() {
            return slot;
        }
        let position = (slot ^ CROWD) as usize;
        self.crowd_bytes -= std::mem::replace(&mut self.crowds[position], Bag::new(self.width)).bytes();
        self.vacant_crowds.push(position);
        NO_SLOT
    }
}
