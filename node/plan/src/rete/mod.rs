//! From queries to the recipes of a Rete network.

mod algebra;
mod body;
mod closure;
mod compiler;
mod fusion;
mod graph;
mod reachability;
mod subquery;
mod table;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use retemesh_types::message::Layout;
use retemesh_types::recipe::{NodeId, Operator, Recipe};
use retemesh_types::{Aggregator, Dictionary, Place, Type};
use retemesh_vql::pattern::PatternId;

use self::algebra::Algebra;
use self::compiler::{Compiler, Relation};
use self::graph::{Entry, Graph};
use crate::{Goal, Patterns};

/// Plans queries one after another, sharing every node that it can.
///
/// The caller must keep the text of every literal, in patterns and in goals, in the dictionary while nodes use it.
#[derive(Debug)]
pub struct RetePlanner {
    patterns: Patterns,
    graph: Graph,
    relations: HashMap<PatternId, Relation>,
    /// The patterns whose joins store their partial results.
    unfused: HashSet<PatternId>,
    is_sharded: bool,
}

/// Where a query's answer is.
#[derive(Clone, Copy, Debug)]
pub struct Planned {
    pub production: NodeId,
    /// The node holds not the matches but their number, as one `Long`, or no row if there is none.
    pub is_tally: bool,
}

/// What the planner knows of a node.
#[derive(Clone, Copy, Debug)]
pub struct Outline<'a> {
    pub recipe: &'a Recipe,
    /// Where its expression was written.
    pub place: Option<&'a Place>,
    /// A pattern whose matches are its rows.
    pub pattern: Option<PatternId>,
    pub estimated_rows: Option<f64>,
}

impl RetePlanner {
    pub fn new(patterns: Patterns) -> Self {
        Self { patterns, graph: Graph::default(), relations: HashMap::new(), unfused: HashSet::new(), is_sharded: true }
    }

    pub fn for_layout(self, layout: Layout) -> Self {
        Self { is_sharded: layout.containers > 1, ..self }
    }

    /// From now on, the joins of a pattern and of all that it calls store their partial results.
    pub fn store_joins(&mut self, pattern: PatternId) {
        for needed in self.patterns.components(pattern).into_iter().flatten() {
            if self.unfused.insert(needed) {
                self.relations.remove(&needed);
            }
        }
    }

    pub fn patterns(&self) -> &Patterns {
        &self.patterns
    }

    /// Plans by new statistics from now on. A goal that is planned again keeps the nodes that still suit it.
    pub fn reconsider(&mut self, patterns: Patterns) {
        if !Arc::ptr_eq(self.patterns.catalog(), patterns.catalog()) {
            self.unfused.clear();
        }
        self.patterns = patterns;
        self.relations.clear();
        self.graph.forget_notes();
    }

    /// Adds the recipes that a goal needs. [`RetePlanner::keep_only`] tells which of them to build.
    pub fn plan(&mut self, goal: &Goal, count_only: bool, dictionary: &mut Dictionary) -> Planned {
        let Self { patterns, graph, relations, unfused, is_sharded } = self;
        let algebra = Algebra { graph, metamodel: patterns.metamodel(), group: None, fuses: false };
        let mut compiler = Compiler { algebra, patterns, dictionary, relations, unfused, is_sharded: *is_sharded };
        compiler.require(goal.pattern);
        let bodies = patterns.bodies_of(goal);
        let tally = count_only.then(|| compiler.tally(&bodies, 0, None)).flatten();
        let rows = match tally {
            Some(counts) => {
                let sum = Operator::Aggregate { aggregator: Aggregator::Sum, group: 0, value: Some(Type::Long) };
                compiler.algebra.below(counts, sum)
            }
            None => compiler.union_of(&bodies, None, compiler.width(goal.pattern)).node,
        };
        Planned { production: compiler.algebra.below(rows, Operator::Production), is_tally: tally.is_some() }
    }

    /// Makes the network what these productions need. Returns the nodes to build, in order, and those to drop.
    pub fn keep_only(&mut self, productions: impl IntoIterator<Item = NodeId>) -> (Vec<(NodeId, Recipe)>, Vec<NodeId>) {
        let changes = self.graph.keep_only(productions);
        // Planning a pattern again finds the same nodes. Only a recursive group, which is never shared, must be known.
        let graph = &self.graph;
        self.relations.retain(|_, relation| graph.get(relation.node).is_some_and(|entry| entry.recipe.scope.is_some()));
        changes
    }

    /// The nodes that a production needs, itself included.
    pub fn ancestry(&self, production: NodeId) -> Vec<NodeId> {
        self.graph.ancestry([production])
    }

    /// Of a node that some production needs.
    pub fn outline(&self, node: NodeId) -> Outline<'_> {
        let Entry { recipe, place, pattern, .. } = &self.graph[node];
        Outline { recipe, place: place.as_deref(), pattern: *pattern, estimated_rows: self.graph.estimate(node) }
    }

    /// Where the expression of a node was written.
    pub fn place(&self, node: NodeId) -> Option<&Place> {
        self.graph.get(node)?.place.as_deref()
    }
}
