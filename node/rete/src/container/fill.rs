//! Giving new nodes the rows that their old parents have already.
//!
//! The model stands still while nodes are filled, so an old node has the same contents whenever it is asked.

use retemesh_types::Batch;
use retemesh_types::message::Fault;
use retemesh_types::recipe::{NodeId, Operator};

use super::Container;
use super::node::{Edge, Side, State, transform};
use crate::operator::{AtHead, Feed, Head};

/// What a round that builds nodes has to know.
pub(super) struct Filling {
    first_new_rank: u64,
    detours: Vec<Detour>,
}

/// The way from an old node that can tell its contents to a new one.
#[derive(Clone)]
struct Detour {
    source: NodeId,
    /// The old nodes without a memory in between, the last one first.
    through: Vec<NodeId>,
    edge: Edge,
}

impl Filling {
    pub(super) fn from_rank(first_new_rank: u64) -> Self {
        Self { first_new_rank, detours: Vec::new() }
    }
}

impl Container {
    /// Gives a new join what its parents make at the moment it is built. A new parent is still empty then, and all
    /// that it gains later reaches the join as a change.
    pub(super) fn seed_join(&mut self, id: NodeId, head: AtHead) {
        match self.join_contents(id) {
            Ok(rows) => self.nodes[id].inbox = rows,
            Err(fault) => self.fail(id, fault, head),
        }
    }

    pub(super) fn fill(&mut self, mut head: AtHead) {
        for id in std::mem::take(&mut self.unfilled) {
            let node = &mut self.nodes[id];
            node.unscanned = (matches!(node.recipe.operator, Operator::Input(_)) && head.is_some()).then_some(0);
            if node.unscanned.is_some() || !node.inbox.is_empty() {
                self.schedule(id);
            }
            self.find_matches_in_turn(id);
            for (position, parent) in self.nodes[id].recipe.parents.clone().into_iter().enumerate() {
                let edge = self.nodes[parent].edges.iter().find(|edge| (edge.child, edge.parent) == (id, position));
                if let Some(&edge) = edge.filter(|_| self.is_refilling(parent))
                    && let Err(fault) = self.send_contents(parent, edge, head.as_deref_mut())
                {
                    self.fail(id, fault, head.as_deref_mut());
                }
            }
        }
    }

    /// Reads the next part of a new input into its inbox. Parts reuse their memory, which is far cheaper than new pages.
    pub(super) fn scan(&mut self, id: NodeId, from: usize, head: &dyn Head) {
        let is_adjacency = |edge: &Edge| matches!(self.nodes[edge.child].state, State::Adjacency(_));
        // Other memories are built faster from one batch, where they can have it.
        let is_whole = self.is_alone() && !self.nodes[id].edges.iter().all(is_adjacency);
        let node = &mut self.nodes[id];
        let Operator::Input(input) = &node.recipe.operator else { return };
        node.unscanned =
            head.scan(input, from, if is_whole { usize::MAX } else { Feed::SCANNED_ROWS }, &mut node.inbox);
        if node.unscanned.is_some() {
            self.wait(id, Feed::BARRIER);
        }
    }

    /// Whether this round builds nodes, and this one is older. Whatever it makes then is for new nodes alone.
    #[inline]
    pub(super) fn is_refilling(&self, id: NodeId) -> bool {
        self.filling.as_ref().is_some_and(|filling| self.nodes[id].rank < filling.first_new_rank)
    }

    /// Passes the matches that an old multijoin has found again to the new nodes below it.
    pub(super) fn refill(&mut self, join: NodeId) {
        let matches = self.nodes[join].inbox.clone();
        self.nodes[join].inbox.clear();
        let detours = self.filling.iter().flat_map(|filling| &filling.detours).filter(|detour| detour.source == join);
        for detour in detours.cloned().collect::<Vec<_>>() {
            if let Err(fault) = self.take_detour(&detour, matches.clone()) {
                self.fail(detour.edge.child, fault, None);
            }
        }
    }

    /// One shard begins the search of a multijoin for all.
    fn find_matches_in_turn(&mut self, id: NodeId) {
        if self.id.0 == self.layout.first_shard {
            self.await_turn(id);
        }
    }

    /// Sends along an edge all the rows that a node has sent from this container. One without a memory runs where its
    /// parents do, so it can make them again from the nearest memories above it.
    fn send_contents(&mut self, id: NodeId, edge: Edge, mut head: AtHead) -> Result<(), Fault> {
        let (mut unvisited, mut path) = (vec![(id, 0)], Vec::new());
        while let Some((source, depth)) = unvisited.pop() {
            path.truncate(depth);
            if let (State::Multijoin(_), Some(filling)) = (&self.nodes[source].state, &mut self.filling) {
                filling.detours.push(Detour { source, through: path.clone(), edge });
                self.find_matches_in_turn(source);
            } else if let Some(rows) = self.remembered(source, head.as_deref_mut())? {
                self.take_detour(&Detour { source, through: path.clone(), edge }, rows)?;
            } else {
                path.push(source);
                unvisited.extend(self.nodes[source].recipe.parents.iter().map(|&parent| (parent, depth + 1)));
            }
        }
        Ok(())
    }

    fn take_detour(&mut self, detour: &Detour, mut rows: Batch) -> Result<(), Fault> {
        for &step in detour.through.iter().rev() {
            let node = &mut self.nodes[step];
            let mut out = Batch::new(node.recipe.width);
            if let State::Expression(expression) = &mut node.state {
                expression.apply(&rows, None, &self.limits, &mut out)?;
                // These were counted when the rows first came by.
                expression.take_exceptions().for_each(drop);
            } else {
                transform(&node.recipe.operator, &mut rows, &mut out);
            }
            rows = out;
        }
        self.route(detour.edge, &mut rows);
        Ok(())
    }

    /// The contents of a node that need not ask its parents to send them again.
    fn remembered(&self, id: NodeId, head: AtHead) -> Result<Option<Batch>, Fault> {
        let node = &self.nodes[id];
        let mut rows = Batch::new(node.recipe.width);
        match (&node.state, &node.recipe.operator) {
            (State::Failed, _) => {}
            (_, Operator::Input(input)) => _ = head.map(|head| head.scan(input, 0, usize::MAX, &mut rows)),
            (_, Operator::Join { .. }) => rows = self.join_contents(id)?,
            (State::Expression(expression), _) => return Ok(expression.remembered().cloned()),
            (State::Distinct(distinct), _) => rows = distinct.visible().once_each(),
            (State::Aggregate(aggregate), _) => aggregate.contents(&mut rows),
            (State::Closure { closure, .. }, _) => closure.contents(&mut rows, &self.limits)?,
            _ => return Ok(None),
        }
        Ok(Some(rows))
    }

    fn join_contents(&self, id: NodeId) -> Result<Batch, Fault> {
        let recipe = &self.nodes[id].recipe;
        let mut rows = Batch::new(recipe.width);
        if let State::Index(left) = &self.nodes[recipe.parents[0]].state {
            self.join(id, Side::Left, &left.contents(), &mut rows)?;
        }
        Ok(rows)
    }
}
