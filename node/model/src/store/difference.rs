//! How two versions of a model differ. An object of one is an object of the other if it has the same key and class.

mod approach;

use std::mem::discriminant;

use retemesh_types::{Bits, FeatureId, ObjectId, Type, Word};

use super::{Cell, State, Store, as_object};

/// What takes a store to a later one, which has the same metamodel and ids of its own.
pub struct Difference<'a> {
    later: &'a Store,
    /// By the later id, the earlier one.
    twins: Vec<Option<ObjectId>>,
    /// By their earlier ids.
    removed: Vec<ObjectId>,
    added: Vec<ObjectId>,
    /// The features in which twins differ. Those of one object are adjacent.
    cells: Vec<(ObjectId, FeatureId)>,
}

impl Store {
    pub fn difference<'a>(&self, later: &'a Store) -> Difference<'a> {
        let twin = |object| {
            let entry = later.object(object);
            let namesake = match entry.state {
                State::Live => self.find(&later.key(object)),
                State::External => self.holder_of(later.kept_key(object)?),
                State::Absent => None,
            };
            namesake.filter(|&twin| (self.object(twin).state, self.object(twin).class) == (entry.state, entry.class))
        };
        let twins: Vec<_> = (0..later.id_bound()).map(ObjectId::from_index).map(twin).collect();
        let mut stays = vec![false; self.id_bound()];
        twins.iter().flatten().for_each(|twin| stays[twin.index()] = true);
        let removed = self.live().filter(|object| !stays[object.index()]).collect();
        let added = later.live().filter(|object| twins[object.index()].is_none()).collect();

        let mut difference = Difference { later, twins, removed, added, cells: Vec::new() };
        let features = difference.pairs().flat_map(|(twin, object)| {
            later.stored_features(object).iter().map(move |&feature| (twin, object, feature))
        });
        let differing = features.filter(|&(twin, object, feature)| !difference.agrees(self, twin, object, feature));
        difference.cells = differing.map(|(_, object, feature)| (object, feature)).collect();
        difference
    }

    /// By ascending id.
    pub(crate) fn live(&self) -> impl Iterator<Item = ObjectId> {
        (0..self.id_bound()).map(ObjectId::from_index).filter(|&object| self.object(object).state == State::Live)
    }

    pub(crate) fn stored_features(&self, object: ObjectId) -> &[FeatureId] {
        &self.tables[self.object(object).class.index()].features
    }

    /// The value of an attribute in another store, as this one encodes it.
    pub(crate) fn import(&mut self, other: &Store, attribute: FeatureId, value: Bits) -> Bits {
        match self.shape(attribute).ty.is_text() {
            true => self.dictionary.intern_shared(other.dictionary.text(value as Word)).into(),
            false => value,
        }
    }
}

impl Difference<'_> {
    /// How many objects were added, removed and changed.
    pub fn counts(&self) -> [usize; 3] {
        [self.added.len(), self.removed.len(), self.cells.chunk_by(|one, other| one.0 == other.0).count()]
    }

    /// Whether nothing tells the two apart, but for how their files are spelt.
    pub fn is_empty(&self, earlier: &Store) -> bool {
        let place = |store: &Store, object| (store.is_root(object), store.file_of(object));
        self.counts() == [0; 3]
            && self.keeps_order()
            && self.pairs().all(|(twin, object)| place(earlier, twin) == place(self.later, object))
    }

    /// Whether the earlier ids are in the order of the later files.
    fn keeps_order(&self) -> bool {
        let loaded = self.pairs().filter(|&(_, object)| self.later.is_loaded(object));
        self.added.is_empty() && loaded.map(|(twin, _)| twin).is_sorted()
    }

    /// The earlier and the later id of each object that is in both.
    fn pairs(&self) -> impl Iterator<Item = (ObjectId, ObjectId)> {
        self.later.live().filter_map(|object| Some((self.twins[object.index()]?, object)))
    }

    fn agrees(&self, earlier: &Store, twin: ObjectId, object: ObjectId, feature: FeatureId) -> bool {
        let cells = earlier.cell(twin, feature).zip(self.later.cell(object, feature));
        cells.is_some_and(|(old, new)| {
            let length = match (old, new) {
                (Cell::Single(old), Cell::Single(new)) if discriminant(&old) == discriminant(&new) => {
                    usize::from(old.value_or(None).is_some())
                }
                (Cell::Many(old), Cell::Many(new)) if old.len() == new.len() => old.len(),
                _ => return false,
            };
            length == 0 || self.shared_start(earlier, feature, old, new) == length
        })
    }

    /// How many values two cells begin with alike.
    fn shared_start(&self, earlier: &Store, feature: FeatureId, old: Cell, new: Cell) -> usize {
        let ty = earlier.shape(feature).ty;
        let is_same = |&(old, new): &(Bits, Bits)| match ty {
            Type::Object => self.twins[as_object(new).index()] == Some(as_object(old)),
            _ if ty.is_text() => earlier.dictionary.text(old as Word) == self.later.dictionary.text(new as Word),
            _ => old == new,
        };
        old.values(None, false).zip(new.values(None, false)).take_while(is_same).count()
    }
}
