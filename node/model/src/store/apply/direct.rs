//! A transaction made edit by edit and by ids, for a caller that reads the model in between.
//!
//! It runs under a savepoint, and ends with [`Store::finish`] or [`Store::abandon`]. The caller has checked that each
//! feature is stored and belongs to its object, and that each value has its feature's type.

use retemesh_types::{Bits, ClassId, FeatureId, ObjectId, Type};

use crate::store::{Change, Editor, State, Store, as_object};
use crate::{Metamodel, Savepoint};

impl Store {
    /// Whether an object has been deleted. Its id means it until [`Store::reclaim`].
    #[inline]
    pub fn is_deleted(&self, object: ObjectId) -> bool {
        self.object(object).state == State::Absent
    }

    /// Whether an object lasts without a container.
    pub fn is_root(&self, object: ObjectId) -> bool {
        self.object(object).is_root
    }

    /// Whether an object's key is a path, which costs a walk to make.
    #[inline]
    pub fn has_path_key(&self, object: ObjectId) -> bool {
        self.kept_key(object).is_none()
    }

    /// `key` must be free.
    pub fn create(
        &mut self,
        key: &str,
        class: ClassId,
        container: Option<(ObjectId, FeatureId)>,
        changes: &mut Vec<Change>,
    ) -> Result<ObjectId, String> {
        container.map_or(Ok(()), |(parent, _)| self.check_subject(parent))?;
        let mut editor = Editor { store: self, changes };
        let object = editor.create(key, class);
        if let Some((parent, feature)) = container {
            editor.add(parent, feature, object.0.into(), None);
        }
        Ok(object)
    }

    /// A deleted object with a key that is free, to stand for one whose id has been reclaimed.
    pub fn recall(&mut self, key: &str) -> ObjectId {
        let mut editor = Editor { store: self, changes: &mut Vec::new() };
        let object = editor.create(key, Metamodel::EOBJECT);
        editor.delete(object);
        object
    }

    pub fn delete(&mut self, object: ObjectId, changes: &mut Vec<Change>) -> Result<(), String> {
        self.check_subject(object).map(|()| Editor { store: self, changes }.delete(object))
    }

    /// Sets a single-valued feature, where `None` resets it, or adds to a many-valued one.
    pub fn put(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        value: Option<Bits>,
        changes: &mut Vec<Change>,
    ) -> Result<(), String> {
        self.check_operands(object, feature, value)?;
        let mut editor = Editor { store: self, changes };
        let Some(value) = value else {
            editor.reset(object, feature);
            return Ok(());
        };
        editor.add_bits(object, feature, value, None).map_err(|refusal| refusal.message)
    }

    /// Removes from a many-valued feature.
    pub fn take(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        value: Bits,
        changes: &mut Vec<Change>,
    ) -> Result<(), String> {
        self.check_operands(object, feature, Some(value))?;
        if self.shape(feature).ty == Type::Object {
            self.check_target(feature, as_object(value))?;
        }
        Editor { store: self, changes }.remove(object, feature, value);
        Ok(())
    }

    /// Ends a transaction, and deletes the objects that it left without a container.
    pub fn finish(&mut self, changes: &mut Vec<Change>) {
        Editor { store: self, changes }.finish();
    }

    /// Undoes a transaction that has not been finished.
    pub fn abandon(&mut self, savepoint: Savepoint, changes: &mut Vec<Change>) {
        self.journal.detached.clear();
        self.roll_back(savepoint, changes);
    }

    fn check_operands(&self, object: ObjectId, feature: FeatureId, value: Option<Bits>) -> Result<(), String> {
        self.check_subject(object)?;
        match value.filter(|_| self.shape(feature).ty == Type::Object).map(as_object) {
            Some(target) if self.is_deleted(target) => self.check_subject(target),
            _ => Ok(()),
        }
    }

    #[inline]
    fn check_subject(&self, object: ObjectId) -> Result<(), String> {
        match self.object(object).state {
            State::Live => Ok(()),
            State::External => Err(format!("`{}` is a part of a metamodel, and cannot be changed", self.key(object))),
            _ => Err(format!("`{}` has been deleted", self.key(object))),
        }
    }
}
