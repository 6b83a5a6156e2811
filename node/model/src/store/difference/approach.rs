//! Makes a store equal to a later one in place, so that the objects which stay keep the ids that a network knows.

use hashbrown::HashSet;
use retemesh_types::{Bits, FeatureId, ObjectId, Type};

use super::Difference;
use crate::Metamodel;
use crate::store::step::Step;
use crate::store::{Birth, Cell, Change, Editor, Slot, Store, Tree, as_object};

impl Store {
    /// Applies a difference from this store as one transaction, which a savepoint can undo. The rows that it appends to
    /// `changes` are the net change. [`Store::adopt_files`] completes it.
    pub fn approach(&mut self, difference: &mut Difference, changes: &mut Vec<Change>) {
        let mut steps = Vec::new();
        let mut editor = Editor { store: self, changes: &mut steps };
        // An object has one container, and a key one holder, so all that goes must go before anything comes.
        editor.take_away(difference);
        editor.put_in(difference);
        editor.finish();
        changes.extend(net(steps));
    }

    /// Takes over the paths and the files of the later store. The ids of deleted objects must have been
    /// [reclaimed](Store::reclaim), since their paths now lead to others.
    ///
    /// The store then answers and changes as the later one does. But its ids no longer follow its files, so it cannot
    /// be written out or be given further files.
    pub fn adopt_files(&mut self, difference: &Difference) {
        let later = difference.later;
        let mut ranks = vec![0; self.id_bound()];
        for (twin, object) in difference.pairs() {
            ranks[twin.index()] = object.0;
            self.objects.update(twin, |entry| entry.birth = later.object(object).birth);
            match (self.kept_key(twin).is_some(), later.kept_key(object)) {
                (true, None) => self.forget_key(twin),
                (false, Some(key)) => _ = self.give_key(twin, key),
                _ => {}
            }
        }
        let loaded = later.documents.last().map_or(0, |last| last.objects.end);
        let node = |object: ObjectId| match difference.twins[object.index()].filter(|_| later.is_loaded(object)) {
            Some(twin) => twin,
            None => self.hold_place(),
        };
        let nodes: Vec<_> = (0..loaded).map(ObjectId).map(node).collect();
        let renumber = |object: ObjectId| nodes[object.index()];
        self.tree = Tree::default();
        (0..later.documents.len()).for_each(|file| self.tree.copy_file(&later.tree, file, renumber));
        self.documents = later.documents.iter().map(|document| document.renumbered(renumber)).collect();
        self.ranks = ranks;
    }

    /// An id for a node of a tree that is no object any more. Unlike a loaded one, it may have been another's.
    fn hold_place(&mut self) -> ObjectId {
        let object = self.allocate(Metamodel::EOBJECT, Birth::Created);
        self.journal.gone.push(object);
        object
    }
}

impl Editor<'_> {
    fn take_away(&mut self, difference: &Difference) {
        for &(object, feature) in &difference.cells {
            let twin = difference.twin(object);
            let cells = self.store.cell(twin, feature).zip(difference.later.cell(object, feature));
            let kept = cells.map_or(0, |(old, new)| difference.shared_start(self.store, feature, old, new));
            self.truncate(twin, feature, kept);
        }
        for &object in &difference.removed {
            for column in 0..self.store.stored_features(object).len() {
                let feature = self.store.stored_features(object)[column];
                if self.store.shape(feature).ty == Type::Object {
                    self.truncate(object, feature, 0);
                }
            }
        }
        difference.removed.iter().for_each(|&object| self.step(Step::Exist { object, exists: false }));
    }

    /// Leaves the first few values of a list, and nothing of a single reference.
    fn truncate(&mut self, object: ObjectId, feature: FeatureId, kept: usize) {
        while let Some(Cell::Many(list)) = self.store.cell(object, feature).filter(Cell::is_set)
            && list.len() > kept
        {
            self.step(Step::Take { object, feature, spot: list.spot_at(list.len() - 1) });
        }
        let shape = self.store.shape(feature);
        if !shape.many && shape.ty == Type::Object {
            self.step(Step::Assign { object, feature, slot: Slot::Unset });
        }
    }

    fn put_in(&mut self, difference: &mut Difference) {
        let later = difference.later;
        for &object in &difference.added {
            let key = later.key(object);
            self.store.evict_part(&key);
            difference.twins[object.index()] = Some(self.create(&key, later.object(object).class));
        }
        for (twin, object) in difference.pairs() {
            if self.store.is_root(twin) != later.is_root(object) {
                self.step(Step::Root { object: twin, is_root: later.is_root(object) });
            }
        }
        let features = |&object| later.stored_features(object).iter().map(move |&feature| (object, feature));
        let is_set = |&(object, feature): &_| later.cell(object, feature).is_some_and(|cell| cell.is_set());
        let fresh = difference.added.iter().flat_map(features).filter(is_set);
        for (object, feature) in difference.cells.iter().copied().chain(fresh) {
            self.fill(difference, object, feature);
        }
    }

    fn fill(&mut self, difference: &Difference, object: ObjectId, feature: FeatureId) {
        let twin = difference.twin(object);
        match difference.later.cell(object, feature) {
            Some(Cell::Single(slot)) => {
                let slot = slot.map(|value| difference.translate(self.store, feature, value));
                self.step(Step::Assign { object: twin, feature, slot });
            }
            Some(Cell::Many(list)) => {
                for value in list.iter().skip(self.store.list_len(twin, feature)) {
                    let value = difference.translate(self.store, feature, value);
                    self.add_end(twin, feature, value, None);
                }
            }
            None => {}
        }
    }
}

impl Difference<'_> {
    fn twin(&self, object: ObjectId) -> ObjectId {
        self.twins[object.index()].expect("the object stays, or has been made")
    }

    fn translate(&self, store: &mut Store, feature: FeatureId, value: Bits) -> Bits {
        if store.shape(feature).ty != Type::Object {
            return store.import(self.later, feature, value);
        }
        let target = as_object(value);
        let part = || store.external(&self.later.key(target), self.later.object(target).class);
        self.twins[target.index()].unwrap_or_else(part).0.into()
    }
}

/// Without the rows that went and came back, as those of a list do behind a value that was put in.
fn net(mut changes: Vec<Change>) -> Vec<Change> {
    let inverse = |change| match change {
        Change::Instance { object, added } => Change::Instance { object, added: !added },
        Change::Link { feature, source, target, added } => Change::Link { feature, source, target, added: !added },
    };
    let mut lasting = HashSet::new();
    for &change in &changes {
        if !lasting.remove(&inverse(change)) {
            lasting.insert(change);
        }
    }
    changes.retain(|change| lasting.remove(change));
    changes
}
