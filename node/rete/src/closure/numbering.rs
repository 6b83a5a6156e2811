//! From a value to its vertex.

use hashbrown::HashMap;
use retemesh_types::Bits;

use super::table::{Id, Table, Vertex};

/// The array may have this many cells for each vertex or edge.
const SPARSENESS: usize = 8;

/// An array for small values, such as objects and strings mostly are, and a hash table for the others.
#[derive(Default)]
pub struct Numbering {
    /// One more than the vertex, or zero.
    small: Table<Id>,
    large: HashMap<Bits, Vertex>,
    /// The least of the large values. It rises only while there is none.
    limit: Id,
}

impl Numbering {
    /// The graph is about to have this many vertices and edges.
    pub fn expect(&mut self, size: usize) {
        if self.large.is_empty() {
            self.limit = self.limit.max(Id::try_from(SPARSENESS * size).unwrap_or(Id::MAX));
        }
    }

    #[inline(always)]
    pub fn get(&self, value: Bits) -> Option<Vertex> {
        if value < self.limit.into() {
            self.small.get(value as Id)?.checked_sub(1)
        } else {
            self.large.get(&value).copied()
        }
    }

    pub fn set(&mut self, value: Bits, vertex: Option<Vertex>) {
        match vertex {
            _ if value < self.limit.into() => *self.small.entry(value as Id) = vertex.map_or(0, |vertex| vertex + 1),
            Some(vertex) => _ = self.large.insert(value, vertex),
            None => _ = self.large.remove(&value),
        }
    }

    pub fn bytes(&self) -> usize {
        self.small.bytes() + self.large.allocation_size()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_vertices_as_the_graph_grows() {
        let (mut dice, mut numbering, mut plain) = (fastrand::Rng::with_seed(1), Numbering::default(), [None; 300]);
        for vertex in 0..2000 {
            numbering.expect(vertex as usize / 20);
            let value = dice.usize(..plain.len());
            plain[value] = dice.bool().then_some(vertex);
            numbering.set(value as Bits, plain[value]);
            assert!((0..).zip(plain).all(|(value, vertex)| numbering.get(value) == vertex));
        }
    }
}
