//! Interned text. Rows hold entry ids, so only the head, which owns the dictionary, can read or make strings.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};
use serde::{Deserialize, Serialize};

use crate::{Bits, Word};

/// A value that belongs to no dictionary yet: a literal in a pattern, or a default in a metamodel.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Scalar {
    Bits(Bits),
    /// The value of a type that [is text](crate::Type::is_text).
    Text(Arc<str>),
}

/// Gives each distinct text a dense id, and takes the id back once nothing holds it.
///
/// Ids stay valid until the next [`sweep`](Dictionary::sweep), held or not. The head sweeps only between rounds, so a
/// removal that is still travelling through the network can always be read.
#[derive(Clone, Debug, Default)]
pub struct Dictionary {
    entries: Vec<Entry>,
    by_text: HashTable<Word>,
    hasher: DefaultHashBuilder,
    vacant: Vec<Word>,
    /// Every entry without a holder is here, once.
    suspects: Vec<Word>,
}

#[derive(Clone, Debug)]
struct Entry {
    text: Arc<str>,
    holders: i64,
    /// Kept so that the table grows without a look at any text.
    hash: u32,
    suspect: bool,
}

impl Dictionary {
    pub fn find(&self, text: &str) -> Option<Word> {
        self.find_hashed(text, self.hasher.hash_one(text) as u32)
    }

    #[inline]
    fn find_hashed(&self, text: &str, hash: u32) -> Option<Word> {
        self.by_text.find(widen(hash), |&id| **self.text(id) == *text).copied()
    }

    pub fn intern(&mut self, text: &str) -> Word {
        self.intern_with(text, || text.into())
    }

    /// As [`intern`](Dictionary::intern), but a new entry shares the text.
    pub fn intern_shared(&mut self, text: &Arc<str>) -> Word {
        self.intern_with(text, || Arc::clone(text))
    }

    #[inline]
    fn intern_with(&mut self, text: &str, own: impl FnOnce() -> Arc<str>) -> Word {
        let hash = self.hasher.hash_one(text) as u32;
        if let Some(id) = self.find_hashed(text, hash) {
            return id;
        }
        let entry = Entry { text: own(), holders: 0, hash, suspect: true };
        let id = match self.vacant.pop() {
            Some(id) => {
                self.entries[id as usize] = entry;
                id
            }
            None => {
                self.reserve(1);
                self.entries.push(entry);
                (self.entries.len() - 1) as Word
            }
        };
        self.by_text.insert_unique(widen(hash), id, |&id| widen(self.entries[id as usize].hash));
        self.suspects.push(id);
        id
    }

    /// Makes room for so many new texts.
    #[inline]
    pub fn reserve(&mut self, more: usize) {
        if self.by_text.capacity() < self.len() + more && self.vacant.is_empty() {
            self.grow(more);
        }
    }

    /// Left to itself, the table would visit the entries in the order of its buckets, with a cache miss for each.
    #[cold]
    fn grow(&mut self, more: usize) {
        self.entries.reserve(more);
        self.by_text = HashTable::with_capacity(self.len() + more.max(self.len()));
        for (entry, id) in self.entries.iter().zip(0..) {
            self.by_text.insert_unique(widen(entry.hash), id, |&id| widen(self.entries[id as usize].hash));
        }
    }

    pub fn encode(&mut self, scalar: &Scalar) -> Bits {
        match scalar {
            Scalar::Bits(bits) => *bits,
            Scalar::Text(text) => self.intern(text).into(),
        }
    }

    #[inline]
    pub fn text(&self, id: Word) -> &Arc<str> {
        &self.entries[id as usize].text
    }

    /// Adds holders to an entry, or takes them away.
    #[inline]
    pub fn hold(&mut self, id: Word, change: i64) {
        let entry = &mut self.entries[id as usize];
        entry.holders += change;
        if entry.holders == 0 && !entry.suspect {
            entry.suspect = true;
            self.suspects.push(id);
        }
    }

    /// Frees the entries that nothing holds, at a cost in proportion to what changed since the last sweep.
    pub fn sweep(&mut self) {
        while let Some(id) = self.suspects.pop() {
            let entry = &mut self.entries[id as usize];
            entry.suspect = false;
            if entry.holders == 0 {
                entry.text = Arc::default();
                let hash = widen(entry.hash);
                self.by_text.find_entry(hash, |&other| other == id).expect("a live entry is indexed").remove();
                self.vacant.push(id);
            }
        }
    }

    pub fn len(&self) -> usize {
        self.by_text.len()
    }

    pub fn is_empty(&self) -> bool {
        self.by_text.is_empty()
    }
}

/// The table takes a bucket from the low bits of a hash, and a tag from the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_reused_only_after_its_last_holder_and_a_sweep() {
        let mut dictionary = Dictionary::default();
        let id = dictionary.intern("van");
        dictionary.hold(id, 1);
        dictionary.sweep();
        assert_eq!(dictionary.find("van"), Some(id));

        dictionary.hold(id, -1);
        let other = dictionary.intern("lorry");
        dictionary.hold(other, 1);
        assert_ne!(other, id);
        assert_eq!(&**dictionary.text(id), "van");

        dictionary.sweep();
        assert_eq!(dictionary.find("van"), None);
        assert_eq!(dictionary.intern("bus"), id);
    }
}
