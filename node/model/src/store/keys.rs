//! The keys by which users name objects. A key is text that is kept, or a path in the tree as it was loaded.

use std::sync::Arc;

use retemesh_types::{ClassId, Dictionary, ObjectId, Type, Word, suggest};

use super::growth::reach;
use super::{Birth, State, Store};

/// The keys that are not paths.
#[derive(Clone, Debug, Default)]
pub(super) struct Keys {
    /// Held by every object that has not been freed.
    texts: Dictionary,
    /// The object that answers to each text now.
    holders: Vec<Option<ObjectId>>,
    /// Whether any text ever began with `/`. Until one does, a plain path need not be hashed.
    may_be_like_paths: bool,
}

impl Keys {
    /// In place of an entry: the key is the object's path.
    pub const PATH: Word = Word::MAX;

    #[inline]
    fn holder(&self, key: &str) -> Option<ObjectId> {
        if self.texts.is_empty() || (key.starts_with('/') && !self.may_be_like_paths) {
            return None;
        }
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
        let by_path = || {
            let object = self.tree.find(&self.metamodel, key)?;
            (self.objects.key(object) == Keys::PATH && self.object(object).state == State::Live).then_some(object)
        };
        match self.keys.holder(key) {
            Some(part) if self.is_idle_part(part) => by_path().or(Some(part)),
            holder => holder.or_else(by_path),
        }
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
        let key = self.objects.key(object);
        (key != Keys::PATH).then(|| self.keys.texts.text(key))
    }

    /// The ID that gave a loaded object its key.
    pub(crate) fn loaded_id(&self, object: ObjectId) -> Option<&str> {
        self.kept_key(object)?.strip_prefix(self.tree.prefix(self.origin(object)?))
    }

    /// The dictionary's entry for the [ID](Store::loaded_id) of an object.
    pub(crate) fn intern_id(&mut self, object: ObjectId) -> Option<Word> {
        let len = self.loaded_id(object)?.len();
        let key = self.keys.texts.text(self.objects.key(object));
        Some(if key.len() == len {
            self.dictionary.intern_shared(key)
        } else {
            self.dictionary.intern(&key[key.len() - len..])
        })
    }

    /// The object that has this key, which is not a path.
    #[inline]
    pub(crate) fn holder_of(&self, key: &str) -> Option<ObjectId> {
        self.keys.holder(key)
    }

    /// The same for a key in two parts.
    #[inline]
    pub(crate) fn holder_in(&self, prefix: &str, id: &str) -> Option<ObjectId> {
        if prefix.is_empty() || self.keys.texts.is_empty() {
            return self.keys.holder(id);
        }
        let mut key = String::with_capacity(prefix.len() + id.len());
        key.extend([prefix, id]);
        self.keys.holder(&key)
    }

    /// Gives an object that has no key yet this one, unless another object has it.
    pub(super) fn give_key(&mut self, object: ObjectId, key: &str) -> bool {
        // The value of an ID attribute is often a key as it is, and then the two share their text.
        let attribute = self.metamodel[self.object(object).class].id_attribute;
        let id = attribute.filter(|&id| self.shape(id).ty == Type::String).and_then(|id| self.first(object, id));
        let entry = match id.map(|id| self.dictionary.text(id as Word)).filter(|&id| **id == *key) {
            Some(id) => self.keys.texts.intern_shared(id),
            None => self.keys.texts.intern(key),
        };
        self.keys.may_be_like_paths |= key.starts_with('/');
        let holder = *reach(&mut self.keys.holders, entry as usize, None);
        let is_free = holder.is_none_or(|holder| self.is_idle_part(holder));
        if is_free {
            self.keys.texts.hold(entry, 1);
            self.keys.set_holder(entry, Some(object));
            self.objects.set_key(object, entry);
        }
        is_free
    }

    /// Lets the path of an object be its key.
    pub(super) fn forget_key(&mut self, object: ObjectId) {
        self.keys.set_holder(self.objects.key(object), None);
        self.keys.release(self.objects.key(object));
        self.objects.set_key(object, Keys::PATH);
    }

    /// Frees a key that no object of the model has, from the part of a metamodel that may have it.
    pub(super) fn evict_part(&mut self, key: &str) {
        if let Some(part) = self.keys.holder(key) {
            self.keys.set_holder(self.objects.key(part), None);
        }
    }

    pub(crate) fn reserve_keys(&mut self, more: usize) {
        self.keys.texts.reserve(more);
        self.keys.holders.reserve(more);
    }

    /// Makes an ID the key of a loaded object, unless it is taken.
    pub(crate) fn load_key(&mut self, object: ObjectId, key: &str, birth: Birth) -> bool {
        let is_free =
            self.tree.find(&self.metamodel, key).is_none_or(|other| other == object) && self.give_key(object, key);
        if is_free {
            self.objects.update(object, |entry| entry.birth = birth);
        }
        is_free
    }

    /// Gives an object of an image the key that it had, unless that is taken.
    pub(crate) fn restore_key(&mut self, object: ObjectId, key: &str, birth: Birth) -> bool {
        self.objects.update(object, |entry| entry.birth = birth);
        self.give_key(object, key)
    }

    /// The object that stands for a part of a metamodel. There are few, so they are never freed.
    pub(crate) fn external(&mut self, key: &str, class: ClassId) -> ObjectId {
        self.keys.holder(key).unwrap_or_else(|| {
            let object = self.allocate(class, Birth::Created);
            self.objects.update(object, |entry| entry.state = State::External);
            self.give_key(object, key);
            object
        })
    }

    /// As [`Store::find`], and also for a part of a metamodel that nothing has referred to yet.
    pub fn find_or_admit(&mut self, key: &str) -> Option<ObjectId> {
        self.find_in_use(key).or_else(|| Some(self.external(key, self.admissible_part(key)?)))
    }

    /// As [`Store::find`], but never an [idle](Store::is_idle_part) part.
    #[inline]
    pub(super) fn find_in_use(&self, key: &str) -> Option<ObjectId> {
        self.find(key).filter(|&object| !self.is_idle_part(object))
    }

    /// The class in Ecore of the part that has this key, unless the model has its own copy of that metamodel.
    pub(super) fn admissible_part(&self, key: &str) -> Option<ClassId> {
        let (ns_uri, _) = key.rsplit_once('#')?;
        let is_in_model = self.documents.iter().any(|document| document.defines(ns_uri));
        self.metamodel.part_by_key(key).filter(|_| !is_in_model)
    }

    /// Whether this is a part of a metamodel that nothing refers to, and that its key can admit again.
    ///
    /// A query may admit one in a single replica, so no load or transaction may depend on whether it is there.
    #[inline]
    pub(crate) fn is_idle_part(&self, object: ObjectId) -> bool {
        let entry = self.object(object);
        entry.state == State::External
            && !self.tables[entry.class.index()].is_referred_to(entry.row)
            && self.kept_key(object).is_some_and(|key| self.metamodel.part_by_key(key).is_some())
    }

    /// "did you mean …?" for a key that no object has, where a guess is cheap.
    pub fn suggest_key(&self, key: &str) -> Option<String> {
        const MOST_COMPARED: usize = 20_000;
        let fragment = key.rsplit_once('#').map_or(key, |(_, fragment)| fragment);
        let mut documents: Vec<usize> = (0..self.documents.len()).collect();
        documents.sort_by_key(|&document| !key.starts_with(self.tree.prefix(document)));
        let respelt = documents.into_iter().find_map(|document| {
            self.resolve(document, fragment).or_else(|| self.tree.guess(&self.metamodel, document, fragment))
        });
        if let Some(object) = respelt {
            return self.is_loaded(object).then(|| format!("did you mean `{}`?", self.key(object)));
        }
        // The order of the holders differs between replicas, so either all are compared or none.
        let is_live = |&object: &ObjectId| self.object(object).state == State::Live;
        let holders = self.keys.holders.iter().flatten().copied().filter(is_live);
        let mut candidates: Vec<_> = holders.take(MOST_COMPARED + 1).collect();
        if candidates.len() > MOST_COMPARED {
            candidates = slips(key).filter_map(|meant| self.keys.holder(&meant)).filter(is_live).collect();
        }
        suggest(key, candidates.into_iter().filter_map(|object| self.kept_key(object)))
    }
}

/// The texts that differ from a short one by one character of ASCII, or by the order of two neighbours.
fn slips(text: &str) -> impl Iterator<Item = String> {
    const LONGEST: usize = 100;
    let places = (0..=text.len()).filter(|_| text.len() <= LONGEST).filter_map(|at| text.split_at_checked(at));
    places.flat_map(|(before, after)| {
        let mut rest = after.chars();
        let (first, second) = (rest.next(), rest.clone().next());
        let rest = rest.as_str();
        let swapped = first.zip(second).map(|(one, two)| format!("{before}{two}{one}{}", &rest[two.len_utf8()..]));
        let others = (' '..='~').flat_map(move |new| [format!("{before}{new}{after}"), format!("{before}{new}{rest}")]);
        others.chain(swapped).chain([format!("{before}{rest}")])
    })
}
