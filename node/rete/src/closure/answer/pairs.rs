//! Tells for given pairs whether the first reaches the second.

use hashbrown::HashSet;
use retemesh_types::Batch;
use retemesh_types::message::Fault;

use crate::closure::digraph::Digraph;
use crate::closure::labels::LabelSet;
use crate::closure::reachability::Reachability;
use crate::closure::table::{Component, Vertex};

#[derive(Default)]
pub struct Pairs {
    /// The keys, as edges.
    asked: Digraph,
    reported: HashSet<(Vertex, Vertex)>,
    /// The pairs whose answer may have changed in this update.
    suspects: Vec<(Vertex, Vertex)>,
}

impl Pairs {
    pub fn ask(&mut self, pair: (Vertex, Vertex), weight: u32) -> Result<(), Fault> {
        if self.asked.add(pair, weight)? {
            self.suspects.push(pair);
        }
        Ok(())
    }

    pub fn withdraw(&mut self, pair: (Vertex, Vertex), weight: u32) -> Result<(), Fault> {
        if self.asked.remove(pair, weight)? {
            self.suspects.push(pair);
        }
        Ok(())
    }

    pub fn wants(&self, vertex: Vertex) -> bool {
        !self.asked.predecessors(vertex).is_empty()
    }

    pub fn touch(&mut self, vertex: Vertex) {
        self.suspects.push((vertex, vertex));
    }

    /// Finds the keys from `labels` into the component, starting on the smaller side. Returns the work done.
    pub fn suspect(&mut self, known: &Reachability, component: Component, labels: &LabelSet) -> usize {
        let members = known.components.members(component);
        let mut work = 0;
        if members.len() <= labels.len() {
            for &target in members {
                let sources = self.asked.predecessors(target);
                let changed = sources.iter().filter(|&&source| has_label_in(known, source, labels));
                self.suspects.extend(changed.map(|&source| (source, target)));
                work += 1 + sources.len();
            }
        } else {
            for source in labels.iter().map(|label| known.labelled(label)) {
                let targets = self.asked.successors(source);
                let changed = targets.iter().filter(|&&target| known.components.of(target) == component);
                self.suspects.extend(changed.map(|&target| (source, target)));
                work += 1 + targets.len();
            }
        }
        work
    }

    pub fn begin_rebuild(&mut self, known: &Reachability) {
        // The keys that remain are all listed again.
        self.suspects.retain(|&pair| !self.asked.contains(pair));
        for source in known.vertices() {
            self.suspects.extend(self.asked.successors(source).iter().map(|&target| (source, target)));
        }
    }

    pub fn report(&mut self, known: &Reachability, out: &mut Batch) {
        for pair @ (source, target) in std::mem::take(&mut self.suspects) {
            let reaches = if source == target {
                known.reaches_itself(source)
            } else {
                has_label_in(known, source, known.sources_of(target))
            };
            let holds = reaches && self.asked.contains(pair);
            let changed = if holds { self.reported.insert(pair) } else { self.reported.remove(&pair) };
            if changed {
                out.push_words(known.words(source).chain(known.words(target)), if holds { 1 } else { -1 });
            }
        }
    }

    pub fn contents(&self, known: &Reachability, out: &mut Batch) {
        // In the order of the vertices, which unlike that of a hash table is the same in each run.
        for source in known.vertices() {
            for &target in self.asked.successors(source) {
                if self.reported.contains(&(source, target)) {
                    out.push_words(known.words(source).chain(known.words(target)), 1);
                }
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.asked.bytes() + self.reported.allocation_size()
    }
}

fn has_label_in(known: &Reachability, source: Vertex, labels: &LabelSet) -> bool {
    known.label(source).is_some_and(|label| labels.contains(label))
}
