//! Joins and negations of narrow rows as one multijoin, which stores none of their partial results.

use retemesh_types::recipe::{Column, Input, NodeId, Operator, Recipe};
use retemesh_types::shape::{Atom, Shape, Variable};

use super::algebra::{Algebra, exact_opposite};

/// A multijoin that can still grow. Its variables are numbered without gaps, and those of its output all differ.
struct Draft {
    shape: Shape,
    /// For each atom, the node that has its rows.
    relations: Vec<NodeId>,
}

impl Draft {
    /// Adds the atoms of `other`, whose first `key` columns are also this one's, and its other columns.
    fn absorb(&mut self, other: Draft, key: usize) {
        let mut last = self.shape.atoms.iter().flat_map(|atom| atom.variables).max().unwrap_or(Shape::ZERO);
        let mut names = [None; Shape::MOST_VARIABLES];
        let shared = other.shape.output[..key].iter().copied().zip(self.shape.output.iter().copied());
        shared.chain([(Shape::ZERO, Shape::ZERO)]).for_each(|(theirs, ours)| names[usize::from(theirs)] = Some(ours));
        let mut rename = |variable: Variable| {
            *names[usize::from(variable)].get_or_insert_with(|| {
                last += 1;
                last
            })
        };
        let Shape { atoms, unequal, output } = other.shape;
        self.shape
            .atoms
            .extend(atoms.into_iter().map(|atom| Atom { variables: atom.variables.map(&mut rename), ..atom }));
        self.shape.unequal.extend(unequal.into_iter().map(|pair| pair.map(&mut rename)));
        self.shape.output.extend(output[key..].iter().copied().map(rename));
        self.relations.extend(other.relations);
    }
}

impl Algebra<'_> {
    /// What [`Algebra::join`] makes of two sets, if each is a multijoin or can be an atom of one.
    pub fn fuse(&mut self, left: NodeId, right: NodeId, key: usize) -> Option<NodeId> {
        let (mut draft, other) = (self.draft(left)?, self.draft(right)?);
        draft.absorb(other, key);
        self.finish(draft)
    }

    /// The rows of one set that start with no row of another, likewise.
    pub fn fuse_negation(&mut self, left: NodeId, keys: NodeId) -> Option<NodeId> {
        let (mut draft, mut negated) = (self.draft(left)?, self.atom(keys)?);
        negated.shape.atoms[0].negated = true;
        draft.absorb(negated, self.width(keys));
        self.finish(draft)
    }

    /// The rows of a multijoin in which two words differ. `None` for any other node.
    pub fn fuse_unequal(&mut self, node: NodeId, columns: [Column; 2]) -> Option<NodeId> {
        let Recipe { operator: Operator::Multijoin { mut shape, barrier }, parents, width, .. } =
            self.graph[node].recipe.clone()
        else {
            return None;
        };
        shape.unequal.push(columns.map(|column| shape.output[column]));
        Some(self.node(Operator::Multijoin { shape, barrier }, parents, width))
    }

    /// `None` if the multijoin would be too large.
    fn finish(&mut self, Draft { shape, relations }: Draft) -> Option<NodeId> {
        if !shape.is_sound() {
            return None;
        }
        let mut parents = Vec::new();
        for (atom, relation) in relations.into_iter().enumerate() {
            let ends = [0, 1].map(|end| if shape.enters_by(atom, end) { end } else { 1 - end });
            parents.extend(ends.map(|end| self.below(relation, Operator::Adjacency { end })));
        }
        let (width, barrier) = (shape.output.len(), self.graph.settled_by(&parents));
        Some(self.node(Operator::Multijoin { shape, barrier }, parents, width))
    }

    fn draft(&mut self, node: NodeId) -> Option<Draft> {
        let is_unique = |output: &[Variable]| (0..output.len()).all(|at| !output[..at].contains(&output[at]));
        match &self.graph[node].recipe {
            Recipe { operator: Operator::Multijoin { shape, .. }, parents, .. }
                if self.fuses && is_unique(&shape.output) =>
            {
                let relations = parents.iter().step_by(2).map(|&adjacency| self.graph[adjacency].recipe.parents[0]);
                Some(Draft { shape: shape.clone(), relations: relations.collect() })
            }
            _ => self.atom(node),
        }
    }

    fn atom(&mut self, node: NodeId) -> Option<Draft> {
        let Recipe { operator, parents, width, .. } = self.graph[node].recipe.clone();
        if !self.fuses || self.is_inside(node) || !(1..=2).contains(&width) {
            return None;
        }
        // Both directions of a relation have the same adjacencies, so it has one spelling.
        let (relation, output) = match operator {
            Operator::Project { columns, .. } if columns == [1, 0] && self.width(parents[0]) == 2 => {
                (parents[0], vec![2, 1])
            }
            Operator::Input(Input::Links { feature, .. })
                if exact_opposite(self.metamodel, feature).is_some_and(|opposite| opposite < feature) =>
            {
                (self.project(node, vec![1, 0]), vec![2, 1])
            }
            _ => (node, (1..=width as Variable).collect()),
        };
        let atom = Atom { variables: [1, if width == 2 { 2 } else { Shape::ZERO }], negated: false };
        Some(Draft { shape: Shape { atoms: vec![atom], unequal: Vec::new(), output }, relations: vec![relation] })
    }
}
