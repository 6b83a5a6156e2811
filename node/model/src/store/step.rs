//! The smallest changes of a store. Each touches one end of one link, and performing it gives its inverse.

use std::mem;

use retemesh_types::{Bits, ClassId, FeatureId, ObjectId, Type};

use super::list::Spot;
use super::{Birth, Cell, Change, Object, Slot, State, Store, as_object, hold};

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Put {
        object: ObjectId,
        feature: FeatureId,
        spot: Spot,
        value: Bits,
    },
    Take {
        object: ObjectId,
        feature: FeatureId,
        spot: Spot,
    },
    Assign {
        object: ObjectId,
        feature: FeatureId,
        slot: Slot,
    },
    /// An absent object has no links, but keeps its attributes, unseen, until it is freed.
    Exist {
        object: ObjectId,
        exists: bool,
    },
    Root {
        object: ObjectId,
        is_root: bool,
    },
}

impl Store {
    /// Performs a step, tells `observe` of the rows that it changed, and returns the step that undoes it.
    #[inline]
    pub(super) fn perform(&mut self, step: Step, observe: &mut impl FnMut(Change)) -> Step {
        match step {
            Step::Put { object, feature, spot, value } => {
                let (Object { class, row, .. }, &shape) = (self.object(object), self.shape(feature));
                let lists = self.tables[class.index()].lists_mut(feature);
                let is_new = shape.unique || !lists.get(row).contains(value);
                lists.put(row, spot, value);
                hold(&mut self.dictionary, shape.ty, Some(value), 1);
                if is_new {
                    observe(self.count_row(object, feature, value, true));
                }
                Step::Take { object, feature, spot }
            }
            Step::Take { object, feature, spot } => {
                let (Object { class, row, .. }, &shape) = (self.object(object), self.shape(feature));
                let lists = self.tables[class.index()].lists_mut(feature);
                let value = lists.take(row, spot);
                let is_gone = shape.unique || !lists.get(row).contains(value);
                hold(&mut self.dictionary, shape.ty, Some(value), -1);
                if is_gone {
                    observe(self.count_row(object, feature, value, false));
                }
                Step::Put { object, feature, spot, value }
            }
            Step::Assign { object, feature, slot } => {
                Step::Assign { object, feature, slot: self.replace_slot(object, feature, slot, observe) }
            }
            Step::Exist { object, exists } => {
                self.set_existence(object, exists, observe);
                Step::Exist { object, exists: !exists }
            }
            Step::Root { object, is_root } => Step::Root {
                object,
                is_root: self.objects.update(object, |entry| mem::replace(&mut entry.is_root, is_root)),
            },
        }
    }

    #[inline(always)]
    fn replace_slot(
        &mut self,
        object: ObjectId,
        feature: FeatureId,
        new: Slot,
        observe: &mut impl FnMut(Change),
    ) -> Slot {
        let (Object { class, row, .. }, &shape) = (self.object(object), self.shape(feature));
        let old = self.tables[class.index()].slots_mut(feature).replace(row, new);
        hold(&mut self.dictionary, shape.ty, new.value_or(None), 1);
        hold(&mut self.dictionary, shape.ty, old.value_or(None), -1);
        let (before, after) = (old.value_or(shape.default), new.value_or(shape.default));
        if before != after {
            if let Some(value) = before {
                observe(self.count_row(object, feature, value, false));
            }
            if let Some(value) = after {
                observe(self.count_row(object, feature, value, true));
            }
        }
        old
    }

    /// Brings the counter and the way back from the target into line with a row that came or went.
    #[inline(always)]
    fn count_row(&mut self, source: ObjectId, feature: FeatureId, target: Bits, added: bool) -> Change {
        adjust(&mut self.link_counts[feature.index()], added);
        let shape = &self.shapes[feature.index()];
        if shape.containment {
            self.objects.set_container(as_object(target), added.then_some((source, feature)));
        } else if shape.ty == Type::Object && shape.opposite.is_none() {
            let Object { class, row, .. } = self.object(as_object(target));
            let referrers = self.tables[class.index()].referrers_mut(feature);
            if added {
                referrers.push(row, source.0.into());
            } else {
                referrers.take(row, referrers.get(row).spot_of(source.0.into()).expect("every link has its way back"));
            }
        }
        Change::Link { feature, source, target, added }
    }

    fn set_existence(&mut self, object: ObjectId, added: bool, observe: &mut impl FnMut(Change)) {
        self.objects.update(object, |entry| entry.state = if added { State::Live } else { State::Absent });
        let Object { class, row, .. } = self.object(object);
        self.keys.set_holder(self.objects.key(object), added.then_some(object));
        for ancestor in &self.metamodel[class].ancestors {
            adjust(&mut self.instance_counts[ancestor.index()], added);
        }
        let table = &mut self.tables[class.index()];
        table.set_member(row, added.then_some(object));

        if added {
            observe(Change::Instance { object, added });
        }
        for (&feature, column) in table.features.iter().zip(&table.columns) {
            let shape = &self.shapes[feature.index()];
            if shape.ty != Type::Object {
                for target in column.cell(row).values(shape.default, !shape.unique) {
                    adjust(&mut self.link_counts[feature.index()], added);
                    observe(Change::Link { feature, source: object, target, added });
                }
            }
        }
        if !added {
            observe(Change::Instance { object, added });
        }
    }

    /// An absent object without a key.
    pub(super) fn allocate(&mut self, class: ClassId, birth: Birth) -> ObjectId {
        let row = self.tables[class.index()].add_row(&self.shapes);
        self.objects.add(Object { class, row, is_root: false, state: State::Absent, birth })
    }

    /// Gives up the id, the row, the key and the text of an absent object.
    pub(super) fn free(&mut self, object: ObjectId) {
        let Object { class, row, .. } = self.object(object);
        let table = &mut self.tables[class.index()];
        for (feature, column) in table.features.iter().zip(&table.columns) {
            for value in column.cell(row).values(None, false) {
                hold(&mut self.dictionary, self.shapes[feature.index()].ty, Some(value), -1);
            }
        }
        table.free_row(row);
        self.keys.release(self.objects.key(object));
        self.objects.free(object);
    }

    /// The step that gives a feature one more value: at `index` or the end of a list, or in place of a single value.
    #[inline]
    pub(super) fn addition(&self, object: ObjectId, feature: FeatureId, value: Bits, index: Option<usize>) -> Step {
        match self.cell(object, feature) {
            Some(Cell::Many(list)) => {
                Step::Put { object, feature, spot: list.spot_at(index.unwrap_or(list.len())), value }
            }
            _ => Step::Assign { object, feature, slot: Slot::Set(value) },
        }
    }
}

/// What a reader does. Nothing is logged or reported, and the other end of a link is the reader's concern.
impl Store {
    pub(crate) fn load_object(&mut self, class: ClassId, is_root: bool) -> ObjectId {
        let table = &mut self.tables[class.index()];
        let row = table.add_row(&self.shapes);
        let object = self.objects.add(Object { class, row, is_root, state: State::Live, birth: Birth::Loaded });
        table.set_member(row, Some(object));
        table.defaulted.iter().for_each(|feature| self.link_counts[feature.index()] += 1);
        self.metamodel[class].ancestors.iter().for_each(|ancestor| self.instance_counts[ancestor.index()] += 1);
        object
    }

    pub(crate) fn load_root(&mut self, object: ObjectId) {
        self.objects.update(object, |entry| entry.is_root = true);
    }

    /// Adds a value unless a unique list has it already.
    #[inline]
    pub(crate) fn load_value(&mut self, object: ObjectId, feature: FeatureId, value: Bits) {
        let (Object { class, row, .. }, &shape) = (self.object(object), self.shape(feature));
        if !shape.many {
            return self.load_slot(object, feature, Slot::Set(value));
        }
        let lists = self.tables[class.index()].lists_mut(feature);
        // An object is loaded into one containment, once.
        let is_new = shape.containment || !lists.get(row).contains(value);
        if is_new || !shape.unique {
            lists.push(row, value);
            hold(&mut self.dictionary, shape.ty, Some(value), 1);
        }
        if is_new {
            self.count_row(object, feature, value, true);
        }
    }

    pub(crate) fn load_value_at(&mut self, object: ObjectId, feature: FeatureId, value: Bits, index: usize) {
        let index = index.min(self.list_len(object, feature));
        self.perform(self.addition(object, feature, value, Some(index)), &mut |_| {});
    }

    #[inline]
    pub(crate) fn load_slot(&mut self, object: ObjectId, feature: FeatureId, slot: Slot) {
        self.replace_slot(object, feature, slot, &mut |_| {});
    }

    /// The length of a list, with its repeats.
    pub(crate) fn list_len(&self, object: ObjectId, feature: FeatureId) -> usize {
        match self.cell(object, feature) {
            Some(Cell::Many(list)) => list.len(),
            _ => 0,
        }
    }
}

#[inline]
fn adjust(count: &mut usize, added: bool) {
    *count = if added { *count + 1 } else { *count - 1 };
}
