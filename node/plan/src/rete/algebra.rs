//! Relational algebra on nodes and columns. It fuses what it can, and puts gates where recursion needs them.

use retemesh_model::{Classifier, Metamodel};
use retemesh_types::recipe::{
    Barrier, Column, Gate, Input, JoinKind, NodeId, Operator, Phase, Question, Recipe, Scope,
};
use retemesh_types::{FeatureId, Type, Word};

use super::graph::Graph;

/// The recursive group that is being planned.
///
/// A node is inside it when a parent is. Whatever meets such a node from outside passes a gate first, so the parts of
/// a recursive body that do not depend on the recursion stay outside, and are shared like any others.
#[derive(Clone, Copy, Debug)]
pub struct Group {
    pub scope: Scope,
    pub stratum: u32,
    /// Rows are retracted and rederived. Otherwise, for `@SafeRecursion`, they are merely counted.
    pub monotone: bool,
}

impl Group {
    fn barrier(self, phase: Phase) -> Barrier {
        Barrier { stratum: self.stratum, phase }
    }

    pub fn distinct(self) -> Operator {
        Operator::Distinct { rederive: self.monotone.then(|| self.barrier(Phase::Rederive)) }
    }
}

pub struct Algebra<'a> {
    pub graph: &'a mut Graph,
    pub metamodel: &'a Metamodel,
    pub group: Option<Group>,
    /// Whether joins become multijoins where they can.
    pub fuses: bool,
}

impl Algebra<'_> {
    pub fn width(&self, node: NodeId) -> usize {
        self.graph[node].recipe.width
    }

    pub fn is_inside(&self, node: NodeId) -> bool {
        self.graph[node].recipe.scope.is_some()
    }

    pub fn node(&mut self, operator: Operator, parents: Vec<NodeId>, width: usize) -> NodeId {
        let scope = parents.iter().find_map(|&parent| self.graph[parent].recipe.scope);
        self.graph.add(Recipe { operator, parents, width, scope })
    }

    /// A node whose rows are as wide as its parent's.
    pub fn below(&mut self, parent: NodeId, operator: Operator) -> NodeId {
        self.node(operator, vec![parent], self.width(parent))
    }

    pub fn input(&mut self, input: Input) -> NodeId {
        let width = match input {
            Input::Unit => 0,
            Input::Instances(_) | Input::Key(_) => 1,
            Input::Links { feature, .. } => 1 + self.metamodel.type_of(self.metamodel[feature].target).width(),
        };
        self.node(Operator::Input(input), Vec::new(), width)
    }

    pub fn project(&mut self, node: NodeId, columns: Vec<Column>) -> NodeId {
        let projected = self.fuse_projection(node, columns);
        self.graph.expect(projected, self.graph.estimate(node));
        projected
    }

    fn fuse_projection(&mut self, node: NodeId, columns: Vec<Column>) -> NodeId {
        let Recipe { operator, parents, width, .. } = self.graph[node].recipe.clone();
        let through = |inner: &[Column]| columns.iter().map(|&column| inner[column]).collect();
        match operator {
            _ if columns.iter().copied().eq(0..width) => node,
            Operator::Project { columns: inner, constants } if constants.is_empty() => {
                self.project(parents[0], through(&inner))
            }
            Operator::Join { kind, columns: inner } => {
                self.node(Operator::Join { kind, columns: through(&inner) }, parents, columns.len())
            }
            Operator::Multijoin { mut shape, barrier } => {
                shape.output = columns.iter().map(|&column| shape.output[column]).collect();
                self.node(Operator::Multijoin { shape, barrier }, parents, columns.len())
            }
            // One spelling for both ends of a pair of opposites, so that their indexes are shared.
            Operator::Input(Input::Links { feature, source, target })
                if columns == [1, 0]
                    && let Some(opposite) = exact_opposite(self.metamodel, feature) =>
            {
                let target_class = (source != self.metamodel[feature].owner).then_some(source);
                let source = target.unwrap_or(self.metamodel[opposite].owner);
                self.input(Input::Links { feature: opposite, source, target: target_class })
            }
            _ => {
                let width = columns.len();
                self.node(Operator::Project { columns, constants: Vec::new() }, vec![node], width)
            }
        }
    }

    pub fn append(&mut self, node: NodeId, constants: Vec<Word>) -> NodeId {
        let (kept, added) = (self.width(node), constants.len());
        self.node(Operator::Project { columns: (0..kept).collect(), constants }, vec![node], kept + added)
    }

    pub fn distinct(&mut self, node: NodeId) -> NodeId {
        match (&self.graph[node].recipe.operator, self.group.filter(|_| self.is_inside(node))) {
            (Operator::Distinct { .. }, _) => node,
            (_, Some(group)) => self.below(node, group.distinct()),
            (_, None) => self.below(node, Operator::Distinct { rederive: None }),
        }
    }

    pub fn union(&mut self, mut parts: Vec<NodeId>, width: usize) -> NodeId {
        if let [only] = parts[..] {
            return only;
        }
        self.align(&mut parts);
        let estimate = parts.iter().map(|&part| self.graph.estimate(part)).sum();
        let union = self.node(Operator::Union, parts, width);
        self.graph.expect(union, estimate);
        union
    }

    /// Joins on the first `key` words of both sides. The output is the left row and the rest of the right one.
    pub fn join(&mut self, left: NodeId, right: NodeId, key: usize) -> NodeId {
        let mut sides = [left, right];
        self.align(&mut sides);
        let parents = sides.map(|side| {
            let settled = self.settle(side);
            self.below(settled, Operator::Index { key })
        });
        let (left, right) = (self.width(left), self.width(right));
        let columns: Vec<Column> = (0..left).chain(left + key..left + right).collect();
        self.node(Operator::Join { kind: JoinKind::Inner, columns }, parents.to_vec(), left + right - key)
    }

    /// The left rows that start with one of `keys` for a semi-join, or with none of them for an anti-join.
    pub fn test(&mut self, kind: JoinKind, mut left: NodeId, keys: NodeId) -> NodeId {
        // Made distinct outside, so that a gate sees no change that leaves a key as present as it was.
        let mut keys = self.distinct(keys);
        if self.is_inside(left) || self.is_inside(keys) {
            left = self.enter(left, false);
            let entered = self.enter(keys, kind == JoinKind::Anti);
            keys = self.distinct(entered);
        }
        let (key, width) = (self.width(keys), self.width(left));
        let left = self.below(left, Operator::Index { key });
        self.node(Operator::Join { kind, columns: (0..width).collect() }, vec![left, keys], width)
    }

    pub fn closure(
        &mut self,
        question: Question,
        vertex: Type,
        reflexive: bool,
        edges: NodeId,
        keys: Option<NodeId>,
    ) -> NodeId {
        let mut parents = Vec::from_iter([edges].into_iter().chain(keys.map(|keys| self.distinct(keys))));
        self.align(&mut parents);
        let barrier = (!self.is_inside(parents[0])).then(|| self.graph.settled_by(&parents));
        self.node(Operator::Closure { question, vertex, reflexive, barrier }, parents, question.answer_width(vertex))
    }

    /// If any of the nodes is inside the group, brings the others in.
    fn align(&mut self, nodes: &mut [NodeId]) {
        if nodes.iter().any(|&node| self.is_inside(node)) {
            nodes.iter_mut().for_each(|node| *node = self.enter(*node, false));
        }
    }

    /// Brings a node into the group. On the `negated` side of an anti-join it is additions that remove matches.
    pub fn enter(&mut self, node: NodeId, negated: bool) -> NodeId {
        let Some(group) = self.group.filter(|_| !self.is_inside(node)) else { return node };
        let first = group.barrier(Phase::Retract);
        let second = if group.monotone { group.barrier(Phase::Rederive) } else { first };
        let (removals, additions) = if negated { (second, first) } else { (first, second) };
        let operator = Operator::Gate(Gate { removals, additions });
        self.graph.add(Recipe { operator, parents: vec![node], width: self.width(node), scope: Some(group.scope) })
    }

    /// The rows of a recursive pattern, for those outside its group.
    pub fn exit(&mut self, node: NodeId, stratum: u32) -> NodeId {
        self.hold(node, Barrier { stratum, phase: Phase::Emit })
    }

    /// A join would multiply the rows that a negation is about to take back, so they wait until it has settled.
    fn settle(&mut self, node: NodeId) -> NodeId {
        if self.graph[node].unsettled && !self.is_inside(node) {
            self.hold(node, self.graph.settled_by(&[node]))
        } else {
            node
        }
    }

    fn hold(&mut self, node: NodeId, until: Barrier) -> NodeId {
        let operator = Operator::Gate(Gate { removals: until, additions: until });
        self.graph.add(Recipe { operator, parents: vec![node], width: self.width(node), scope: None })
    }
}

/// The opposite of a reference, if it has exactly the same links the other way round.
pub fn exact_opposite(metamodel: &Metamodel, feature: FeatureId) -> Option<FeatureId> {
    let mirrors = |one: FeatureId, other: FeatureId| {
        let stored = metamodel[one].origin == retemesh_model::metamodel::Origin::Stored;
        stored
            && metamodel[one].opposite == Some(other)
            && metamodel[one].target == Classifier::Class(metamodel[other].owner)
    };
    metamodel[feature].opposite.filter(|&opposite| mirrors(feature, opposite) && mirrors(opposite, feature))
}
