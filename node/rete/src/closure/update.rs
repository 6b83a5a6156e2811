//! One update: its rows become edits, which are repaired one by one until a rebuild is the cheaper way.

use retemesh_types::message::Fault;
use retemesh_types::{Batch, Limit, Limits, Word};

use super::answer::Answer;
use super::labels::LabelSet;
use super::repair::{Edit, Repair};
use super::table::Vertex;
use super::{Closure, with_sign};

/// Roughly what a rebuild costs for each vertex, edge and run of labels, in steps of a repair.
const REBUILD_STEPS: usize = 4;

pub struct Update<'a> {
    repair: Repair<'a>,
    limits: &'a Limits,
    keyed_by_edges: bool,
    /// The graph and the keys are right, but components and sets wait for a rebuild.
    stale: bool,
    /// The vertices that have lost an edge or a key.
    weakened: Vec<Vertex>,
}

impl<'a> Update<'a> {
    pub fn new(closure: &'a mut Closure, rows: usize, limits: &'a Limits) -> Self {
        let Closure { ref mut known, ref mut answer, keyed_by_edges } = *closure;
        known.expect(rows);
        let stale = REBUILD_STEPS * rows > known.size();
        let rebuild = REBUILD_STEPS * (known.size() + known.reaching.cost());
        let budget = (rebuild as u64).min(limits.work) as usize;
        let repair = Repair { known, answer, work: 0, budget, memory: limits.memory };
        Self { repair, limits, keyed_by_edges, stale, weakened: Vec::new() }
    }

    /// Adds the rows that have a positive weight.
    pub fn add_edges(&mut self, edges: &Batch) -> Result<(), Fault> {
        let known = &mut *self.repair.known;
        if REBUILD_STEPS * edges.len() <= known.size() {
            return with_sign(edges, 1).try_for_each(|(row, weight)| self.add_edge(row, weight));
        }
        self.stale = true;
        known.add_edges(edges)?;
        if self.keyed_by_edges {
            for vertex in 0..known.vertex_end() {
                if !known.is_source(vertex) && !known.graph.successors(vertex).is_empty() {
                    known.add_keys(vertex, 1);
                }
            }
        }
        Ok(())
    }

    fn add_edge(&mut self, row: &[Word], weight: u32) -> Result<(), Fault> {
        let (from, to) = self.repair.known.intern_pair(row);
        if self.keyed_by_edges && !self.repair.known.is_source(from) {
            self.add_key(row, 1)?;
        }
        if self.repair.known.add_edge((from, to), weight)? {
            self.edit(Edit::AddEdge(from, to));
        }
        Ok(())
    }

    pub fn remove_edge(&mut self, row: &[Word], weight: u32) -> Result<(), Fault> {
        let (from, to) = self.repair.known.intern_pair(row);
        if self.repair.known.remove_edge((from, to), weight)? {
            self.edit(Edit::RemoveEdge(from, to));
            self.weakened.extend([from, to]);
            if self.keyed_by_edges && self.repair.known.graph.successors(from).is_empty() {
                self.remove_key(row, 1)?;
            }
        }
        Ok(())
    }

    pub fn add_key(&mut self, row: &[Word], weight: u32) -> Result<(), Fault> {
        let Repair { known, answer, .. } = &mut self.repair;
        let source = known.intern(row);
        if let Answer::Pairs(pairs) = answer {
            pairs.ask(known.intern_pair(row), weight)?;
        }
        if known.add_keys(source, weight) {
            self.edit(Edit::AddSource(source));
        }
        Ok(())
    }

    pub fn remove_key(&mut self, row: &[Word], weight: u32) -> Result<(), Fault> {
        let Repair { known, answer, .. } = &mut self.repair;
        let source = known.intern(row);
        if let Answer::Pairs(pairs) = answer {
            let pair @ (_, target) = known.intern_pair(row);
            pairs.withdraw(pair, weight)?;
            self.weakened.push(target);
        }
        if known.remove_keys(source, weight)? {
            self.edit(Edit::RemoveSource(source));
            self.weakened.push(source);
        }
        Ok(())
    }

    #[inline]
    fn edit(&mut self, edit: Edit) {
        self.stale = self.stale || self.repair.apply(edit).is_err();
    }

    /// Appends the net change of the answer to `out`.
    pub fn finish(mut self, out: &mut Batch) -> Result<(), Fault> {
        let known = &*self.repair.known;
        let fragmented = known.reaching.cost() > 2 * known.compact_cost + REBUILD_STEPS * known.size();
        if self.stale || fragmented {
            self.rebuild()?;
        }
        let Repair { known, answer, .. } = self.repair;
        answer.report(known, out, self.limits)?;
        self.weakened.into_iter().for_each(|vertex| known.release(vertex, answer.wants(vertex)));
        Ok(())
    }

    /// Works out components and sets from the graph and the keys alone.
    fn rebuild(&mut self) -> Result<(), Fault> {
        let Repair { known, answer, work, .. } = &mut self.repair;
        answer.begin_rebuild(known);
        known.rebuild_components(work);
        if answer.allows_new_labels() {
            known.relabel(work);
        }
        for component in known.components.all() {
            known.collect_own(component);
            let predecessors = known.components.condensation().predecessors(component);
            let inherited = predecessors.iter().map(|&predecessor| known.reaching.get(predecessor));
            let sets = inherited.chain([known.own.get(component)]).inspect(|set| *work += set.cost());
            let reaching = LabelSet::union_of(sets.cloned());
            known.reaching.set(component, reaching);
            answer.rebuilt(known, component, self.limits)?;
            self.limits.check(Limit::Work, *work as u64)?;
            self.limits.check(Limit::Memory, known.reaching.bytes() as u64)?;
        }
        known.compact_cost = known.reaching.cost();
        Ok(())
    }
}
