//! The edits of a transaction. Each is made by ids, and written down by keys only for whoever asks.

use std::fmt::Write;

use retemesh_engine::{Operation, Rejection, Transaction};
use retemesh_model::{Change, Store};
use retemesh_types::{Bits, ClassId, FeatureId, ObjectId};
use retemesh_vql::script::Verb;

use super::World;

impl World {
    /// A key that is free, such as `Token_7`. The numbers rise, so that of a deleted object is not given again.
    pub fn fresh_key(&mut self, stem: &str, key: &mut String) {
        fresh_key(stem, &mut self.created, self.model.store(), key);
    }

    /// A [fresh key](World::fresh_key) for an instance of a class.
    pub fn class_key(&mut self, class: ClassId, key: &mut String) {
        let store = self.model.store();
        fresh_key(&store.metamodel()[class].name, &mut self.created, store, key);
    }

    pub fn create(
        &mut self,
        key: &str,
        class: ClassId,
        container: Option<(ObjectId, FeatureId)>,
    ) -> Result<ObjectId, String> {
        let store = self.model.engine.store_mut();
        let object = store.create(key, class, container, &mut self.changes)?;
        if let Some(operations) = &mut self.operations {
            let (metamodel, own) = (store.metamodel(), &store.metamodel()[class]);
            let class = match metamodel.classes_named(&own.name) {
                [_] => own.name.clone(),
                _ => format!("{}#{}", metamodel[own.package].ns_uri, own.name),
            };
            let container = container.map(|(parent, feature)| (store.key(parent), metamodel[feature].name.clone()));
            operations.push(Operation::Create { key: key.into(), class, container });
        }
        Ok(object)
    }

    pub fn delete(&mut self, object: ObjectId) -> Result<(), String> {
        let store = self.model.engine.store_mut();
        store.delete(object, &mut self.changes)?;
        self.deletions += 1;
        if let Some(operations) = &mut self.operations {
            operations.push(Operation::Delete { on: store.key(object) });
        }
        Ok(())
    }

    pub fn edit(
        &mut self,
        verb: Verb,
        object: ObjectId,
        feature: FeatureId,
        value: Option<Bits>,
    ) -> Result<(), String> {
        let (store, earlier) = (self.model.engine.store_mut(), self.changes.len());
        match (verb, value) {
            (Verb::Remove, Some(value)) => store.take(object, feature, value, &mut self.changes)?,
            (Verb::Set, _) | (Verb::Add, Some(_)) => store.put(object, feature, value, &mut self.changes)?,
            (_, None) => return Err(format!("the value for `{}` is null", store.metamodel()[feature].name)),
        }
        if let (Some(repeats), Some(target), Verb::Add | Verb::Remove) = (&mut self.repeats, value, verb)
            && self.changes.len() == earlier
            && !store.metamodel()[feature].unique
            && store.holds(object, feature, target)
        {
            repeats.push(Change::Link { feature, source: object, target, added: matches!(verb, Verb::Add) });
        }
        if let Some(operations) = &mut self.operations {
            let (metamodel, on) = (store.metamodel(), store.key(object));
            let value = value.map(|bits| store.value(metamodel.type_of(metamodel[feature].target), bits));
            let feature = metamodel[feature].name.clone();
            operations.push(match (verb, value) {
                (Verb::Add, Some(value)) => Operation::Add { on, feature, value, index: None },
                (Verb::Remove, Some(value)) => Operation::Remove { on, feature, value },
                (_, value) => Operation::Set { on, feature, value },
            });
        }
        Ok(())
    }

    /// After a rejection, the transaction must be undone.
    pub fn operate(&mut self, part: &Transaction) -> Result<(), Rejection> {
        self.model.engine.store_mut().apply_part(part, &mut self.changes)?;
        self.may_reuse_keys |= part.operations.iter().any(|operation| matches!(operation, Operation::Create { .. }));
        self.operations.iter_mut().for_each(|operations| operations.extend_from_slice(&part.operations));
        Ok(())
    }
}

fn fresh_key(stem: &str, number: &mut u64, store: &Store, key: &mut String) {
    loop {
        *number += 1;
        key.clear();
        key.extend([stem, "_"]);
        let _ = write!(key, "{number}");
        if store.find(key).is_none() {
            return;
        }
    }
}
