//! Brings components and sets up to date with one edit, at the cost of what it touches.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::answer::Answer;
use super::labels::LabelSet;
use super::reachability::Reachability;
use super::table::{Component, Vertex};

/// A set is much smaller than one that costs this many times as much.
const SMALLER: usize = 4;

/// A change to the graph or to the sources, which has just been made.
#[derive(Clone, Copy)]
pub enum Edit {
    AddEdge(Vertex, Vertex),
    RemoveEdge(Vertex, Vertex),
    AddSource(Vertex),
    RemoveSource(Vertex),
}

/// The budget ran out. Each vertex has the set that the answer was told of, but the sets are not right.
pub struct Abandoned;

pub struct Repair<'a> {
    pub known: &'a mut Reachability,
    pub answer: &'a mut Answer,
    /// The steps taken: edges followed, and runs of labels read or written.
    pub work: usize,
    pub budget: usize,
    /// The bytes that the sets may take.
    pub memory: u64,
}

impl Repair<'_> {
    pub fn apply(&mut self, edit: Edit) -> Result<(), Abandoned> {
        match edit {
            Edit::AddEdge(from, to) | Edit::RemoveEdge(from, to) if from == to => self.answer.touch(from),
            Edit::AddEdge(from, to) => self.add_edge(from, to)?,
            Edit::RemoveEdge(from, to) => self.remove_edge(from, to)?,
            Edit::AddSource(vertex) => {
                let (component, label) = self.touch_source(vertex);
                self.known.own.add(component, &label);
                self.spread(component, label)?;
            }
            Edit::RemoveSource(vertex) => {
                let (component, label) = self.touch_source(vertex);
                self.known.own.remove(component, &label);
                self.retract(BTreeMap::from([(component, label)]))?;
            }
        }
        self.spend(1)
    }

    fn spend(&mut self, steps: usize) -> Result<(), Abandoned> {
        self.work += steps;
        let fits = self.known.reaching.bytes() as u64 <= self.memory;
        if fits && self.work <= self.budget { Ok(()) } else { Err(Abandoned) }
    }

    fn touch_source(&mut self, vertex: Vertex) -> (Component, LabelSet) {
        self.answer.touch(vertex);
        (self.known.components.of(vertex), self.known.label(vertex).map(LabelSet::single).unwrap_or_default())
    }

    /// A vertex begins or ceases to be on a cycle only where it is alone, so one member of each component will do.
    fn touch_components(&mut self, components: &[Component]) {
        components.iter().for_each(|&component| self.answer.touch(self.known.components.members(component)[0]));
    }

    fn add_edge(&mut self, from: Vertex, to: Vertex) -> Result<(), Abandoned> {
        let link @ (tail, head) = (self.known.components.of(from), self.known.components.of(to));
        if tail == head || !self.known.components.link(link) {
            return Ok(());
        }
        let offered = self.known.reaching.get(tail).clone();
        // If the head had a path to the tail, then so would all that reaches the head.
        let may_close_cycle = self.known.reaching.get(head).without(&offered).is_empty();
        self.spread(head, offered)?;
        if may_close_cycle && let Some(cycle) = self.known.components.cycle(link, &mut self.work) {
            // The sets around the cycle are equal by now, so no vertex sees a change.
            self.touch_components(&cycle);
            let Reachability { graph, components, own, reaching, .. } = &mut *self.known;
            let merged = components.merge(graph, &cycle, &mut self.work);
            for &absorbed in cycle.iter().filter(|&&component| component != merged) {
                reaching.set(absorbed, LabelSet::default());
            }
            let sources = LabelSet::union_of(cycle.iter().map(|&component| own.set(component, LabelSet::default())));
            own.set(merged, sources);
        }
        Ok(())
    }

    fn remove_edge(&mut self, from: Vertex, to: Vertex) -> Result<(), Abandoned> {
        let known = &mut *self.known;
        let link @ (tail, head) = (known.components.of(from), known.components.of(to));
        let doubted = known.reaching.get(tail).clone();
        if tail != head {
            return if known.components.unlink(link) {
                self.retract(BTreeMap::from([(head, doubted)]))
            } else {
                Ok(())
            };
        }
        let mut pieces = known.components.split(&known.graph, (from, to), &mut self.work);
        if pieces.is_empty() {
            return Ok(());
        }
        // Each piece starts with the set of the whole, so no vertex sees a change, and then doubts all of it.
        for &piece in &pieces {
            known.collect_own(piece);
            known.reaching.set(piece, doubted.clone());
        }
        let departed = LabelSet::union_of(pieces.iter().map(|&piece| known.own.get(piece).clone()));
        known.own.remove(tail, &departed);
        pieces.push(tail);
        self.touch_components(&pieces);
        self.retract(pieces.into_iter().map(|piece| (piece, doubted.clone())).collect())
    }

    /// Gives labels to a component and to all that it reaches.
    ///
    /// What a component lacks, every path to it lacked. So any one offer to it is enough, and large ones are not repeated.
    fn spread(&mut self, component: Component, labels: LabelSet) -> Result<(), Abandoned> {
        let (mut offers, mut served) = (vec![(component, labels)], HashSet::new());
        while let Some((component, offered)) = offers.pop() {
            let gained = offered.without(self.known.reaching.get(component));
            if !gained.is_empty() {
                self.work += self.answer.change(self.known, component, &gained, 1);
                self.known.reaching.add(component, &gained);
                self.work += self.known.reaching.get(component).cost();
                let successors = self.known.components.condensation().successors(component);
                let waiting = successors.iter().filter(|&&successor| gained.cost() == 1 || served.insert(successor));
                self.work += successors.len();
                offers.extend(waiting.map(|&successor| (successor, gained.clone())));
            }
            self.spend(1 + offered.cost())?;
        }
        Ok(())
    }

    /// Takes from each component the doubted labels that nothing supports, and doubts those in its successors.
    ///
    /// Any order ends in the right sets, because the condensation has no cycle on which a label could support itself.
    /// Sweeping through the ids, which a rebuild sorts topologically, seldom visits a component twice.
    fn retract(&mut self, mut doubts: BTreeMap<Component, LabelSet>) -> Result<(), Abandoned> {
        let mut component = 0;
        while let Some((&next, _)) = doubts.range(component..).next().or_else(|| doubts.first_key_value()) {
            component = next;
            let doubted = doubts.remove(&component).unwrap_or_default();
            let lost = self.unsupported(component, &doubted)?;
            if !lost.is_empty() {
                self.work += self.answer.change(self.known, component, &lost, -1);
                self.work += self.known.reaching.get(component).cost();
                self.known.reaching.remove(component, &lost);
                for &successor in self.known.components.condensation().successors(component) {
                    let doubted = doubts.entry(successor).or_default();
                    *doubted = doubted.union(&lost);
                    self.work += doubted.cost();
                }
            }
            self.spend(1 + doubted.cost())?;
        }
        Ok(())
    }

    /// The doubted labels that are neither a component's own nor in the set of a predecessor.
    fn unsupported(&mut self, component: Component, doubted: &LabelSet) -> Result<LabelSet, Abandoned> {
        let Reachability { components, own, reaching, .. } = &*self.known;
        let mut left = doubted.without(own.get(component));
        let (mut predecessors, mut work) = (components.condensation().predecessors(component).iter(), 0);
        // Much smaller sets are taken away in groups, so that `left` is not copied for each.
        let (mut group, mut group_cost) = (Vec::new(), 0);
        while !left.is_empty()
            && let Some(&predecessor) = predecessors.next()
        {
            let support = reaching.get(predecessor);
            work += 1 + support.cost().min(left.cost());
            if left.cost() <= SMALLER * support.cost() {
                left = left.without(support);
            } else if !support.is_empty() {
                group.push(support.clone());
                group_cost += support.cost();
            }
            if !group.is_empty() && (group_cost >= left.cost() || predecessors.as_slice().is_empty()) {
                (left, group_cost) = (left.without(&LabelSet::union_of(group.drain(..))), 0);
            }
        }
        self.spend(work).map(|()| left)
    }
}
