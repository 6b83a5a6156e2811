//! What a closure knows, whatever it is asked: the graph, its components, and the sources that reach each of them.

use retemesh_types::message::Fault;
use retemesh_types::{Batch, Bits, Type, Word};

use super::components::Components;
use super::digraph::Digraph;
use super::labels::LabelSet;
use super::numbering::Numbering;
use super::sets::Sets;
use super::table::{Component, Ids, Label, Table, Vertex};
use super::with_sign;

pub struct Reachability {
    vertex_type: Type,
    reflexive: bool,
    by_value: Numbering,
    vertices: Table<VertexState>,
    vertex_ids: Ids,
    labelled: Table<Vertex>,
    label_ids: Ids,
    pub graph: Digraph,
    pub components: Components,
    /// For each component, the sources among its members.
    pub own: Sets,
    /// For each component, the sources that reach it in any number of steps, zero included.
    pub reaching: Sets,
    /// What those sets cost after the last rebuild.
    pub compact_cost: usize,
}

#[derive(Default)]
struct VertexState {
    value: Bits,
    /// The total weight of the keys that begin with this vertex, which is a source while that is positive.
    keys: u64,
    /// A source keeps its label to the end of the update that removes its last key.
    label: Option<Label>,
    in_use: bool,
    has_loop: bool,
}

impl Reachability {
    pub fn new(vertex_type: Type, reflexive: bool) -> Self {
        Self {
            vertex_type,
            reflexive,
            by_value: Numbering::default(),
            vertices: Table::default(),
            vertex_ids: Ids::default(),
            labelled: Table::default(),
            label_ids: Ids::default(),
            graph: Digraph::default(),
            components: Components::default(),
            own: Sets::default(),
            reaching: Sets::default(),
            compact_cost: 0,
        }
    }

    /// This many rows are about to come.
    pub fn expect(&mut self, rows: usize) {
        self.by_value.expect(self.size() + rows);
    }

    /// The vertex that starts at `words[0]`, added if it is new.
    #[inline(always)]
    pub fn intern(&mut self, words: &[Word]) -> Vertex {
        self.intern_value(self.vertex_type.read(words))
    }

    #[inline(always)]
    fn intern_value(&mut self, value: Bits) -> Vertex {
        self.by_value.get(value).unwrap_or_else(|| self.add_vertex(value))
    }

    #[inline(never)]
    fn add_vertex(&mut self, value: Bits) -> Vertex {
        let vertex = self.vertex_ids.take();
        self.by_value.set(value, Some(vertex));
        *self.vertices.entry(vertex) = VertexState { value, in_use: true, ..VertexState::default() };
        self.components.add_vertex(vertex);
        vertex
    }

    #[inline]
    pub fn intern_pair(&mut self, row: &[Word]) -> (Vertex, Vertex) {
        let (first, second) = ends(self.vertex_type, row);
        (self.intern_value(first), self.intern_value(second))
    }

    #[inline]
    pub fn words(&self, vertex: Vertex) -> impl Iterator<Item = Word> {
        self.vertex_type.words(self.vertices[vertex].value)
    }

    pub fn vertices(&self) -> impl Iterator<Item = Vertex> {
        (0..self.vertex_ids.end()).filter(|&vertex| self.vertices[vertex].in_use)
    }

    /// Greater than every vertex.
    pub fn vertex_end(&self) -> Vertex {
        self.vertex_ids.end()
    }

    /// The vertices and edges that a rebuild goes through.
    pub fn size(&self) -> usize {
        self.vertex_ids.end() as usize + self.graph.edge_count()
    }

    /// Returns whether the edge is new.
    #[inline]
    pub fn add_edge(&mut self, (from, to): (Vertex, Vertex), weight: u32) -> Result<bool, Fault> {
        if from == to {
            self.vertices[from].has_loop = true;
        }
        self.graph.add((from, to), weight)
    }

    /// Adds the rows of a batch that have a positive weight, in a pass over the whole graph.
    pub fn add_edges(&mut self, edges: &Batch) -> Result<(), Fault> {
        let (mut graph, ty) = (std::mem::take(&mut self.graph), self.vertex_type);
        // Edges often come tail by tail. If the vertices are numbered in that order, their lists lie in it too.
        let mut tail = None;
        for (row, _) in with_sign(edges, 1) {
            let (from, _) = ends(ty, row);
            if tail.replace(from) != Some(from) {
                self.intern_value(from);
            }
        }
        graph.add_all(edges.len(), |loader| {
            let mut tail = None;
            for (row, weight) in with_sign(edges, 1) {
                let (value, to) = ends(ty, row);
                let from = match tail {
                    Some((last, vertex)) if last == value => vertex,
                    _ => tail.insert((value, self.intern_value(value))).1,
                };
                let to = self.intern_value(to);
                if from == to {
                    self.vertices[from].has_loop = true;
                }
                loader.add((from, to), weight)?;
            }
            Ok(())
        })?;
        self.graph = graph;
        Ok(())
    }

    /// Returns whether the edge is gone.
    pub fn remove_edge(&mut self, (from, to): (Vertex, Vertex), weight: u32) -> Result<bool, Fault> {
        let gone = self.graph.remove((from, to), weight)?;
        if gone && from == to {
            self.vertices[from].has_loop = false;
        }
        Ok(gone)
    }

    /// Returns whether the vertex has become a source.
    pub fn add_keys(&mut self, vertex: Vertex, weight: u32) -> bool {
        let is_new = !self.is_source(vertex);
        if is_new {
            self.give_label(vertex);
        }
        self.vertices[vertex].keys += u64::from(weight);
        is_new
    }

    /// Returns whether the vertex has ceased to be a source.
    pub fn remove_keys(&mut self, vertex: Vertex, weight: u32) -> Result<bool, Fault> {
        let keys = &mut self.vertices[vertex].keys;
        *keys = keys.checked_sub(weight.into()).ok_or(Fault::Inconsistent)?;
        Ok(*keys == 0)
    }

    #[inline]
    pub fn is_source(&self, vertex: Vertex) -> bool {
        self.vertices[vertex].keys > 0
    }

    #[inline]
    pub fn label(&self, vertex: Vertex) -> Option<Label> {
        self.vertices[vertex].label
    }

    #[inline]
    pub fn labelled(&self, label: Label) -> Vertex {
        self.labelled[label]
    }

    fn give_label(&mut self, vertex: Vertex) {
        let label = self.label_ids.take();
        *self.labelled.entry(label) = vertex;
        self.vertices[vertex].label = Some(label);
    }

    #[inline]
    pub fn sources_of(&self, vertex: Vertex) -> &LabelSet {
        self.reaching.get(self.components.of(vertex))
    }

    /// Whether `(vertex, vertex)` is in the closure. The sets cannot tell, since a source is always in its own.
    #[inline]
    pub fn reaches_itself(&self, vertex: Vertex) -> bool {
        self.reflexive
            || self.vertices[vertex].has_loop
            || self.components.members(self.components.of(vertex)).len() > 1
    }

    /// Works out a component's own sources from its members.
    pub fn collect_own(&mut self, component: Component) {
        let sources = self.components.members(component).iter().filter(|&&member| self.is_source(member));
        self.own.set(component, sources.filter_map(|&source| self.label(source)).collect());
    }

    /// Finds the components anew, and empties their sets.
    pub fn rebuild_components(&mut self, work: &mut usize) {
        let vertices = (0..self.vertex_ids.end()).filter(|&vertex| self.vertices[vertex].in_use);
        self.components.rebuild(&self.graph, vertices, work);
        self.own.clear();
        self.reaching.clear();
    }

    /// After a rebuild of the components, labels the sources so that those which reach a component form few ranges.
    pub fn relabel(&mut self, work: &mut usize) {
        self.label_ids = Ids::default();
        for component in self.components.ancestors_together(work) {
            for position in 0..self.components.members(component).len() {
                let member = self.components.members(component)[position];
                self.vertices[member].label = None;
                if self.is_source(member) {
                    self.give_label(member);
                }
            }
        }
    }

    /// Frees the label of a vertex without keys, and the vertex itself unless it has edges or is `wanted`.
    pub fn release(&mut self, vertex: Vertex, wanted: bool) {
        let state = &mut self.vertices[vertex];
        if state.keys > 0 || !state.in_use {
            return;
        }
        if let Some(label) = state.label.take() {
            self.label_ids.release(label);
        }
        if !wanted && self.graph.degree(vertex) == 0 {
            state.in_use = false;
            self.by_value.set(state.value, None);
            self.components.remove_vertex(vertex);
            self.vertex_ids.release(vertex);
        }
    }

    pub fn bytes(&self) -> usize {
        let vertices = self.by_value.bytes() + self.vertices.bytes() + self.vertex_ids.bytes();
        let labels = self.labelled.bytes() + self.label_ids.bytes() + self.own.bytes() + self.reaching.bytes();
        vertices + labels + self.graph.bytes() + self.components.bytes()
    }
}

/// The values at both ends of an edge.
#[inline(always)]
fn ends(vertex_type: Type, row: &[Word]) -> (Bits, Bits) {
    match *row {
        [from, to] => (from.into(), to.into()),
        _ => (vertex_type.read(row), vertex_type.read(&row[vertex_type.width()..])),
    }
}
