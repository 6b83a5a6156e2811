//! The sets of all components, and what they cost together.

use super::labels::LabelSet;
use super::table::{Component, Table};

/// A set of labels for each component. That of a vacant id is empty.
#[derive(Default)]
pub struct Sets {
    sets: Table<LabelSet>,
    empty: LabelSet,
    cost: usize,
    heap_bytes: usize,
}

impl Sets {
    #[inline]
    pub fn get(&self, component: Component) -> &LabelSet {
        self.sets.get(component).unwrap_or(&self.empty)
    }

    /// Returns the old set.
    pub fn set(&mut self, component: Component, set: LabelSet) -> LabelSet {
        if set.is_empty() && self.sets.get(component).is_none() {
            return set;
        }
        let entry = self.sets.entry(component);
        self.cost = self.cost + set.cost() - entry.cost();
        self.heap_bytes = self.heap_bytes + set.bytes() - entry.bytes();
        std::mem::replace(entry, set)
    }

    pub fn add(&mut self, component: Component, labels: &LabelSet) {
        self.set(component, self.get(component).union(labels));
    }

    pub fn remove(&mut self, component: Component, labels: &LabelSet) {
        self.set(component, self.get(component).without(labels));
    }

    /// The steps that it takes to write all the sets.
    pub fn cost(&self) -> usize {
        self.cost
    }

    pub fn clear(&mut self) {
        self.sets.clear();
        (self.cost, self.heap_bytes) = (0, 0);
    }

    pub fn bytes(&self) -> usize {
        self.sets.bytes() + self.heap_bytes
    }
}
