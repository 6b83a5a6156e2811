//! Every recipe of the network, each once.

use std::ops::Index;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use retemesh_types::Place;
use retemesh_types::recipe::{Barrier, Gate, JoinKind, NodeId, Operator, Phase, Recipe};
use retemesh_vql::pattern::PatternId;

/// Recipes are cheap: the planner makes many on its way, and only those that a production needs are ever built.
#[derive(Debug, Default)]
pub struct Graph {
    entries: Vec<Option<Entry>>,
    by_recipe: HashMap<Recipe, NodeId>,
    vacant: Vec<NodeId>,
    scopes: u32,
}

#[derive(Debug)]
pub struct Entry {
    pub recipe: Recipe,
    /// Above the stratum of every recursive group upstream.
    stratum: u32,
    /// Above the depth of every barrier upstream in that stratum.
    depth: u32,
    /// A negation or an aggregate upstream may send rows that it takes back within the round.
    pub unsettled: bool,
    /// Where the node's expression was written.
    pub place: Option<Arc<Place>>,
    /// The first pattern whose matches its rows were planned to be.
    pub pattern: Option<PatternId>,
    estimate: Option<f64>,
    /// The node closes a recursion: its parents were given after its children.
    feedback: bool,
    built: bool,
}

impl Index<NodeId> for Graph {
    type Output = Entry;

    fn index(&self, node: NodeId) -> &Entry {
        self.entries[node.index()].as_ref().expect("only nodes that nothing uses are swept")
    }
}

impl Graph {
    /// The node with this recipe.
    pub fn add(&mut self, recipe: Recipe) -> NodeId {
        if let Some(&node) = self.by_recipe.get(&recipe) {
            return node;
        }
        let node = self.insert(recipe.clone(), false);
        self.by_recipe.insert(recipe, node);
        node
    }

    pub fn fresh_scope(&mut self) -> u32 {
        self.scopes = self.scopes.wrapping_add(1);
        self.scopes
    }

    /// A node of its own, which gets its parents from [`Graph::close`].
    pub fn add_feedback(&mut self, recipe: Recipe) -> NodeId {
        self.insert(recipe, true)
    }

    pub fn close(&mut self, feedback: NodeId, parents: Vec<NodeId>) {
        self.entry_mut(feedback).recipe.parents = parents;
    }

    pub fn set_place(&mut self, node: NodeId, place: &Arc<Place>) {
        self.entry_mut(node).place.get_or_insert_with(|| Arc::clone(place));
    }

    pub fn set_pattern(&mut self, node: NodeId, pattern: PatternId) {
        self.entry_mut(node).pattern.get_or_insert(pattern);
    }

    /// Notes how many rows a node should have, unless that is known. A projection has as many as its parent.
    pub fn expect(&mut self, node: NodeId, rows: Option<f64>) {
        let entry = self.entry_mut(node);
        if let Operator::Project { .. } = entry.recipe.operator {
            let parent = entry.recipe.parents[0];
            return self.expect(parent, rows);
        }
        entry.estimate = entry.estimate.or(rows);
    }

    /// The rows that were expected of a node, or of the nearest one whose rows it only passes on.
    pub fn estimate(&self, mut node: NodeId) -> Option<f64> {
        loop {
            match &self[node] {
                Entry { estimate: None, feedback: false, recipe, .. } if passes_rows_on(&recipe.operator) => {
                    node = recipe.parents[0];
                }
                entry => return entry.estimate,
            }
        }
    }

    /// Patterns and estimates hold for one catalog and one set of statistics.
    pub fn forget_notes(&mut self) {
        self.entries.iter_mut().flatten().for_each(|entry| (entry.pattern, entry.estimate) = (None, None));
    }

    pub fn get(&self, node: NodeId) -> Option<&Entry> {
        self.entries.get(node.index())?.as_ref()
    }

    fn entry_mut(&mut self, node: NodeId) -> &mut Entry {
        self.entries[node.index()].as_mut().expect("only nodes that nothing uses are swept")
    }

    /// The first barrier by which these nodes have sent all that a round changes in them.
    pub fn settled_by(&self, nodes: &[NodeId]) -> Barrier {
        let (stratum, depth) = self.latest(nodes);
        Barrier { stratum, phase: Phase::Settle { depth } }
    }

    fn latest(&self, nodes: &[NodeId]) -> (u32, u32) {
        nodes.iter().map(|&node| (self[node].stratum, self[node].depth)).max().unwrap_or_default()
    }

    fn insert(&mut self, recipe: Recipe, feedback: bool) -> NodeId {
        let ((stratum, depth), unsettled) = match recipe.operator {
            Operator::Gate(Gate { additions: barrier, .. })
            | Operator::Multijoin { barrier, .. }
            | Operator::Closure { barrier: Some(barrier), .. } => {
                let next = match barrier.phase {
                    Phase::Settle { depth } => (barrier.stratum, depth + 1),
                    Phase::Emit => (barrier.stratum + 1, 0),
                    _ => (barrier.stratum, 0),
                };
                (next, false)
            }
            ref operator => {
                let wavers =
                    matches!(operator, Operator::Join { kind: JoinKind::Anti, .. } | Operator::Aggregate { .. });
                (self.latest(&recipe.parents), wavers || recipe.parents.iter().any(|&parent| self[parent].unsettled))
            }
        };
        let node = self.vacant.pop().unwrap_or_else(|| {
            self.entries.push(None);
            NodeId::from_index(self.entries.len() - 1)
        });
        let (place, pattern, estimate, built) = Default::default();
        self.entries[node.index()] =
            Some(Entry { recipe, stratum, depth, unsettled, place, pattern, estimate, feedback, built });
        node
    }

    /// `roots` and all that they need. Parents come before their children, except that feedback nodes come last, so
    /// that a recursion runs lap by lap.
    pub fn ancestry(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let (mut ordered, mut feedbacks, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        let mut later: Vec<NodeId> = roots.into_iter().collect();
        later.reverse();
        let mut stack = Vec::new();
        while let Some((node, finished)) = stack.pop().or_else(|| Some((later.pop()?, false))) {
            let Entry { recipe, feedback, .. } = &self[node];
            if finished {
                ordered.push(node);
            } else if !seen.insert(node) {
                continue;
            } else if *feedback {
                feedbacks.push(node);
                later.extend(&recipe.parents);
            } else {
                stack.push((node, true));
                // The right parent first: a negation then knows its keys before the left rows come.
                stack.extend(recipe.parents.iter().map(|&parent| (parent, false)));
            }
        }
        ordered.extend(feedbacks);
        ordered
    }

    /// Makes `roots` and what they need the whole graph. Returns the nodes to build, and those to drop.
    pub fn keep_only(&mut self, roots: impl IntoIterator<Item = NodeId>) -> (Vec<(NodeId, Recipe)>, Vec<NodeId>) {
        let needed = self.ancestry(roots);
        let mut is_needed = vec![false; self.entries.len()];
        let mut to_build = Vec::new();
        for node in needed {
            is_needed[node.index()] = true;
            let entry = self.entry_mut(node);
            if !std::mem::replace(&mut entry.built, true) {
                to_build.push((node, entry.recipe.clone()));
            }
        }
        let mut to_drop = Vec::new();
        for (index, slot) in self.entries.iter_mut().enumerate() {
            if let Some(entry) = slot.take_if(|_| !is_needed[index]) {
                self.by_recipe.remove(&entry.recipe);
                self.vacant.push(NodeId::from_index(index));
                to_drop.extend(entry.built.then(|| NodeId::from_index(index)));
            }
        }
        (to_build, to_drop)
    }
}

fn passes_rows_on(operator: &Operator) -> bool {
    use Operator::{Adjacency, Distinct, Gate, Index, Production, Project};
    matches!(operator, Project { .. } | Index { .. } | Adjacency { .. } | Distinct { .. } | Gate(_) | Production)
}
