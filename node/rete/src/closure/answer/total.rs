//! Counts the targets of all sources together.

use std::mem::replace;

use retemesh_types::{Batch, Type, Weight};

use crate::closure::labels::LabelSet;
use crate::closure::reachability::Reachability;
use crate::closure::table::{Component, Table, Vertex};

#[derive(Default)]
pub struct Total {
    /// The sum of the sizes of all vertices' sets.
    labels: u64,
    /// The sources that are in their own set only because every source is, and their number.
    off_cycle: Table<bool>,
    off_cycle_count: u64,
    touched: Vec<Vertex>,
    /// Zero stands for no row.
    reported: u64,
}

impl Total {
    pub fn touch(&mut self, vertex: Vertex) {
        self.touched.push(vertex);
    }

    /// Counts these labels for each member of a component, times `sign`. Returns the work done.
    pub fn shift(&mut self, known: &Reachability, component: Component, labels: &LabelSet, sign: i32) -> usize {
        let pairs = known.components.members(component).len() as u64 * labels.len() as u64;
        self.labels = if sign > 0 { self.labels + pairs } else { self.labels - pairs };
        labels.cost()
    }

    pub fn begin_rebuild(&mut self, known: &Reachability) {
        self.labels = 0;
        self.touched = known.vertices().collect();
    }

    pub fn report(&mut self, known: &Reachability, out: &mut Batch) {
        for vertex in std::mem::take(&mut self.touched) {
            let is_off = known.is_source(vertex) && !known.reaches_itself(vertex);
            self.off_cycle_count += u64::from(is_off);
            self.off_cycle_count -= u64::from(replace(self.off_cycle.entry(vertex), is_off));
        }
        let total = self.labels - self.off_cycle_count;
        if total != self.reported {
            push_total(replace(&mut self.reported, total), -1, out);
            self.contents(out);
        }
    }

    pub fn contents(&self, out: &mut Batch) {
        push_total(self.reported, 1, out);
    }

    pub fn bytes(&self) -> usize {
        self.off_cycle.bytes()
    }
}

fn push_total(total: u64, weight: Weight, out: &mut Batch) {
    if total > 0 {
        out.push_words(Type::Long.words(total), weight);
    }
}
