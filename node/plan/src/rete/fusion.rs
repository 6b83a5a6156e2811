//! Joins of narrow rows as one multijoin, which stores none of their partial results.

use hashbrown::HashSet;
use retemesh_types::recipe::{Column, Input, NodeId, Operator, Recipe, Shape};
use retemesh_vql::pattern::PatternId;

use super::algebra::{Algebra, exact_opposite};

/// The patterns whose joins are fused.
#[derive(Debug, Default)]
pub struct Fusing {
    pub enabled: bool,
    pub except: HashSet<PatternId>,
}

impl Fusing {
    pub fn covers(&self, pattern: PatternId) -> bool {
        self.enabled && !self.except.contains(&pattern)
    }
}

impl Algebra<'_> {
    /// What [`Algebra::join`] makes of two sets, if each is a multijoin or can be an atom of one.
    pub fn fuse(&mut self, left: NodeId, right: NodeId, key: usize) -> Option<NodeId> {
        if !self.fuses || self.is_inside(left) || self.is_inside(right) {
            return None;
        }
        let ((mut shape, mut parents), (other, other_parents)) = (self.atoms(left)?, self.atoms(right)?);
        if parents.len() + other_parents.len() > Shape::MOST_ATOMS {
            return None;
        }
        let first_free = 2 * parents.len();
        let rename = |variable: Column| match other.columns[..key].iter().position(|&keyed| keyed == variable) {
            Some(position) => shape.columns[position],
            None => first_free + variable,
        };
        shape.atoms.extend(other.atoms.iter().map(|atom| atom.map(rename)));
        shape.unequal.extend(other.unequal.iter().map(|pair| pair.map(rename)));
        shape.columns.extend(other.columns[key..].iter().map(|variable| first_free + variable));
        parents.extend(other_parents);
        Some(self.multijoin(shape, parents))
    }

    /// The rows of a multijoin in which two words differ. `None` for any other node.
    pub fn fuse_unequal(&mut self, node: NodeId, columns: [Column; 2]) -> Option<NodeId> {
        let Recipe { operator: Operator::Multijoin(mut shape), parents, .. } = self.graph[node].recipe.clone() else {
            return None;
        };
        shape.unequal.push(columns.map(|column| shape.columns[column]));
        Some(self.multijoin(shape, parents))
    }

    pub fn multijoin(&mut self, shape: Shape, parents: Vec<NodeId>) -> NodeId {
        let width = shape.columns.len();
        self.node(Operator::Multijoin(shape), parents, width)
    }

    /// A node as a shape over adjacencies. Its columns are different variables, all below twice the number of atoms.
    fn atoms(&mut self, node: NodeId) -> Option<(Shape, Vec<NodeId>)> {
        let Recipe { operator, parents, width, .. } = self.graph[node].recipe.clone();
        let is_unique = |columns: &[Column]| (0..columns.len()).all(|at| !columns[..at].contains(&columns[at]));
        // Both directions of a relation are one adjacency, so it has one spelling.
        let (rows, columns) = match operator {
            Operator::Multijoin(shape) if is_unique(&shape.columns) => return Some((shape, parents)),
            _ if !(1..=2).contains(&width) => return None,
            Operator::Project { columns, .. } if columns == [1, 0] && self.width(parents[0]) == 2 => {
                (parents[0], columns)
            }
            Operator::Input(Input::Links { feature, .. })
                if exact_opposite(self.metamodel, feature).is_some_and(|opposite| opposite < feature) =>
            {
                (self.project(node, vec![1, 0]), vec![1, 0])
            }
            _ => (node, (0..width).collect()),
        };
        let settled = self.settle(rows);
        let shape = Shape { atoms: vec![[0, 1]], unequal: Vec::new(), columns };
        Some((shape, vec![self.below(settled, Operator::Adjacency)]))
    }
}
