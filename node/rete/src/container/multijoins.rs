//! Running adjacencies and the multijoins that read them.

use retemesh_types::message::Fault;
use retemesh_types::recipe::{NodeId, Operator};
use retemesh_types::shape::Shape;
use smallvec::SmallVec;

use super::Container;
use super::node::{Node, Side, State};
use crate::memory::Adjacency;
use crate::operator::{Context, Multijoin};

impl Container {
    pub(super) fn link_multijoin(&mut self, join: NodeId, parents: &[NodeId]) {
        for (position, &parent) in parents.iter().enumerate() {
            // A changed pair is in both adjacencies of its atom, and must be followed once.
            let reader = (join, if position % 2 == 0 { Side::Followed } else { Side::LookedUp });
            if !self.nodes[parent].joins.contains(&reader) {
                self.nodes[parent].joins.push(reader);
            }
        }
    }

    /// Applies the inbox of an adjacency, and has the joins that follow it wait for their turn.
    pub(super) fn change_adjacency(&mut self, id: NodeId) -> Result<(), Fault> {
        let Node { state: State::Adjacency(adjacency), inbox, .. } = &mut self.nodes[id] else { return Ok(()) };
        if self.filling.is_some() {
            return adjacency.fill(inbox);
        }
        if adjacency.marked().is_empty() {
            self.marked.push(id);
        }
        adjacency.change(inbox)?;
        for position in 0..self.nodes[id].joins.len() {
            if let (join, Side::Followed) = self.nodes[id].joins[position] {
                self.await_turn(join);
            }
        }
        Ok(())
    }

    /// Has the adjacencies forget how they were. No partial match may be under way, in any container.
    pub(super) fn clear_marks(&mut self) {
        while let Some(id) = self.marked.pop() {
            let State::Adjacency(adjacency) = &mut self.nodes[id].state else { continue };
            match adjacency.end_round() {
                Ok(()) => self.account(id, None),
                Err(fault) => self.fail(id, fault, None),
            }
        }
    }

    #[inline]
    pub(super) fn await_turn(&mut self, join: NodeId) {
        if let Operator::Multijoin { barrier, .. } = self.nodes[join].recipe.operator {
            self.wait(join, barrier);
        }
    }

    /// Lets a join read its parents, unless one has failed, and sees to its matches and to those who leave.
    #[inline]
    pub(super) fn walk(&mut self, id: NodeId, act: impl FnOnce(&mut Multijoin, Context) -> Result<u64, Fault>) {
        let mut departures = Vec::new();
        let outcome = self.nodes.apart(id, |node, others| {
            let State::Multijoin(join) = &mut node.state else { return Ok(()) };
            let mut parents = SmallVec::<[&Adjacency; 2 * Shape::MOST_ATOMS]>::new();
            for &parent in &node.recipe.parents {
                let State::Adjacency(adjacency) = &others[parent].state else { return Ok(()) };
                parents.push(adjacency);
            }
            let context = Context {
                parents: &parents,
                layout: self.layout,
                here: self.id,
                is_filling: self.filling.is_some(),
                limits: &self.limits,
                matches: &mut node.inbox,
                departures: &mut departures,
            };
            let lookups = act(join, context)?;
            self.rows_touched += lookups;
            node.usage.spend(lookups as usize, self.round, &self.limits)
        });
        if let Err(fault) = outcome {
            return self.fail(id, fault, None);
        }
        departures.into_iter().for_each(|(to, party)| self.send_party(to, id, party));
        if self.is_refilling(id) {
            self.refill(id);
        } else if !self.nodes[id].inbox.is_empty() {
            self.schedule(id);
        }
    }
}
