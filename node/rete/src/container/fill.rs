//! Giving new nodes the rows that their old parents have already.
//!
//! The model stands still while nodes are filled, so an old node has the same contents whenever it is asked.

use retemesh_types::Batch;
use retemesh_types::message::Fault;
use retemesh_types::recipe::{NodeId, Operator};

use super::Container;
use super::node::{Side, State, transform};
use crate::operator::AtHead;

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
        let unfilled = std::mem::take(&mut self.unfilled);
        let first_new_rank = unfilled.first().map_or(0, |&id| self.nodes[id].rank);
        for id in unfilled {
            let node = &mut self.nodes[id];
            node.unscanned = matches!(node.recipe.operator, Operator::Input(_)) && head.is_some();
            if node.unscanned || !node.inbox.is_empty() || matches!(node.state, State::Multijoin(_)) {
                self.schedule(id);
            }
            for (position, parent) in self.nodes[id].recipe.parents.clone().into_iter().enumerate() {
                let old = Some(&self.nodes[parent]).filter(|parent| parent.rank < first_new_rank);
                let edge =
                    old.and_then(|old| old.edges.iter().find(|edge| (edge.child, edge.parent) == (id, position)));
                let Some(&edge) = edge else { continue };
                match self.contents(parent, head.as_deref_mut()) {
                    Ok(mut rows) => self.route(edge, &mut rows),
                    Err(fault) => self.fail(id, fault, head.as_deref_mut()),
                }
            }
        }
    }

    /// All the rows that a node has sent from this container. One without a memory runs where its parents do, so it
    /// can make them again from the nearest memories above it.
    fn contents(&mut self, id: NodeId, mut head: AtHead) -> Result<Batch, Fault> {
        let mut all = Batch::new(self.nodes[id].recipe.width);
        let (mut unvisited, mut path) = (vec![(id, 0)], Vec::new());
        while let Some((ancestor, depth)) = unvisited.pop() {
            path.truncate(depth);
            let Some(mut rows) = self.remembered(ancestor, head.as_deref_mut())? else {
                path.push(ancestor);
                unvisited.extend(self.nodes[ancestor].recipe.parents.iter().map(|&parent| (parent, depth + 1)));
                continue;
            };
            for &step in path.iter().rev() {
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
            all.append(&mut rows);
        }
        Ok(all)
    }

    /// The contents of a node that need not ask its parents to send them again.
    fn remembered(&mut self, id: NodeId, head: AtHead) -> Result<Option<Batch>, Fault> {
        let node = &self.nodes[id];
        let mut rows = Batch::new(node.recipe.width);
        match (&node.state, &node.recipe.operator) {
            (State::Failed, _) => {}
            (_, Operator::Input(input)) => head.into_iter().for_each(|head| head.scan(input, &mut rows)),
            (_, Operator::Join { .. }) => rows = self.join_contents(id)?,
            (State::Multijoin(_), _) => self.multijoin_contents(id, &mut rows)?,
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
