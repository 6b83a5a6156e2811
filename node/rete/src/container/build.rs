//! Adding and dropping nodes. Both happen at a global fixpoint, when no rows are under way.

use retemesh_types::message::Blueprint;
use retemesh_types::recipe::{NodeId, Operator};

use super::Container;
use super::fill::Filling;
use super::node::{Edge, Node, Side, State};
use super::validate::Recipes;
use crate::operator::AtHead;

impl Container {
    pub(super) fn build(&mut self, blueprints: Vec<Blueprint>, mut head: AtHead) {
        let recipes = Recipes::new(&self.nodes, &blueprints);
        let inbox_widths: Vec<usize> = blueprints.iter().map(|blueprint| recipes.inbox(&blueprint.recipe)).collect();
        drop(recipes);
        self.filling = Some(Filling::from_rank(self.next_rank));
        let mut routes = Vec::new();
        for (blueprint, inbox_width) in blueprints.into_iter().zip(inbox_widths) {
            let mut node =
                Node::new(blueprint.recipe, inbox_width, self.next_rank, self.round, self.layout, &self.limits);
            if let Operator::Adjacency { end } = node.recipe.operator {
                node.state = State::Adjacency(self.adjacencies.add(end));
            }
            self.next_rank += 1;
            if self.nodes.0.len() <= blueprint.node.index() {
                self.nodes.0.resize_with(blueprint.node.index() + 1, || None);
            }
            self.nodes.0[blueprint.node.index()] = Some(Box::new(node));
            self.unfilled.push(blueprint.node);
            routes.push((blueprint.node, blueprint.routes));
        }
        for (child, routes) in routes {
            let recipe = &self.nodes[child].recipe;
            let parents = recipe.parents.clone();
            if let Operator::Join { .. } = recipe.operator {
                self.nodes[parents[0]].joins.push((child, Side::Left));
                self.nodes[parents[1]].joins.push((child, Side::Right));
                self.timed(child, Self::ANY_ROWS, |this| this.seed_join(child, head.as_deref_mut()));
            } else if let Operator::Multijoin { shape, .. } = &recipe.operator {
                self.link_multijoin(child, shape.clone(), &parents);
            } else {
                for (position, (parent, route)) in parents.into_iter().zip(routes).enumerate() {
                    self.nodes[parent].edges.push(Edge { child, parent: position, route });
                }
            }
        }
    }

    /// Empties every node, even in the middle of a round, so that none holds text of the head's any longer.
    pub fn clear(&mut self, mut head: AtHead) {
        for id in (0..self.nodes.0.len()).map(NodeId::from_index) {
            if self.nodes.get(id).is_some() {
                self.discard_state(id, head.as_deref_mut());
            }
        }
    }

    pub(super) fn drop_nodes(&mut self, dropped: &[NodeId], mut head: AtHead) {
        dropped.iter().for_each(|&id| self.discard_state(id, head.as_deref_mut()));
        self.marked.retain(|id| !dropped.contains(id));
        for &id in dropped {
            for parent in self.nodes[id].recipe.parents.clone() {
                self.nodes[parent].edges.retain(|edge| edge.child != id);
                self.nodes[parent].joins.retain(|&(join, _)| join != id);
            }
        }
        dropped.iter().for_each(|id| self.nodes.0[id.index()] = None);
    }
}
