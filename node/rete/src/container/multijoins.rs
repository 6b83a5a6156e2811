//! Running adjacencies and the multijoins that read them.

use retemesh_types::message::Fault;
use retemesh_types::recipe::{NodeId, Shape};
use retemesh_types::{Batch, Weight};
use smallvec::SmallVec;

use super::Container;
use super::node::{Side, State};
use crate::memory::{Adjacency, Pair, pair};
use crate::operator::{AtHead, Context, Multijoin, Status};

impl Container {
    /// The multijoins that would have been cheaper with stored partial results, since the last call.
    #[inline]
    pub fn take_wasteful(&mut self) -> Vec<NodeId> {
        std::mem::take(&mut self.wasteful)
    }

    pub(super) fn link_multijoin(&mut self, join: NodeId, parents: &[NodeId], mut head: AtHead) {
        for &parent in parents {
            if !self.nodes[parent].joins.contains(&(join, Side::Any)) {
                self.nodes[parent].joins.push((join, Side::Any));
                self.suit_readers(parent, head.as_deref_mut());
            }
        }
    }

    /// Has an adjacency list its pairs by the ends that its joins read. Any other node stays as it is.
    pub(super) fn suit_readers(&mut self, id: NodeId, head: AtHead) {
        let wanted = [0, 1].map(|end| self.readers(id).any(|join| join.reads(id, end)));
        let State::Adjacency(adjacency) = &mut self.nodes[id].state else { return };
        match adjacency.list_by(wanted) {
            Ok(()) => self.account(id, head),
            Err(fault) => self.fail(id, fault, head),
        }
    }

    /// Applies the inbox of an adjacency: pair by pair while a join follows its changes, and else in bulk.
    pub(super) fn change_adjacency(&mut self, id: NodeId, mut head: AtHead) -> Result<(), Fault> {
        let changes = std::mem::take(&mut self.nodes[id].inbox);
        let outcome = if self.readers(id).any(|join| join.status == Status::Live) {
            changes.rows().try_for_each(|(row, weight)| {
                (0..weight.unsigned_abs())
                    .try_for_each(|_| self.change_pair(id, pair(row), weight.signum(), head.as_deref_mut()))
            })
        } else {
            self.adjacency(id).apply(&changes)
        };
        self.nodes[id].inbox = changes;
        outcome
    }

    /// A join runs after its parents. If it is stopped then, it finds all its matches at once.
    pub(super) fn start_multijoin(&mut self, id: NodeId) -> Result<(), Fault> {
        match &self.nodes[id].state {
            State::Multijoin(join) if join.status == Status::Stopped => self.with_multijoin(id, None, Multijoin::start),
            _ => Ok(()),
        }
    }

    pub(super) fn multijoin_contents(&mut self, id: NodeId, rows: &mut Batch) -> Result<(), Fault> {
        self.with_multijoin(id, Some(rows), |join, context| join.all_matches(1, context))
    }

    fn change_pair(&mut self, id: NodeId, pair: Pair, sign: Weight, mut head: AtHead) -> Result<(), Fault> {
        if sign > 0 {
            self.adjacency(id).insert(pair)?;
        }
        self.for_readers(id, Status::Live, head.as_deref_mut(), |join, context| join.change(id, pair, sign, context));
        // An exhausted join takes back what it knew before this change, and starts again when its parents are done.
        // So a round costs it a few evaluations at most.
        if self.readers(id).any(|join| join.status == Status::Exhausted) {
            if sign > 0 {
                self.adjacency(id).remove(pair)?;
            }
            self.for_readers(id, Status::Exhausted, head, Multijoin::stop);
            if sign > 0 {
                self.adjacency(id).insert(pair)?;
            }
        }
        if sign < 0 { self.adjacency(id).remove(pair) } else { Ok(()) }
    }

    #[inline]
    fn for_readers(
        &mut self,
        id: NodeId,
        status: Status,
        mut head: AtHead,
        act: impl Fn(&mut Multijoin, Context) -> Result<u64, Fault>,
    ) {
        for position in 0..self.nodes[id].joins.len() {
            let (reader, _) = self.nodes[id].joins[position];
            if self.multijoin(reader).is_none_or(|join| join.status != status) {
                continue;
            }
            if let Err(fault) = self.with_multijoin(reader, None, &act) {
                self.fail(reader, fault, head.as_deref_mut());
            } else if status == Status::Exhausted {
                self.wasteful.push(reader);
                self.schedule(reader);
            } else if !self.nodes[reader].inbox.is_empty() {
                self.schedule(reader);
            }
        }
    }

    /// Lets a join read its parents, unless one has failed, and charges it for that. By default its rows go to its inbox.
    #[inline]
    fn with_multijoin(
        &mut self,
        id: NodeId,
        rows: Option<&mut Batch>,
        act: impl FnOnce(&mut Multijoin, Context) -> Result<u64, Fault>,
    ) -> Result<(), Fault> {
        self.nodes.apart(id, |node, others| {
            let State::Multijoin(join) = &mut node.state else { return Ok(()) };
            let mut adjacencies = SmallVec::<[&Adjacency; Shape::MOST_ATOMS]>::new();
            for &parent in &node.recipe.parents {
                let State::Adjacency(adjacency) = &others[parent].state else { return Ok(()) };
                adjacencies.push(adjacency);
            }
            let rows = rows.unwrap_or(&mut node.inbox);
            let lookups = act(join, Context { adjacencies: &adjacencies, limits: &self.limits, rows })?;
            node.usage.spend(lookups as usize, self.round, &self.limits)
        })
    }

    fn readers(&self, id: NodeId) -> impl Iterator<Item = &Multijoin> {
        self.nodes[id].joins.iter().filter_map(|&(join, _)| self.multijoin(join))
    }

    #[inline]
    fn multijoin(&self, id: NodeId) -> Option<&Multijoin> {
        match &self.nodes[id].state {
            State::Multijoin(join) => Some(join),
            _ => None,
        }
    }

    #[inline]
    fn adjacency(&mut self, id: NodeId) -> &mut Adjacency {
        match &mut self.nodes[id].state {
            State::Adjacency(adjacency) => adjacency,
            _ => unreachable!("while an adjacency runs, only its joins can fail"),
        }
    }
}
