//! Random graphs, and edits to them. Every draw has a fixed width, so that all machines agree.

use std::collections::{BTreeSet, HashSet};

use fastrand::Rng;

const ROOTS: u32 = 100;
/// In a dense graph, an edge is there once in so many times.
const ODDS: u32 = 200;

pub type Edge = [u32; 2];

#[derive(Default)]
pub struct Graph {
    pub(super) vertices: u32,
    /// So many of the first vertices are roots.
    pub(super) roots: u32,
    /// Sorted, with no repeat and no loop.
    pub(super) edges: Vec<Edge>,
    /// Whether every edge leads to a later vertex, new ones too.
    is_forward: bool,
}

impl Graph {
    pub fn sparse(vertices: u32, random: &mut Rng) -> Self {
        Self { vertices, ..Self::default() }.with_two_to_five_edges(random)
    }

    pub fn acyclic(vertices: u32, random: &mut Rng) -> Self {
        Self { vertices, is_forward: true, ..Self::default() }.with_two_to_five_edges(random)
    }

    pub fn dense(vertices: u32, random: &mut Rng) -> Self {
        let pairs = (0..vertices).flat_map(|from| (0..vertices).map(move |to| [from, to]));
        let edges = pairs.filter(|[from, to]| from != to && random.u32(..ODDS) == 0).collect();
        Self { vertices, edges, ..Self::default() }
    }

    pub fn rooted(vertices: u32, random: &mut Rng) -> Self {
        let graph = Self { vertices, roots: ROOTS.min(vertices), ..Self::default() };
        let mut edges = BTreeSet::new();
        while edges.len() < vertices as usize * graph.room(0).min(2) as usize {
            edges.extend(graph.edge_from(random.u32(..vertices), random));
        }
        Self { edges: edges.into_iter().collect(), ..graph }
    }

    fn with_two_to_five_edges(mut self, random: &mut Rng) -> Self {
        for from in 0..self.vertices {
            let (degree, mut edges) = (random.u32(2..=5).min(self.room(from)), BTreeSet::new());
            while edges.len() < degree as usize {
                edges.extend(self.edge_from(from, random));
            }
            self.edges.extend(edges);
        }
        self
    }

    /// How many edges can leave a vertex.
    fn room(&self, from: u32) -> u32 {
        self.vertices.saturating_sub(1 + if self.is_forward { from } else { 0 })
    }

    fn edge_from(&self, from: u32, random: &mut Rng) -> Option<Edge> {
        let room = self.room(from);
        (room > 0).then(|| [from, (from + 1 + random.u32(..room)) % self.vertices])
    }

    /// Deletes an edge and inserts one (`true`) in turn, both at random. No edit is meant to undo another.
    pub(super) fn edits(&self, count: u32, random: &mut Rng) -> Vec<(Edge, bool)> {
        if self.edges.is_empty() {
            return Vec::new();
        }
        let (mut edges, mut edits) = (self.edges.clone(), Vec::new());
        let mut present: HashSet<Edge> = edges.iter().copied().collect();
        for _ in 0..count / 2 {
            let position = random.u64(..edges.len() as u64) as usize;
            present.remove(&edges[position]);
            let new = loop {
                match self.edge_from(random.u32(..self.vertices), random) {
                    Some(edge) if present.insert(edge) => break edge,
                    _ => {}
                }
            };
            edits.extend([(std::mem::replace(&mut edges[position], new), false), (new, true)]);
        }
        edits
    }
}
