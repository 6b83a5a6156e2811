//! Counts the targets of each source without listing them.

use std::mem::{replace, take};

use retemesh_types::{Batch, Type, Weight};

use crate::closure::labels::LabelSet;
use crate::closure::reachability::Reachability;
use crate::closure::table::{Component, Label, Table, Vertex};

#[derive(Default)]
pub struct Counts {
    /// For each label, the number of vertices whose set holds it.
    totals: Table<u32>,
    /// How much more this update adds to a label's total than to that of the label before it. A range of labels of any
    /// length thus changes two steps.
    steps: Table<Option<i32>>,
    /// The labels that have a step.
    stepped: Vec<Label>,
    touched: Vec<Vertex>,
    /// By vertex. Zero stands for no row.
    reported: Table<u32>,
}

impl Counts {
    pub fn touch(&mut self, vertex: Vertex) {
        self.touched.push(vertex);
    }

    /// Adds the size of a component, times `sign`, to the total of each label. Returns the work done.
    pub fn shift(&mut self, known: &Reachability, component: Component, labels: &LabelSet, sign: i32) -> usize {
        let change = sign * known.components.members(component).len() as i32;
        labels.ranges().for_each(|range| {
            self.step(range.start, change);
            self.step(range.end, -change);
        });
        labels.cost()
    }

    #[inline]
    fn step(&mut self, label: Label, change: i32) {
        let step = self.steps.entry(label).get_or_insert_with(|| {
            self.stepped.push(label);
            0
        });
        *step = step.wrapping_add(change);
    }

    pub fn begin_rebuild(&mut self, known: &Reachability) {
        self.totals.clear();
        self.steps.clear();
        self.stepped.clear();
        // Each source will come up through its total, which starts again from zero.
        self.touched = known.vertices().filter(|&vertex| !known.is_source(vertex)).collect();
    }

    pub fn report(&mut self, known: &Reachability, out: &mut Batch) {
        let mut stepped = take(&mut self.stepped);
        stepped.sort_unstable();
        let (mut start, mut change) = (0, 0);
        for end in stepped {
            if change != 0 {
                for label in start..end {
                    let total = self.totals.entry(label);
                    *total = total.wrapping_add_signed(change);
                    self.touched.push(known.labelled(label));
                }
            }
            (start, change) = (end, change.wrapping_add(self.steps[end].take().unwrap_or(0)));
        }
        // In the order of the vertices, their tables are read front to back.
        self.touched.sort_unstable();
        for vertex in take(&mut self.touched) {
            self.report_vertex(known, vertex, out);
        }
    }

    #[inline]
    fn report_vertex(&mut self, known: &Reachability, vertex: Vertex, out: &mut Batch) {
        let count = match known.label(vertex) {
            Some(label) if known.is_source(vertex) => self.totals[label] - u32::from(!known.reaches_itself(vertex)),
            _ => 0,
        };
        let old = replace(self.reported.entry(vertex), count);
        if old != count {
            push_count(known, vertex, old, -1, out);
            push_count(known, vertex, count, 1, out);
        }
    }

    pub fn contents(&self, known: &Reachability, out: &mut Batch) {
        for source in known.vertices().filter(|&vertex| known.is_source(vertex)) {
            push_count(known, source, self.reported[source], 1, out);
        }
    }

    pub fn bytes(&self) -> usize {
        self.totals.bytes() + self.steps.bytes() + self.reported.bytes()
    }
}

#[inline]
fn push_count(known: &Reachability, source: Vertex, count: u32, weight: Weight, out: &mut Batch) {
    if count > 0 {
        out.push_words(known.words(source).chain(Type::Long.words(count.into())), weight);
    }
}
