//! The strongly connected components of a graph, and the acyclic graph between them.

use std::cmp::Reverse;

use super::digraph::{Digraph, Direction};
use super::lists::Lists;
use super::search::Search;
use super::table::{Component, Ids, Table, Vertex};

/// What it costs to set up a search, in steps of one.
const SEARCH_SETUP: usize = 8;

#[derive(Default)]
pub struct Components {
    component: Table<Component>,
    /// Where each vertex is among the members of its component.
    position: Table<u32>,
    members: Lists,
    ids: Ids,
    /// An edge's weight is the number of edges that it stands for.
    condensation: Digraph,
    search: Search,
}

impl Components {
    #[inline]
    pub fn of(&self, vertex: Vertex) -> Component {
        self.component[vertex]
    }

    #[inline]
    pub fn members(&self, component: Component) -> &[Vertex] {
        self.members.get(component)
    }

    #[inline]
    pub fn condensation(&self) -> &Digraph {
        &self.condensation
    }

    /// Vacant ids included, which have no members.
    pub fn all(&self) -> std::ops::Range<Component> {
        0..self.ids.end()
    }

    /// Gives a new vertex a component of its own.
    pub fn add_vertex(&mut self, vertex: Vertex) {
        let component = self.ids.take();
        self.enter(vertex, component);
    }

    /// Removes a vertex that has no edges, and so its component.
    pub fn remove_vertex(&mut self, vertex: Vertex) {
        self.leave(vertex);
        self.ids.release(self.of(vertex));
    }

    /// Counts an edge between two components. Returns whether it is the first.
    pub fn link(&mut self, edge: (Component, Component)) -> bool {
        self.condensation.add(edge, 1).expect("a graph has fewer than 2^32 edges")
    }

    /// Returns whether it was the last edge between them.
    pub fn unlink(&mut self, edge: (Component, Component)) -> bool {
        self.condensation.remove(edge, 1).expect("each edge between components was counted")
    }

    /// The components on the cycles that a new link has closed.
    pub fn cycle(&mut self, (from, to): (Component, Component), work: &mut usize) -> Option<Vec<Component>> {
        self.search.between(&self.condensation, (to, from), work)
    }

    /// Moves the members of all these components into the largest, which it returns.
    pub fn merge(&mut self, graph: &Digraph, cycle: &[Component], work: &mut usize) -> Component {
        let size = |&component: &Component| self.members(component).len() + self.condensation.degree(component);
        let largest = cycle.iter().copied().max_by_key(size).expect("a cycle is not empty");
        for &component in cycle.iter().filter(|&&component| component != largest) {
            while let Some(&vertex) = self.members(component).last() {
                self.transfer(graph, vertex, largest, work);
            }
            self.ids.release(component);
        }
        largest
    }

    /// Repairs a component that has lost an edge. Returns the components that split off from it.
    ///
    /// Each member reaches the pivot or a loose end that is marked `Forward`, and is reached from the pivot or one that
    /// is marked `Backward`. So the members are strongly connected once each loose end has its path to or from the
    /// pivot. A search that finds none has listed a part that splits off, whose neighbours are new loose ends.
    pub fn split(&mut self, graph: &Digraph, (from, to): (Vertex, Vertex), work: &mut usize) -> Vec<Component> {
        let whole = self.of(from);
        let (mut pivot, mut loose_ends, mut pieces) = (to, vec![(from, Direction::Forward)], Vec::new());
        let patience = *work + self.members(whole).len() + 8 * SEARCH_SETUP;
        while let Some((end, direction)) = loose_ends.pop() {
            let within = |vertex| self.component[vertex] == whole;
            if end == pivot || !within(end) {
                continue;
            }
            if *work > patience {
                // One pass over all that is left is cheaper than more searches.
                let rest = self.search.partition(
                    graph,
                    Direction::Backward,
                    self.members.get(whole).iter().copied(),
                    within,
                    work,
                );
                let largest = rest.parts().max_by_key(|part| part.len()).map(|part| part[0]);
                let others = rest.parts().filter(|part| Some(part[0]) != largest);
                pieces.extend(others.map(|part| self.carve(graph, part, work)));
                break;
            }
            *work += SEARCH_SETUP;
            let Some((side, mut closed)) = self.search.separate(graph, direction.edge(end, pivot), within, work) else {
                continue;
            };
            closed.sort_unstable();
            let is_closed = |vertex| closed.binary_search(&vertex).is_ok();
            let parts = self.search.partition(graph, Direction::Backward, closed.iter().copied(), is_closed, work);
            pieces.extend(parts.parts().map(|part| self.carve(graph, part, work)));
            let border = closed.iter().flat_map(|&vertex| graph.neighbours(vertex, side.reversed()));
            loose_ends.extend(border.map(|&vertex| (vertex, side)));
            if self.of(pivot) != whole {
                pivot = end;
            }
        }
        pieces
    }

    /// Finds all components anew, and numbers them in topological order.
    pub fn rebuild(&mut self, graph: &Digraph, vertices: impl Iterator<Item = Vertex> + Clone, work: &mut usize) {
        let partition = self.search.partition(graph, Direction::Forward, vertices.clone(), |_| true, work);
        self.ids = Ids::default();
        self.condensation = Digraph::default();
        for part in partition.parts().rev() {
            let component = self.ids.take();
            part.iter().for_each(|&vertex| self.component[vertex] = component);
        }
        // Members ascend, so that whoever goes through them reads the vertices' tables front to back.
        self.members = Lists::filled(partition.parts().rev().map(|part| part.len() as u32), |members| {
            vertices.clone().for_each(|vertex| members.push(self.component[vertex], vertex));
        });
        for component in self.all() {
            (0..).zip(self.members.get(component)).for_each(|(position, &member)| self.position[member] = position);
        }
        if self.all().len() == 1 {
            return;
        }
        let linked = self.condensation.add_all(0, |links| {
            for from in vertices {
                let (tail, heads) = (self.component[from], graph.successors(from).iter().map(|&to| self.component[to]));
                heads.filter(|&head| head != tail).try_for_each(|head| links.add((tail, head), 1))?;
            }
            Ok(())
        });
        linked.expect("a graph has fewer than 2^32 edges");
    }

    /// After a rebuild, an order in which each component tends to follow its ancestors directly: depth first and
    /// backward, from the ends of the longest paths.
    pub fn ancestors_together(&mut self, work: &mut usize) -> Vec<Component> {
        let mut depths = Table::<u32>::default();
        for component in self.all() {
            let deepest = self.condensation.predecessors(component).iter().map(|&above| depths[above] + 1).max();
            *depths.entry(component) = deepest.unwrap_or(0);
        }
        let mut sinks: Vec<_> = self.all().filter(|&sink| self.condensation.successors(sink).is_empty()).collect();
        sinks.sort_by_key(|&sink| Reverse(depths[sink]));
        self.search
            .partition(&self.condensation, Direction::Backward, sinks, |_| true, work)
            .parts()
            .map(|part| part[0])
            .collect()
    }

    /// Moves vertices into a new component.
    fn carve(&mut self, graph: &Digraph, vertices: &[Vertex], work: &mut usize) -> Component {
        let piece = self.ids.take();
        vertices.iter().for_each(|&vertex| self.transfer(graph, vertex, piece, work));
        piece
    }

    fn transfer(&mut self, graph: &Digraph, vertex: Vertex, new: Component, work: &mut usize) {
        let old = self.of(vertex);
        for direction in Direction::BOTH {
            for &neighbour in graph.neighbours(vertex, direction).iter().filter(|&&neighbour| neighbour != vertex) {
                let other = self.of(neighbour);
                if other != old {
                    self.unlink(direction.edge(old, other));
                }
                if other != new {
                    self.link(direction.edge(new, other));
                }
            }
        }
        *work += graph.degree(vertex);
        self.leave(vertex);
        self.enter(vertex, new);
    }

    fn enter(&mut self, vertex: Vertex, component: Component) {
        *self.component.entry(vertex) = component;
        *self.position.entry(vertex) = self.members.push(component, vertex);
    }

    fn leave(&mut self, vertex: Vertex) {
        if let Some(moved) = self.members.swap_remove(self.of(vertex), self.position[vertex]) {
            self.position[moved] = self.position[vertex];
        }
    }

    pub fn bytes(&self) -> usize {
        let membership = self.component.bytes() + self.position.bytes() + self.members.bytes();
        membership + self.ids.bytes() + self.condensation.bytes() + self.search.bytes()
    }
}
