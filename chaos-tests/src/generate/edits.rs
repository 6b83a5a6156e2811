//! Random transactions.

use super::metamodel::attribute_value;
use crate::dice::Dice;
use crate::plain::model::{Edit, Model, Slot};
use crate::plain::{Datum, Key, Type};

/// Writes one transaction, applying each edit as it goes.
pub struct Editor<'a> {
    dice: &'a mut Dice,
    model: &'a mut Model,
    /// The number of objects to stay near.
    population: usize,
    edits: Vec<Edit>,
}

impl<'a> Editor<'a> {
    pub fn new(dice: &'a mut Dice, model: &'a mut Model, population: usize) -> Self {
        Self { dice, model, population, edits: Vec::new() }
    }

    /// Fills the model up to its population, and links old objects to new ones.
    pub fn populate(mut self) -> Vec<Edit> {
        let mut created = Vec::new();
        while self.model.objects.len() < self.population {
            created.extend(self.create());
        }
        created.into_iter().for_each(|key| self.furnish(key));
        self.commit()
    }

    pub fn transaction(mut self, gestures: usize) -> Vec<Edit> {
        (0..gestures).for_each(|_| self.gesture());
        self.commit()
    }

    /// Legal edits around an illegal one, and the position of that. The model is left half changed.
    pub fn rejected(mut self, gestures: usize) -> (Vec<Edit>, usize) {
        (0..gestures).for_each(|_| self.gesture());
        let illegal = loop {
            if let Some(edit) = self.careless_edit().filter(|edit| !self.model.admits(edit)) {
                break edit;
            }
        };
        let position = self.edits.len();
        self.edits.push(illegal);
        self.gesture();
        (self.edits, position)
    }

    fn commit(self) -> Vec<Edit> {
        self.model.delete_orphans();
        self.edits
    }

    /// A few edits that belong together.
    fn gesture(&mut self) {
        let growth = if self.model.objects.len() < self.population { 45 } else { 3 };
        let Some(key) = self.any_object().filter(|_| !self.dice.percent(growth)) else {
            return self.create().into_iter().for_each(|key| self.furnish(key));
        };
        match self.dice.below(100) {
            0..4 => self.attempt(Edit::Delete(key)),
            4..8 => self.reincarnate(key),
            8..10 => self.create().into_iter().for_each(|passing| {
                self.furnish(passing);
                self.attempt(Edit::Delete(passing));
            }),
            roll => {
                let features = self.model.metamodel.features_of(self.model.objects[&key].class);
                let Some(feature) = self.dice.pick_from(features) else { return };
                let slot = Slot { on: key, feature };
                match roll {
                    10..20 => self.change_and_restore(slot),
                    20..25 => self.model.values(slot).to_vec().into_iter().for_each(|held| self.take(slot, held)),
                    _ => self.change(slot),
                }
            }
        }
    }

    fn change(&mut self, slot: Slot) {
        let held = self.model.values(slot);
        let removal = if self.model.metamodel.features[slot.feature].many { 25 * held.len() } else { 20 };
        if !self.dice.percent(removal.min(75)) {
            self.put_any(slot);
        } else if let Some(value) = self.dice.pick_from(held).cloned().filter(|_| self.dice.percent(90)) {
            self.take(slot, value);
        } else if let Some(value) = self.value(slot.feature) {
            self.take(slot, value);
        }
    }

    /// Changes that mostly cancel.
    fn change_and_restore(&mut self, slot: Slot) {
        let before = self.model.values(slot).to_vec();
        self.change(slot);
        self.model.values(slot).to_vec().into_iter().for_each(|held| self.take(slot, held));
        before.into_iter().for_each(|value| self.put(slot, value));
    }

    /// Gives the key to a new object, perhaps of another class, and perhaps with the old one's values.
    fn reincarnate(&mut self, key: Key) {
        let old = self.model.objects[&key].clone();
        self.attempt(Edit::Delete(key));
        self.create_as(key);
        if self.dice.percent(50) {
            return self.furnish(key);
        }
        for (feature, values) in old.values.into_iter().enumerate() {
            values.into_iter().for_each(|value| self.put(Slot { on: key, feature }, value));
        }
    }

    /// Keys are few, so those of deleted objects come back.
    fn create(&mut self) -> Option<Key> {
        let key = self.any_key();
        (!self.model.objects.contains_key(&key)).then(|| self.create_as(key))?;
        Some(key)
    }

    fn create_as(&mut self, key: Key) {
        let metamodel = &self.model.metamodel;
        let ancestor = self.dice.below(metamodel.classes.len());
        let class = self.dice.pick(&metamodel.concrete_subclasses(ancestor));
        let containments = (0..metamodel.features.len()).filter(|&feature| metamodel.features[feature].containment);
        let feature = self.dice.pick_from(containments).filter(|_| self.dice.percent(80));
        let container = self.any_object().zip(feature).map(|(on, feature)| Slot { on, feature });
        self.attempt(Edit::Create { key, class, container });
        self.attempt(Edit::Create { key, class, container: None });
    }

    /// Gives an object values, and links from others.
    fn furnish(&mut self, on: Key) {
        let metamodel = self.model.metamodel.clone();
        for (feature, declared) in metamodel.features.iter().enumerate() {
            if declared.containment || metamodel.containment_opposite(feature).is_some() {
                continue;
            }
            for _ in 0..self.dice.weighted(&[(1, 0), (3, 1), (2, 2)]) {
                match self.any_object().filter(|_| declared.target.class().is_some() && self.dice.percent(40)) {
                    Some(other) => self.put(Slot { on: other, feature }, Datum::Object(on)),
                    None => self.put_any(Slot { on, feature }),
                }
            }
        }
    }

    fn put_any(&mut self, slot: Slot) {
        if let Some(value) = self.value(slot.feature) {
            self.put(slot, value);
        }
    }

    fn put(&mut self, slot: Slot, value: Datum) {
        if !self.model.metamodel.features[slot.feature].many {
            return self.attempt(Edit::Set(slot, Some(value)));
        }
        let index = self.dice.percent(20).then(|| self.dice.between(0..=self.model.values(slot).len()));
        self.attempt(Edit::Add(slot, value, index));
    }

    fn take(&mut self, slot: Slot, value: Datum) {
        let many = self.model.metamodel.features[slot.feature].many;
        self.attempt(if many { Edit::Remove(slot, value) } else { Edit::Set(slot, None) });
    }

    /// An edit drawn with no regard for keys, classes, multiplicities or cycles of containment.
    fn careless_edit(&mut self) -> Option<Edit> {
        let key = self.any_key();
        let on = self.any_object().filter(|_| self.dice.percent(90)).unwrap_or(key);
        let slot = Slot { on, feature: self.dice.below(self.model.metamodel.features.len()) };
        let feature = &self.model.metamodel.features[slot.feature];
        let (many, containment) = (feature.many, feature.containment);
        Some(match self.dice.below(12) {
            0 => Edit::Delete(key),
            1 => Edit::Create { key, class: self.dice.below(self.model.metamodel.classes.len()), container: None },
            2 => Edit::Create { key, class: self.model.objects.get(&on)?.class, container: Some(slot) },
            3 => Edit::Add(slot, Datum::Object(key), None),
            4 => Edit::Set(slot, self.value(slot.feature)),
            5 if containment => Edit::Add(slot, Datum::Object(on), None),
            _ if many => Edit::Add(slot, self.value(slot.feature)?, None),
            _ => Edit::Set(slot, self.value(slot.feature)),
        })
    }

    fn attempt(&mut self, edit: Edit) {
        if self.model.admits(&edit) {
            self.model.apply(&edit);
            self.edits.push(edit);
        }
    }

    fn value(&mut self, feature: usize) -> Option<Datum> {
        match self.model.metamodel.features[feature].target {
            Type::Class(class) => (0..10).find_map(|_| {
                let key = self.any_object()?;
                self.model.metamodel.is_a(self.model.objects[&key].class, class).then_some(Datum::Object(key))
            }),
            of => Some(attribute_value(self.dice, of)),
        }
    }

    fn any_key(&mut self) -> Key {
        self.dice.between(0..=self.population.max(self.model.objects.len()) * 3 / 2)
    }

    fn any_object(&mut self) -> Option<Key> {
        let start = self.any_key();
        self.model.objects.range(start..).chain(&self.model.objects).map(|(&key, _)| key).next()
    }
}
