//! A model, and what each of the five operations does to it.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;
use std::rc::Rc;

use super::metamodel::Metamodel;
use super::{Datum, Key, Type};

#[derive(Clone, Debug)]
pub struct Model {
    pub metamodel: Rc<Metamodel>,
    pub objects: BTreeMap<Key, Object>,
}

#[derive(Clone, Debug)]
pub struct Object {
    pub class: usize,
    pub home: Home,
    /// For each feature of the metamodel.
    pub values: Vec<Vec<Datum>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    Root,
    In(Slot),
    /// Deleted at the end of the transaction, unless it finds a home first.
    Orphan,
}

/// One feature of one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub on: Key,
    pub feature: usize,
}

#[derive(Clone, Debug)]
pub enum Edit {
    Create { key: Key, class: usize, container: Option<Slot> },
    Delete(Key),
    Set(Slot, Option<Datum>),
    Add(Slot, Datum, Option<usize>),
    Remove(Slot, Datum),
}

impl Model {
    pub fn new(metamodel: Rc<Metamodel>) -> Self {
        Self { metamodel, objects: BTreeMap::new() }
    }

    pub fn values(&self, slot: Slot) -> &[Datum] {
        &self.objects[&slot.on].values[slot.feature]
    }

    pub fn instances(&self, class: usize) -> Vec<Key> {
        let is_instance = |object: &Object| self.metamodel.is_a(object.class, class);
        self.objects.iter().filter(|(_, object)| is_instance(object)).map(|(&key, _)| key).collect()
    }

    /// Whether the edit is legal now.
    pub fn admits(&self, edit: &Edit) -> bool {
        let features = &self.metamodel.features;
        match edit {
            Edit::Create { key, class, container } => {
                let holds = |slot: Slot| {
                    let feature = &features[slot.feature];
                    let fits = feature.target.class().is_some_and(|target| self.metamodel.is_a(*class, target));
                    self.has(slot) && feature.containment && fits
                };
                !self.objects.contains_key(key)
                    && !self.metamodel.classes[*class].is_abstract
                    && container.is_none_or(holds)
            }
            Edit::Delete(key) => self.objects.contains_key(key),
            Edit::Set(slot, value) => {
                self.has(*slot) && !features[slot.feature].many && value.iter().all(|value| self.takes(*slot, value))
            }
            Edit::Add(slot, value, _) => self.has(*slot) && features[slot.feature].many && self.takes(*slot, value),
            Edit::Remove(slot, _) => self.has(*slot) && features[slot.feature].many,
        }
    }

    pub fn apply(&mut self, edit: &Edit) {
        assert!(self.admits(edit), "{edit:?} is illegal");
        let metamodel = Rc::clone(&self.metamodel);
        match edit {
            &Edit::Create { key, class, container } => {
                let mut values = vec![Vec::new(); metamodel.features.len()];
                for feature in metamodel.features_of(class) {
                    values[feature].extend(metamodel.features[feature].initial());
                }
                self.objects.insert(key, Object { class, home: Home::Root, values });
                if let Some(slot) = container {
                    self.put(slot, &Datum::Object(key));
                }
            }
            Edit::Delete(key) => self.delete(&[*key]),
            Edit::Set(slot, value) => match value.clone().or(metamodel.features[slot.feature].initial()) {
                Some(value) => self.put(*slot, &value),
                None => self.make_room(*slot),
            },
            // No pattern can see the order of a list.
            Edit::Add(slot, value, _) => self.put(*slot, value),
            Edit::Remove(slot, value) => self.take(*slot, value),
        }
    }

    /// Ends a transaction.
    pub fn delete_orphans(&mut self) {
        let orphans = self.objects.iter().filter(|(_, object)| object.home == Home::Orphan);
        self.delete(&orphans.map(|(&key, _)| key).collect::<Vec<_>>());
    }

    fn is_instance(&self, key: Key, class: usize) -> bool {
        self.objects.get(&key).is_some_and(|object| self.metamodel.is_a(object.class, class))
    }

    fn has(&self, slot: Slot) -> bool {
        self.is_instance(slot.on, self.metamodel.features[slot.feature].owner)
    }

    fn takes(&self, slot: Slot, value: &Datum) -> bool {
        let feature = &self.metamodel.features[slot.feature];
        match (feature.target, value.key()) {
            (Type::Class(class), Some(key)) if !self.is_instance(key, class) => false,
            (Type::Class(_), Some(key)) if feature.containment => !self.is_within(slot.on, key),
            (Type::Class(_), Some(key)) if self.metamodel.containment_opposite(slot.feature).is_some() => {
                !self.is_within(key, slot.on)
            }
            (target, key) => target.class().is_some() == key.is_some(),
        }
    }

    fn is_within(&self, inner: Key, outer: Key) -> bool {
        let container = |key: &Key| if let Home::In(slot) = self.objects[key].home { Some(slot.on) } else { None };
        successors(Some(inner), container).any(|key| key == outer)
    }

    fn put(&mut self, slot: Slot, value: &Datum) {
        let feature = self.metamodel.features[slot.feature].clone();
        if feature.unique && self.values(slot).contains(value) {
            return;
        }
        let ends = self.ends(slot, value);
        for (slot, value) in &ends {
            self.make_room(*slot);
            if let Some(child) = self.child(*slot, value)
                && let Home::In(former) = self.objects[&child].home
            {
                self.take(former, value);
            }
        }
        for (slot, value) in ends {
            if let Some(child) = self.child(slot, &value) {
                self.object(child).home = Home::In(slot);
            }
            self.object(slot.on).values[slot.feature].push(value);
        }
    }

    /// Takes one occurrence of the value away, if there is one.
    fn take(&mut self, slot: Slot, value: &Datum) {
        for (slot, value) in self.ends(slot, value) {
            let Some(position) = self.values(slot).iter().position(|held| *held == value) else { return };
            self.object(slot.on).values[slot.feature].remove(position);
            if let Some(child) = self.child(slot, &value) {
                self.object(child).home = Home::Orphan;
            }
        }
    }

    /// Empties a single-valued slot.
    fn make_room(&mut self, slot: Slot) {
        if !self.metamodel.features[slot.feature].many
            && let Some(old) = self.values(slot).first().cloned()
        {
            self.take(slot, &old);
        }
    }

    /// The link as seen from this slot, and from its opposite if it has one.
    fn ends(&self, slot: Slot, value: &Datum) -> Vec<(Slot, Datum)> {
        let mut ends = vec![(slot, value.clone())];
        if let (Some(feature), Some(on)) = (self.metamodel.features[slot.feature].opposite, value.key()) {
            ends.push((Slot { on, feature }, Datum::Object(slot.on)));
        }
        ends
    }

    fn child(&self, slot: Slot, value: &Datum) -> Option<Key> {
        value.key().filter(|_| self.metamodel.features[slot.feature].containment)
    }

    fn delete(&mut self, tops: &[Key]) {
        let is_doomed = |key: &Key| tops.iter().any(|&top| self.is_within(*key, top));
        let doomed: BTreeSet<Key> = self.objects.keys().copied().filter(is_doomed).collect();
        self.objects.retain(|key, _| !doomed.contains(key));
        for values in self.objects.values_mut().flat_map(|object| &mut object.values) {
            values.retain(|value| value.key().is_none_or(|key| !doomed.contains(&key)));
        }
    }

    fn object(&mut self, key: Key) -> &mut Object {
        self.objects.get_mut(&key).expect("links lead to objects")
    }
}
