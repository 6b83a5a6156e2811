//! Lists the targets of each source.

use std::mem::{replace, take};

use retemesh_types::{Batch, Exceeded, Limit, Limits, Weight, Word};

use crate::closure::labels::LabelSet;
use crate::closure::reachability::Reachability;
use crate::closure::table::{Component, Table, Vertex};

#[derive(Default)]
pub struct Targets {
    /// The vertices whose set has changed in this update, each with the set that it had before.
    old_sets: Vec<(Vertex, LabelSet)>,
    remembered: Table<bool>,
    touched: Vec<Vertex>,
    /// Whether the row `(vertex, vertex)` was reported.
    diagonal: Table<bool>,
    /// The number of rows that were reported.
    rows: usize,
    /// No more than the rows that the rebuild under way will come to.
    rebuilt_rows: usize,
}

impl Targets {
    pub fn touch(&mut self, vertex: Vertex) {
        self.touched.push(vertex);
    }

    /// Keeps the set of each member, unless it has an older one. Returns the work done.
    pub fn remember(&mut self, known: &Reachability, component: Component) -> usize {
        let members = known.components.members(component);
        for &member in members {
            if !replace(self.remembered.entry(member), true) {
                self.old_sets.push((member, known.reaching.get(component).clone()));
            }
        }
        members.len()
    }

    pub fn begin_rebuild(&mut self, known: &Reachability) {
        for component in known.components.all() {
            self.remember(known, component);
        }
        self.touched = known.vertices().collect();
        self.rebuilt_rows = 0;
    }

    /// Refuses an answer that grows too much before all its sets are made.
    pub fn rebuilt(&mut self, known: &Reachability, component: Component, limits: &Limits) -> Result<(), Exceeded> {
        let other_sources = known.reaching.get(component).len().saturating_sub(1);
        self.rebuilt_rows += known.components.members(component).len() * other_sources;
        limits.check(Limit::Rows, self.rebuilt_rows.saturating_sub(self.rows) as u64)
    }

    pub fn report(&mut self, known: &Reachability, out: &mut Batch, limits: &Limits) -> Result<(), Exceeded> {
        let (mut changes, mut changed_rows) = (Vec::new(), 0);
        for (target, old) in take(&mut self.old_sets) {
            self.remembered[target] = false;
            let new = known.sources_of(target);
            for (sources, weight) in [(old.without(new), -1), (new.without(&old), 1)] {
                let own = known.label(target).is_some_and(|label| sources.contains(label));
                let rows = sources.len() - usize::from(own);
                if rows > 0 {
                    changed_rows += rows;
                    limits.check(Limit::Rows, changed_rows as u64)?;
                    self.rows = self.rows.wrapping_add_signed(rows as isize * weight as isize);
                    changes.push((target, sources, weight));
                }
            }
        }
        reserve(out, changed_rows, limits)?;
        for (target, sources, weight) in changes {
            list_other_sources(known, target, &sources, weight, out);
        }
        for vertex in take(&mut self.touched) {
            let holds = known.is_source(vertex) && known.reaches_itself(vertex);
            if replace(self.diagonal.entry(vertex), holds) != holds {
                let weight = if holds { 1 } else { -1 };
                self.rows = self.rows.wrapping_add_signed(weight as isize);
                out.push_words(known.words(vertex).chain(known.words(vertex)), weight);
            }
        }
        Ok(())
    }

    pub fn contents(&self, known: &Reachability, out: &mut Batch, limits: &Limits) -> Result<(), Exceeded> {
        limits.check(Limit::Rows, self.rows as u64)?;
        reserve(out, self.rows, limits)?;
        for target in known.vertices() {
            list_other_sources(known, target, known.sources_of(target), 1, out);
            if self.diagonal.get(target) == Some(&true) {
                out.push_words(known.words(target).chain(known.words(target)), 1);
            }
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.remembered.bytes() + self.diagonal.bytes()
    }
}

fn reserve(out: &mut Batch, rows: usize, limits: &Limits) -> Result<(), Exceeded> {
    let row_bytes = out.width() * size_of::<Word>() + size_of::<Weight>();
    limits.check(Limit::Memory, rows.saturating_mul(row_bytes) as u64)?;
    out.reserve(rows);
    Ok(())
}

fn list_other_sources(known: &Reachability, target: Vertex, sources: &LabelSet, weight: Weight, out: &mut Batch) {
    for source in sources.iter().map(|label| known.labelled(label)).filter(|&source| source != target) {
        out.push_words(known.words(source).chain(known.words(target)), weight);
    }
}
