//! Edits with EMF's side effects: opposites follow, containment moves, and deletion takes contents and links along.

use retemesh_types::{Bits, ClassId, FeatureId, ObjectId, Type};

use super::step::Step;
use super::{Birth, Cell, Change, Object, Slot, State, Store, as_object};

/// Logs every step and reports every changed row. It checks nothing: types and cycles are its caller's concern.
pub(crate) struct Editor<'a> {
    pub store: &'a mut Store,
    pub changes: &'a mut Vec<Change>,
}

impl Editor<'_> {
    #[inline]
    pub(super) fn step(&mut self, step: Step) {
        let inverse = self.store.perform(step, &mut |change| self.changes.push(change));
        self.store.log(inverse);
    }

    /// A new root.
    pub(super) fn create(&mut self, key: &str, class: ClassId) -> ObjectId {
        let object = self.store.allocate(class, Birth::Created);
        self.store.give_key(object, key);
        self.store.objects.update(object, |entry| entry.is_root = true);
        self.step(Step::Exist { object, exists: true });
        object
    }

    /// Sets a single-valued feature, or adds to a list.
    pub(super) fn add(&mut self, object: ObjectId, feature: FeatureId, value: Bits, index: Option<usize>) {
        if self.store.shape(feature).ty == Type::Object {
            self.link(object, feature, as_object(value), index);
        } else {
            self.add_end(object, feature, value, index);
        }
    }

    /// Adds a link, which must be new unless the feature allows repeats, in place of those that it displaces.
    fn link(&mut self, source: ObjectId, feature: FeatureId, target: ObjectId, index: Option<usize>) {
        let opposite = self.store.shape(feature).opposite;
        self.make_room(source, feature, target);
        if let Some(opposite) = opposite {
            self.make_room(target, opposite, source);
        }
        self.add_end(source, feature, target.0.into(), index);
        if let Some(opposite) = opposite.filter(|&opposite| (target, opposite) != (source, feature)) {
            self.add_end(target, opposite, source.0.into(), None);
        }
    }

    pub fn add_end(&mut self, object: ObjectId, feature: FeatureId, value: Bits, index: Option<usize>) {
        self.step(self.store.addition(object, feature, value, index));
    }

    fn make_room(&mut self, source: ObjectId, feature: FeatureId, target: ObjectId) {
        let shape = *self.store.shape(feature);
        if shape.containment {
            self.detach(target);
            if self.store.object(target).is_root {
                self.step(Step::Root { object: target, is_root: false });
            }
        }
        if !shape.many {
            self.clear(source, feature);
        }
    }

    fn detach(&mut self, object: ObjectId) {
        if let Some((parent, feature)) = self.store.container(object) {
            self.remove(parent, feature, object.0.into());
        }
    }

    /// Resets a single-valued feature to its default.
    pub(super) fn reset(&mut self, object: ObjectId, feature: FeatureId) {
        let is_reference = self.store.shape(feature).ty == Type::Object;
        if is_reference {
            self.clear(object, feature);
        }
        // A reference that is null, and no longer unset, has also lost the link into a missing file that it was read with.
        self.step(Step::Assign { object, feature, slot: if is_reference { Slot::Null } else { Slot::Unset } });
    }

    /// Removes the first occurrence of a value, if there is one.
    pub fn remove(&mut self, object: ObjectId, feature: FeatureId, value: Bits) {
        if self.remove_end(object, feature, value) {
            self.remove_other_end(object, feature, value);
        }
    }

    fn remove_other_end(&mut self, source: ObjectId, feature: FeatureId, target: Bits) {
        if let Some(opposite) = self.store.shape(feature).opposite {
            self.remove_end(as_object(target), opposite, source.0.into());
        }
    }

    fn remove_end(&mut self, object: ObjectId, feature: FeatureId, value: Bits) -> bool {
        let step = match self.store.cell(object, feature) {
            Some(Cell::Many(list)) => list.spot_of(value).map(|spot| Step::Take { object, feature, spot }),
            Some(Cell::Single(slot)) if slot.value_or(None) == Some(value) => {
                Some(Step::Assign { object, feature, slot: Slot::Null })
            }
            _ => None,
        };
        let Some(step) = step else { return false };
        self.step(step);
        if self.store.shape(feature).containment {
            self.store.journal.detached.push(as_object(value));
        }
        true
    }

    /// Removes all links of a reference. Going backwards, nothing is shifted and no repeat is searched for.
    fn clear(&mut self, object: ObjectId, feature: FeatureId) {
        loop {
            match self.store.cell(object, feature) {
                Some(Cell::Many(list)) if !self.store.shape(feature).unique && list.len() > 0 => {
                    self.step(Step::Take { object, feature, spot: list.spot_at(list.len() - 1) });
                }
                Some(Cell::Many(list)) if let Some(last) = list.last() => self.remove(object, feature, last),
                Some(Cell::Single(slot)) if let Some(only) = slot.value_or(None) => self.remove(object, feature, only),
                _ => return,
            }
        }
    }

    /// Deletes an object, all that it contains, and every reference to any of them.
    pub fn delete(&mut self, object: ObjectId) {
        let earlier = self.store.journal.detached.len();
        self.detach(object);
        self.store.journal.detached.truncate(earlier);
        // Deleting one object detaches its children, so the list of detached objects is the work list.
        self.store.journal.detached.push(object);
        while self.store.journal.detached.len() > earlier {
            let object = self.store.journal.detached.pop().expect("the list is not empty");
            self.delete_one(object);
        }
    }

    fn delete_one(&mut self, object: ObjectId) {
        let Object { class, row, .. } = self.store.object(object);
        for column in 0..self.store.tables[class.index()].features.len() {
            let feature = self.store.tables[class.index()].features[column];
            if self.store.shape(feature).ty == Type::Object {
                self.clear(object, feature);
            }
        }
        for column in 0..self.store.tables[class.index()].referrers.len() {
            let feature = self.store.tables[class.index()].referrers[column].0;
            while let Some(source) = self.store.tables[class.index()].referrers(row, feature).last() {
                self.remove(as_object(source), feature, object.0.into());
            }
        }
        self.step(Step::Exist { object, exists: false });
    }

    /// Deletes the objects that were left without a container, and makes the edits last.
    pub fn finish(mut self) {
        while let Some(object) = self.store.journal.detached.pop() {
            let entry = self.store.object(object);
            if entry.state == State::Live && !entry.is_root && self.store.container(object).is_none() {
                self.delete(object);
            }
        }
        self.store.commit();
    }
}

impl Store {
    /// Whether `inner` is `outer` or lies inside it.
    pub(crate) fn is_within(&self, inner: ObjectId, outer: ObjectId) -> bool {
        // Most objects that move are leaves, and then the depth of `inner` costs nothing.
        let features = &self.tables[self.object(outer).class.index()].features;
        if !features.iter().any(|&feature| self.shape(feature).containment && self.first(outer, feature).is_some()) {
            return inner == outer;
        }
        let parent = |&object: &ObjectId| self.container(object).map(|(parent, _)| parent);
        std::iter::successors(Some(inner), parent).any(|ancestor| ancestor == outer)
    }

    /// Why a link would break the metamodel or the containment tree, if it would.
    pub(crate) fn check_link(&self, source: ObjectId, feature: FeatureId, target: ObjectId) -> Result<(), String> {
        self.check_target(feature, target)?;
        let shape = self.shape(feature);
        if let Some(opposite) = shape.opposite {
            self.check_target(opposite, source)?;
        }
        let (parent, child) = match shape.opposite {
            _ if shape.containment => (source, target),
            Some(opposite) if self.shape(opposite).containment => (target, source),
            _ => return Ok(()),
        };
        if self.is_within(parent, child) {
            return Err(format!("`{}` cannot be put inside itself: containment has no cycles", self.key(child)));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn check_target(&self, feature: FeatureId, target: ObjectId) -> Result<(), String> {
        let (metamodel, object) = (&self.metamodel, self.object(target));
        let reference = &metamodel[feature];
        if !reference.target_class().is_some_and(|expected| metamodel.inherits(object.class, expected)) {
            let (expected, found) = (metamodel.name_of(reference.target), &metamodel[object.class].name);
            return Err(format!(
                "`{}` takes a `{expected}`, but `{}` is a `{found}`",
                reference.name,
                self.key(target)
            ));
        }
        if object.state == State::External && (reference.containment || reference.opposite.is_some()) {
            return Err(format!(
                "`{}` would change `{}`, which is no part of the model",
                reference.name,
                self.key(target)
            ));
        }
        Ok(())
    }
}
