//! The keys by which users name objects. A key is text that is kept, or a path in the tree as it was loaded.

use std::sync::Arc;

use retemesh_types::{ClassId, Dictionary, ObjectId, Word, suggest};

use super::{Birth, State, Store};

/// The keys that are not paths.
#[derive(Debug, Default)]
pub(super) struct Keys {
    /// Held by every object that has not been freed.
    texts: Dictionary,
    /// The object that answers to each text now.
    holders: Vec<Option<ObjectId>>,
}

impl Keys {
    /// In place of an entry: the key is the object's path.
    pub const PATH: Word = Word::MAX;

    #[inline]
    fn holder(&self, key: &str) -> Option<ObjectId> {
        self.holders[self.texts.find(key)? as usize]
    }

    pub fn set_holder(&mut self, key: Word, holder: Option<ObjectId>) {
        if key != Self::PATH {
            self.holders[key as usize] = holder;
        }
    }

    pub fn release(&mut self, key: Word) {
        if key != Self::PATH {
            self.texts.hold(key, -1);
        }
    }

    pub fn sweep(&mut self) {
        self.texts.sweep();
    }
}

impl Store {
    /// The object that has exactly this key.
    pub fn find(&self, key: &str) -> Option<ObjectId> {
        self.keys.holder(key).or_else(|| {
            let object = self.tree.find(&self.metamodel, key)?;
            let entry = self.object(object);
            (entry.key == Keys::PATH && entry.state == State::Live).then_some(object)
        })
    }

    /// The key of an object, also of a deleted one until [`reclaim`](Store::reclaim).
    pub fn key(&self, object: ObjectId) -> String {
        match self.kept_key(object) {
            Some(text) => text.to_string(),
            None => self.tree.key(&self.metamodel, object),
        }
    }

    pub(super) fn shared_key(&self, object: ObjectId) -> Arc<str> {
        self.kept_key(object).cloned().unwrap_or_else(|| self.key(object).into())
    }

    /// The key, unless it is a path.
    pub(crate) fn kept_key(&self, object: ObjectId) -> Option<&Arc<str>> {
        let key = self.object(object).key;
        (key != Keys::PATH).then(|| self.keys.texts.text(key))
    }

    /// The object that has this key, which is not a path.
    #[inline]
    pub(crate) fn holder_of(&self, key: &str) -> Option<ObjectId> {
        self.keys.holder(key)
    }

    /// Gives an object that has no key yet this one, unless another object has it.
    pub(super) fn give_key(&mut self, object: ObjectId, key: &str) -> bool {
        let entry = self.keys.texts.intern(key);
        if self.keys.holders.len() <= entry as usize {
            self.keys.holders.resize(entry as usize + 1, None);
        }
        let is_free = self.keys.holders[entry as usize].is_none();
        if is_free {
            self.keys.texts.hold(entry, 1);
            self.keys.set_holder(entry, Some(object));
            self.objects[object.index()].key = entry;
        }
        is_free
    }

    /// Makes an ID the key of a loaded object, unless it is taken.
    pub(crate) fn load_key(&mut self, object: ObjectId, key: &str, birth: Birth) -> bool {
        let is_free =
            self.tree.find(&self.metamodel, key).is_none_or(|other| other == object) && self.give_key(object, key);
        if is_free {
            self.objects[object.index()].birth = birth;
        }
        is_free
    }

    /// The object that stands for a part of a metamodel. There are few, so they are never freed.
    pub(crate) fn external(&mut self, key: &str, class: ClassId) -> ObjectId {
        self.keys.holder(key).unwrap_or_else(|| {
            let object = self.allocate(class, Birth::Created);
            self.objects[object.index()].state = State::External;
            self.give_key(object, key);
            object
        })
    }

    /// As [`Store::find`], and also for a part of a metamodel that nothing has referred to yet.
    pub fn find_or_admit(&mut self, key: &str) -> Option<ObjectId> {
        self.find(key).or_else(|| self.external_by_key(key))
    }

    fn external_by_key(&mut self, key: &str) -> Option<ObjectId> {
        let (ns_uri, _) = key.rsplit_once('#')?;
        let is_in_model = self.documents.iter().any(|document| document.defines(ns_uri));
        let class = self.metamodel.part_by_key(key).filter(|_| !is_in_model)?;
        Some(self.external(key, class))
    }

    /// "did you mean …?" for a key that no object has, where a guess is cheap.
    pub fn suggest_key(&self, key: &str) -> Option<String> {
        const MOST_COMPARED: usize = 20_000;
        let fragment = key.rsplit_once('#').map_or(key, |(_, fragment)| fragment);
        let mut documents: Vec<usize> = (0..self.documents.len()).collect();
        documents.sort_by_key(|&document| !key.starts_with(self.tree.prefix(document)));
        let is_usable = |&object: &ObjectId| {
            let entry = self.object(object);
            entry.state == State::Live && entry.birth != Birth::Created
        };
        let respelt = documents.into_iter().find_map(|document| {
            self.resolve(document, fragment).or_else(|| self.tree.guess(&self.metamodel, document, fragment))
        });
        if let Some(object) = respelt {
            return is_usable(&object).then(|| format!("did you mean `{}`?", self.key(object)));
        }
        let holders = self.keys.holders.iter().take(MOST_COMPARED).flatten();
        suggest(key, holders.filter_map(|&object| self.kept_key(object)))
    }
}
