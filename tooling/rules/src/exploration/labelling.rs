//! An order of a coloured graph's vertices that does not depend on how they were numbered.
//!
//! Colours are refined by those of the neighbours. A vertex whose colour is then its own has its place, and the rest
//! falls into components, which are ordered one by one. Only where that makes no progress, as in a cycle, is each vertex
//! of one colour singled out in turn. So trees and crowds of equal objects cost little.

use std::mem;

use super::mix;

/// After so many alternatives in one graph, the first is taken. The order then may depend on the numbering.
const MOST_BRANCHES: u32 = 4_096;

#[derive(Clone)]
pub struct Graph {
    pub colours: Vec<u64>,
    /// From, to and a label.
    pub edges: Vec<(usize, usize, u64)>,
}

/// An order of the vertices, after a hash of the graph in that order.
type Labelling = (u64, Vec<usize>);

impl Graph {
    pub fn order(self) -> Vec<usize> {
        let mut branches = MOST_BRANCHES;
        self.label(&mut branches).1
    }

    fn label(mut self, branches: &mut u32) -> Labelling {
        if let ([only], []) = (&self.colours[..], &self.edges[..]) {
            return (*only, vec![0]);
        }
        let sorted = self.refine();
        let cells = || sorted.chunk_by(|&left, &right| self.colours[left] == self.colours[right]);
        let mut order: Vec<_> = cells().filter(|cell| cell.len() == 1).map(|cell| cell[0]).collect();
        let components = self.components(&order);
        if order.is_empty() && components.len() == 1 {
            let smallest = cells().min_by_key(|cell| cell.len()).expect("a component has a vertex");
            return self.branch(smallest, branches);
        }
        let label = |(vertices, graph): (Vec<usize>, Graph)| {
            let (hash, order) = stacker::maybe_grow(64 << 10, 1 << 20, || graph.label(branches));
            (hash, order.into_iter().map(|vertex| vertices[vertex]).collect())
        };
        let mut parts: Vec<Labelling> = components.into_iter().map(label).collect();
        parts.sort_by_key(|&(hash, _)| hash);
        let hashes = order.iter().map(|&vertex| self.colours[vertex]).chain(parts.iter().map(|&(hash, _)| hash));
        let hash = hashes.fold(0, mix);
        order.extend(parts.into_iter().flat_map(|(_, order)| order));
        (hash, order)
    }

    /// Mixes each colour with those around it until that tells no more vertices apart. Returns them by colour.
    fn refine(&mut self) -> Vec<usize> {
        let (mut sorted, mut next): (Vec<_>, Vec<_>) = ((0..self.colours.len()).collect(), Vec::new());
        let mut known = 0;
        loop {
            next.clear();
            next.extend(self.colours.iter().map(|&colour| mix(colour, 0)));
            for &(from, to, label) in &self.edges {
                next[from] = next[from].wrapping_add(mix(label, self.colours[to]));
                next[to] = next[to].wrapping_add(mix(!label, self.colours[from]));
            }
            mem::swap(&mut self.colours, &mut next);
            sorted.sort_unstable_by_key(|&vertex| (self.colours[vertex], vertex));
            let cells = sorted.chunk_by(|&left, &right| self.colours[left] == self.colours[right]).count();
            if cells <= mem::replace(&mut known, cells) {
                return sorted;
            }
        }
    }

    /// The connected parts that are left without some vertices, each after the numbers that its own have here.
    fn components(&self, placed: &[usize]) -> Vec<(Vec<usize>, Graph)> {
        let mut is_left = vec![true; self.colours.len()];
        placed.iter().for_each(|&vertex| is_left[vertex] = false);
        let edges = self.edges.iter().filter(|&&(from, to, _)| is_left[from] && is_left[to]);

        // A vertex's leader is never after it, so the first of each component is its head.
        let mut leaders: Vec<_> = (0..self.colours.len()).collect();
        for &(from, to, _) in edges.clone() {
            let (one, other) = (head(&mut leaders, from), head(&mut leaders, to));
            leaders[one.max(other)] = one.min(other);
        }
        let (mut components, mut places) = (Vec::new(), vec![(0, 0); self.colours.len()]);
        for vertex in (0..self.colours.len()).filter(|&vertex| is_left[vertex]) {
            let component = if leaders[vertex] == vertex { components.len() } else { places[leaders[vertex]].0 };
            if component == components.len() {
                components.push((Vec::new(), Graph { colours: Vec::new(), edges: Vec::new() }));
            }
            let (vertices, graph) = &mut components[component];
            places[vertex] = (component, vertices.len());
            vertices.push(vertex);
            graph.colours.push(self.colours[vertex]);
        }
        for &(from, to, label) in edges {
            components[places[from].0].1.edges.push((places[from].1, places[to].1, label));
        }
        components
    }

    /// Singles out each vertex of a cell, and takes the labelling with the least hash.
    fn branch(&self, cell: &[usize], branches: &mut u32) -> Labelling {
        let mut edges = self.edges.clone();
        edges.sort_unstable();
        let mut tried: Vec<(usize, Labelling)> = Vec::new();
        for &vertex in cell {
            if tried.iter().any(|&(other, _)| are_twins(&edges, vertex, other)) {
                continue;
            }
            if !tried.is_empty() {
                let Some(left) = branches.checked_sub(1) else { break };
                *branches = left;
            }
            let mut graph = self.clone();
            graph.colours[vertex] = mix(graph.colours[vertex], 1);
            tried.push((vertex, graph.label(branches)));
        }
        tried.into_iter().map(|(_, labelling)| labelling).min_by_key(|&(hash, _)| hash).expect("no cell is empty")
    }
}

fn head(leaders: &mut [usize], mut vertex: usize) -> usize {
    while leaders[vertex] != vertex {
        leaders[vertex] = leaders[leaders[vertex]];
        vertex = leaders[vertex];
    }
    vertex
}

/// Whether two vertices can swap places, as any two of a clique can.
fn are_twins(sorted_edges: &[(usize, usize, u64)], one: usize, other: usize) -> bool {
    let swap = |vertex| match vertex {
        _ if vertex == one => other,
        _ if vertex == other => one,
        _ => vertex,
    };
    let mut swapped = sorted_edges.iter().map(|&(from, to, label)| ((from, to, label), (swap(from), swap(to), label)));
    swapped.all(|(edge, image)| edge == image || sorted_edges.binary_search(&image).is_ok())
}
