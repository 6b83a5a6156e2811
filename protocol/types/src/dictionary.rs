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
#[derive(Debug, Default)]
pub struct Dictionary {
    entries: Vec<Entry>,
    by_text: HashTable<Word>,
    hasher: DefaultHashBuilder,
    vacant: Vec<Word>,
    /// Every entry without a holder is here, once.
    suspects: Vec<Word>,
}

#[derive(Debug)]
struct Entry {
    text: Arc<str>,
    holders: i64,
    suspect: bool,
}

impl Dictionary {
    pub fn find(&self, text: &str) -> Option<Word> {
        self.by_text.find(self.hasher.hash_one(text), |&id| **self.text(id) == *text).copied()
    }

    pub fn intern(&mut self, text: &str) -> Word {
        if let Some(id) = self.find(text) {
            return id;
        }
        let entry = Entry { text: text.into(), holders: 0, suspect: true };
        let id = match self.vacant.pop() {
            Some(id) => {
                self.entries[id as usize] = entry;
                id
            }
            None => {
                self.entries.push(entry);
                (self.entries.len() - 1) as Word
            }
        };
        let rehash = |&id: &Word| self.hasher.hash_one(&*self.entries[id as usize].text);
        self.by_text.insert_unique(self.hasher.hash_one(text), id, rehash);
        self.suspects.push(id);
        id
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
                let hash = self.hasher.hash_one(&*std::mem::take(&mut entry.text));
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
