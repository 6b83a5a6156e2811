//! Brings what some operations are going to touch into the processor's cache, and has no other effect.
//!
//! An operation on a large model mostly waits for memory, one load after another. Here each loop takes the same step for
//! many operations, so that they wait together.

use std::hint::black_box;

use retemesh_types::{Operation, Value};

use super::Store;

/// So many operations are warmed at once, and fewer gain nothing from it.
pub(super) const TOGETHER: usize = 32;
/// A smaller model is in the cache anyway.
const FEWEST_OBJECTS: usize = 1 << 16;

impl Store {
    /// Warms the first of some operations.
    #[inline]
    pub(super) fn warm(&self, operations: &[Operation]) {
        if let Some(operations) = operations.first_chunk()
            && self.id_bound() >= FEWEST_OBJECTS
        {
            self.warm_together(operations);
        }
    }

    fn warm_together(&self, operations: &[Operation; TOGETHER]) {
        let names = operations.each_ref().map(names);
        let subjects = self.tree.follow_together(&self.metamodel, names.map(|[subject, ..]| subject));
        let targets = self.tree.follow_together(&self.metamodel, names.map(|[.., target]| target));
        for &object in subjects.iter().chain(&targets).flatten() {
            black_box(self.object(object).row);
        }
        let mut cells = [[None; 2]; TOGETHER];
        for (index, [_, name, _]) in names.into_iter().enumerate() {
            let feature = subjects[index].and_then(|subject| self.metamodel.feature(self.object(subject).class, name));
            let opposite = feature.and_then(|feature| self.shape(feature).opposite);
            cells[index] = [subjects[index].zip(feature), targets[index].zip(opposite)];
        }
        for &(object, feature) in cells.as_flattened().iter().flatten() {
            black_box(self.first(object, feature));
        }
    }
}

/// The key of the object that an operation changes, the name of the feature, and the key of the value. Any may be empty.
fn names(operation: &Operation) -> [&str; 3] {
    match operation {
        Operation::Set { on, feature, value: Some(Value::Object(target)) }
        | Operation::Add { on, feature, value: Value::Object(target), .. }
        | Operation::Remove { on, feature, value: Value::Object(target) } => [on, feature, target],
        Operation::Create { container: Some((on, feature)), .. }
        | Operation::Set { on, feature, .. }
        | Operation::Add { on, feature, .. }
        | Operation::Remove { on, feature, .. } => [on, feature, ""],
        Operation::Delete { on } => [on, "", ""],
        _ => [""; 3],
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use retemesh_types::Transaction;

    use super::*;
    use crate::{Metamodel, ReadOptions, Source};

    #[test]
    fn paths_by_index_are_followed_together_and_other_keys_do_no_harm() {
        let (options, warnings) = (ReadOptions::default(), &mut Vec::new());
        let ecore = [Source::text("depot.ecore", include_str!("../../tests/model/files/depot.ecore"))];
        let models = [
            Source::text("north.xmi", include_str!("../../tests/model/files/north.xmi")),
            Source::text("south.xmi", include_str!("../../tests/model/files/south.xmi")),
        ];
        let metamodel = Arc::new(Metamodel::read(&ecore, &options, warnings).unwrap());
        let store = Store::read(metamodel.clone(), &models, &options, warnings).unwrap();

        let paths = ["north.xmi#/", "north.xmi#//@parts.2", "south.xmi#/0/@vans.0", "north.xmi#//@vans.1/@spare"];
        assert_eq!(store.tree.follow_together(&metamodel, paths), paths.map(|path| Some(store.find(path).unwrap())));
        let others =
            ["", "north.xmi#v2", "north.xmi#//@parts.1", "north.xmi#//@vans.9", "x#/", "/é", "//", "/7/@vans.0"];
        assert_eq!(store.tree.follow_together(&metamodel, others), [None; 8]);

        let keys = || paths.into_iter().chain(others).cycle();
        let edits = keys().zip(keys().skip(1)).zip(["crew", "age", "x", "parts", "driver"].into_iter().cycle());
        let transaction = edits
            .take(TOGETHER)
            .fold(Transaction::new(), |all, ((on, target), feature)| all.add(on, feature, Value::object(target)));
        for store in [&store, &Store::new(metamodel)] {
            store.warm_together(transaction.operations.first_chunk().unwrap());
        }
    }
}
