//! Searches in a [`Digraph`]. None recurses, and each costs what it visits.

use super::digraph::{Digraph, Direction};
use super::table::{Id, Table};

/// Scratch space: a mark for each id, which is zero between searches.
#[derive(Default)]
pub struct Search {
    marks: Table<u32>,
}

/// A breadth-first search that advances by one edge at a time, so that a hub cannot hold up the opposite search.
struct Frontier<'a> {
    graph: &'a Digraph,
    direction: Direction,
    visited: Vec<Id>,
    expanded: usize,
    neighbours: &'a [Id],
}

impl<'a> Frontier<'a> {
    fn new(graph: &'a Digraph, direction: Direction) -> Self {
        Self { graph, direction, visited: Vec::new(), expanded: 0, neighbours: &[] }
    }

    #[inline]
    fn next_neighbour(&mut self) -> Option<Id> {
        while self.neighbours.is_empty() {
            self.neighbours = self.graph.neighbours(*self.visited.get(self.expanded)?, self.direction);
            self.expanded += 1;
        }
        self.neighbours.split_off_first().copied()
    }
}

/// Strongly connected components, in the order in which a depth-first search leaves them.
pub struct Partition {
    members: Vec<Id>,
    bounds: Vec<u32>,
}

impl Partition {
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &[Id]> + ExactSizeIterator {
        self.bounds.windows(2).map(|bounds| &self.members[bounds[0] as usize..bounds[1] as usize])
    }
}

impl Search {
    #[inline]
    fn has_seen(&mut self, id: Id, direction: Direction) -> bool {
        *self.marks.entry(id) & 1 << direction as u32 != 0
    }

    #[inline]
    fn visit(&mut self, frontier: &mut Frontier, id: Id) {
        if !self.has_seen(id, frontier.direction) {
            self.marks[id] |= 1 << frontier.direction as u32;
            frontier.visited.push(id);
        }
    }

    fn start<'a>(&mut self, graph: &'a Digraph, (from, to): (Id, Id)) -> [Frontier<'a>; 2] {
        let mut frontiers = Direction::BOTH.map(|direction| Frontier::new(graph, direction));
        self.visit(&mut frontiers[0], from);
        self.visit(&mut frontiers[1], to);
        frontiers
    }

    fn unmark(&mut self, ids: &[Id]) {
        ids.iter().for_each(|&id| self.marks[id] = 0);
    }

    /// Searches from both ends for a path `within` a part of the graph. If there is none, returns the search that ran
    /// out first: its direction, and all that it reached.
    pub fn separate(
        &mut self,
        graph: &Digraph,
        ends: (Id, Id),
        within: impl Fn(Id) -> bool,
        work: &mut usize,
    ) -> Option<(Direction, Vec<Id>)> {
        let mut frontiers = self.start(graph, ends);
        let mut direction = Direction::Forward;
        let met = loop {
            *work += 1;
            let frontier = &mut frontiers[direction as usize];
            let Some(next) = frontier.next_neighbour() else { break false };
            if self.has_seen(next, direction.reversed()) {
                break true;
            } else if within(next) {
                self.visit(frontier, next);
            }
            direction = direction.reversed();
        };
        frontiers.iter().for_each(|frontier| self.unmark(&frontier.visited));
        (!met).then(|| (direction, std::mem::take(&mut frontiers[direction as usize].visited)))
    }

    /// All that is on a path from one end to the other, if there is one. No other cycle may pass through either end.
    pub fn between(&mut self, graph: &Digraph, (from, to): (Id, Id), work: &mut usize) -> Option<Vec<Id>> {
        let mut frontiers = self.start(graph, (from, to));
        let (goals, mut arrived) = ([to, from], [false; 2]);
        let mut direction = Direction::Forward;
        while let Some(next) = frontiers[direction as usize].next_neighbour() {
            *work += 1;
            if next == goals[direction as usize] {
                arrived[direction as usize] = true;
            } else {
                self.visit(&mut frontiers[direction as usize], next);
            }
            direction = direction.reversed();
        }
        // One search is complete. The paths are what the other, begun again, finds within it.
        let unfinished = &mut frontiers[direction.reversed() as usize];
        unfinished.visited.iter().for_each(|&id| self.marks[id] &= 1 << direction as u32);
        *unfinished = Frontier::new(graph, direction.reversed());
        if arrived[direction as usize] {
            self.visit(unfinished, goals[direction as usize]);
        }
        while let Some(next) = unfinished.next_neighbour() {
            *work += 1;
            if self.has_seen(next, direction) {
                self.visit(unfinished, next);
            }
        }
        frontiers.iter().for_each(|frontier| self.unmark(&frontier.visited));
        Some(std::mem::take(&mut frontiers[direction.reversed() as usize].visited)).filter(|paths| !paths.is_empty())
    }

    /// The components `within` a part of the graph that the `roots` reach in a direction, each after all that it
    /// reaches. This is Gabow's path-based algorithm.
    pub fn partition(
        &mut self,
        graph: &Digraph,
        direction: Direction,
        roots: impl IntoIterator<Item = Id>,
        within: impl Fn(Id) -> bool,
        work: &mut usize,
    ) -> Partition {
        const ASSIGNED: u32 = u32::MAX;
        let mut partition = Partition { members: Vec::new(), bounds: vec![0] };
        // The mark of an id in `open` is its position plus one. A boundary is the mark at which a component may begin.
        let (mut open, mut boundaries, mut path) = (Vec::new(), Vec::new(), Vec::new());
        for root in roots {
            let mut next = Some(root).filter(|&id| within(id) && *self.marks.entry(id) == 0);
            loop {
                if let Some(id) = next.take() {
                    open.push(id);
                    *self.marks.entry(id) = open.len() as u32;
                    boundaries.push(open.len() as u32);
                    let neighbours = graph.neighbours(id, direction);
                    path.push((open.len() as u32, neighbours));
                    *work += 2 + neighbours.len();
                }
                let Some((mark, neighbours)) = path.last_mut() else { break };
                let (mut lowest, mut rest) = (ASSIGNED, neighbours.iter());
                next = rest.by_ref().copied().filter(|&id| within(id)).find(|&id| {
                    let mark = self.marks.get(id).copied().unwrap_or(0);
                    lowest = if mark == 0 { lowest } else { lowest.min(mark) };
                    mark == 0
                });
                *neighbours = rest.as_slice();
                while boundaries.pop_if(|boundary| *boundary > lowest).is_some() {}
                if next.is_none() {
                    if boundaries.pop_if(|boundary| boundary == mark).is_some() {
                        let members = open.drain(*mark as usize - 1..).inspect(|&id| self.marks[id] = ASSIGNED);
                        partition.members.extend(members);
                        partition.bounds.push(partition.members.len() as u32);
                    }
                    path.pop();
                }
            }
        }
        self.unmark(&partition.members);
        partition
    }

    pub fn bytes(&self) -> usize {
        self.marks.bytes()
    }
}
