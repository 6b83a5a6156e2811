//! Running adjacencies and the multijoins that read them.

use retemesh_types::message::{Fault, Party};
use retemesh_types::recipe::{NodeId, Operator};
use retemesh_types::shape::Shape;

use super::Container;
use super::node::{Side, State};
use crate::operator::{AtHead, Atoms, Context, Multijoin, Slot};

impl Container {
    /// A join stays failed if one of its parents has.
    pub(super) fn link_multijoin(&mut self, join: NodeId, shape: Shape, parents: &[NodeId]) {
        for &parent in parents {
            // A changed pair is in both adjacencies of its atom, and must be followed once.
            let followers = (0..shape.atoms.len()).filter(|atom| parents[2 * atom] == parent);
            let reader = (join, Side::Atoms(followers.map(|atom| 1 << atom).sum::<Atoms>()));
            if !self.nodes[parent].joins.contains(&reader) {
                self.nodes[parent].joins.push(reader);
            }
        }
        let slot =
            |&parent: &NodeId| if let State::Adjacency(slot) = self.nodes[parent].state { Some(slot) } else { None };
        if let Some(slots) = parents.iter().map(slot).collect() {
            self.nodes[join].state = State::Multijoin(Box::new(Multijoin::new(shape, slots)));
        }
    }

    /// Applies the inbox of an adjacency, and has the joins that follow it wait for their turn.
    pub(super) fn change_adjacency(&mut self, id: NodeId, slot: Slot, head: AtHead) {
        let (node, adjacency) = (&mut self.nodes[id], &mut self.adjacencies[slot]);
        let rows = node.inbox.len();
        self.rows_touched += rows as u64;
        let outcome = node.usage.charge(rows, self.round, &self.limits).and_then(|()| match self.filling {
            Some(_) => adjacency.fill(&node.inbox),
            None => {
                self.marked.extend(adjacency.marked().is_empty().then_some(id));
                adjacency.change(&node.inbox)
            }
        });
        node.inbox.clear();
        if let Err(fault) = outcome {
            return self.fail(id, fault, head);
        }
        let readers = if self.filling.is_some() { 0 } else { node.joins.len() };
        for position in 0..readers {
            if let (reader, Side::Atoms(atoms @ 1..)) = self.nodes[id].joins[position]
                && let State::Multijoin(join) = &mut self.nodes[reader].state
            {
                join.changed |= atoms;
                self.await_turn(reader);
            }
        }
        self.account(id, head);
    }

    /// Has the adjacencies forget how they were. No partial match may be under way, in any container.
    pub(super) fn clear_marks(&mut self) {
        while let Some(id) = self.marked.pop() {
            let State::Adjacency(slot) = self.nodes[id].state else { continue };
            match self.adjacencies[slot].end_round() {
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

    /// Goes on with partial matches whose next lookup is this shard's.
    pub(super) fn host(&mut self, id: NodeId, party: &Party) {
        let rows = if self.round.large { Self::ANY_ROWS } else { party.rows.len() };
        self.timed(id, rows, |this| this.walk(id, |join, context| join.host(party, context)));
    }

    /// Lets a join look things up, and sees to its matches and to those who leave.
    #[inline]
    pub(super) fn walk(&mut self, id: NodeId, act: impl FnOnce(&mut Multijoin, Context) -> Result<u64, Fault>) {
        let (node, mut departures) = (&mut self.nodes[id], Vec::new());
        let State::Multijoin(join) = &mut node.state else { return };
        let context = Context {
            adjacencies: &self.adjacencies,
            layout: self.layout,
            here: self.id,
            is_filling: self.filling.is_some(),
            limits: &self.limits,
            matches: &mut node.inbox,
            departures: &mut departures,
        };
        let outcome = act(join, context).and_then(|lookups| {
            self.rows_touched += lookups;
            node.usage.spend(lookups as usize, self.round, &self.limits)
        });
        if let Err(fault) = outcome {
            return self.fail(id, fault, None);
        }
        for (to, party) in departures {
            if to == self.id { self.own_parties.push_back((id, party)) } else { self.send_party(to, id, party) }
        }
        if self.is_refilling(id) {
            self.refill(id);
        } else if !self.nodes[id].inbox.is_empty() {
            self.schedule(id);
        }
    }
}
