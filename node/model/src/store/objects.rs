//! What the store knows of each object beside its features. Navigation reads only eight bytes of it.

use retemesh_types::{ClassId, FeatureId, ObjectId, Word};

use super::growth::{Growth, reach};
use super::keys::Keys;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Object {
    /// For an external object, its class in Ecore.
    pub class: ClassId,
    pub(super) row: u32,
    /// A root of a file may also be contained, by an object of another file.
    pub is_root: bool,
    pub state: State,
    pub birth: Birth,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Live,
    /// Deleted, or not yet brought to life.
    Absent,
    External,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Birth {
    Loaded,
    /// Loaded, and its key is its `xmi:id`.
    LoadedWithId,
    Created,
}

/// An [`Object`] in two words.
#[derive(Clone, Copy, Debug)]
struct Packed {
    /// The class, above five bits for the rest. A metamodel with more classes than fit is refused as too large.
    head: u32,
    row: u32,
}

impl Packed {
    #[inline]
    fn new(Object { class, row, is_root, state, birth }: Object) -> Self {
        Self { head: class.0 << 5 | u32::from(is_root) << 4 | (birth as u32) << 2 | state as u32, row }
    }

    #[inline(always)]
    fn unpack(self) -> Object {
        let state = match self.head & 3 {
            0 => State::Live,
            1 => State::Absent,
            _ => State::External,
        };
        let birth = match self.head >> 2 & 3 {
            0 => Birth::Loaded,
            1 => Birth::LoadedWithId,
            _ => Birth::Created,
        };
        Object { class: ClassId(self.head >> 5), row: self.row, is_root: self.head & 1 << 4 != 0, state, birth }
    }
}

const UNCONTAINED: (ObjectId, FeatureId) = (ObjectId(0), FeatureId(u32::MAX));

/// By id.
#[derive(Clone, Debug, Default)]
pub(super) struct Objects {
    records: Vec<Packed>,
    containers: Vec<(ObjectId, FeatureId)>,
    /// The entry among the keys, or [`Keys::PATH`]. It ends at the last object that ever had an entry.
    keys: Vec<Word>,
    vacant: Vec<ObjectId>,
}

impl Objects {
    /// Every id is below this.
    pub fn bound(&self) -> usize {
        self.records.len()
    }

    /// Adds an object without a key or a container.
    #[inline]
    pub fn add(&mut self, entry: Object) -> ObjectId {
        // The objects of a file have consecutive ids, which no other file's tree knows.
        if let Some(object) = self.vacant.pop_if(|_| entry.birth == Birth::Created) {
            self.records[object.index()] = Packed::new(entry);
            self.set_container(object, None);
            self.set_key(object, Keys::PATH);
            return object;
        }
        self.records.push(Packed::new(entry));
        self.containers.push(UNCONTAINED);
        ObjectId::from_index(self.records.len() - 1)
    }

    pub fn free(&mut self, object: ObjectId) {
        self.vacant.push(object);
    }

    #[inline(always)]
    pub fn get(&self, object: ObjectId) -> Object {
        self.records[object.index()].unpack()
    }

    #[inline]
    pub fn update<T>(&mut self, object: ObjectId, change: impl FnOnce(&mut Object) -> T) -> T {
        let mut entry = self.get(object);
        let result = change(&mut entry);
        self.records[object.index()] = Packed::new(entry);
        result
    }

    #[inline]
    pub fn container(&self, object: ObjectId) -> Option<(ObjectId, FeatureId)> {
        self.containers.get(object.index()).copied().filter(|container| container.1 != UNCONTAINED.1)
    }

    #[inline]
    pub fn set_container(&mut self, object: ObjectId, container: Option<(ObjectId, FeatureId)>) {
        self.containers[object.index()] = container.unwrap_or(UNCONTAINED);
    }

    #[inline]
    pub fn key(&self, object: ObjectId) -> Word {
        self.keys.get(object.index()).copied().unwrap_or(Keys::PATH)
    }

    pub fn set_key(&mut self, object: ObjectId, key: Word) {
        if key != self.key(object) {
            *reach(&mut self.keys, object.index(), Keys::PATH) = key;
        }
    }

    pub fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.records);
        growth.fit(&mut self.containers);
        growth.fit(&mut self.keys);
    }
}
