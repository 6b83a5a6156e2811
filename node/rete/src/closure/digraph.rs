//! A directed graph on dense ids, whose edges have weights and change in constant time.

use hashbrown::HashMap;
use retemesh_types::message::Fault;

use super::table::{Id, Lists};

/// A list up to this length is scanned faster than a large hash table is probed.
const SCANNED: usize = 256;

#[derive(Clone, Copy)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub const BOTH: [Direction; 2] = [Direction::Forward, Direction::Backward];

    pub fn reversed(self) -> Self {
        match self {
            Direction::Forward => Direction::Backward,
            Direction::Backward => Direction::Forward,
        }
    }

    /// The edge that a step in this direction from `near` to `far` follows.
    pub fn edge(self, near: Id, far: Id) -> (Id, Id) {
        match self {
            Direction::Forward => (near, far),
            Direction::Backward => (far, near),
        }
    }
}

#[derive(Default)]
pub struct Digraph {
    /// By direction.
    sides: [Adjacency; 2],
    /// The weight beyond one, for the edges that have any.
    surplus: HashMap<(Id, Id), u32>,
    edge_count: usize,
}

impl Digraph {
    #[inline]
    pub fn neighbours(&self, id: Id, direction: Direction) -> &[Id] {
        self.sides[direction as usize].lists.get(id)
    }

    #[inline]
    pub fn successors(&self, id: Id) -> &[Id] {
        self.neighbours(id, Direction::Forward)
    }

    #[inline]
    pub fn predecessors(&self, id: Id) -> &[Id] {
        self.neighbours(id, Direction::Backward)
    }

    pub fn degree(&self, id: Id) -> usize {
        self.successors(id).len() + self.predecessors(id).len()
    }

    #[inline]
    pub fn contains(&self, (from, to): (Id, Id)) -> bool {
        match self.successors(from) {
            successors if successors.len() <= SCANNED => successors.contains(&to),
            _ => self.sides[Direction::Backward as usize].position(to, from).is_some(),
        }
    }

    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    /// Adds a positive weight. Returns whether the edge is new.
    #[inline]
    pub fn add(&mut self, edge @ (from, to): (Id, Id), weight: u32) -> Result<bool, Fault> {
        let is_new = !self.contains(edge);
        if is_new {
            self.sides[Direction::Forward as usize].insert(from, to);
            self.sides[Direction::Backward as usize].insert(to, from);
            self.edge_count += 1;
        }
        let more = weight - u32::from(is_new);
        if more > 0 {
            let surplus = self.surplus.entry(edge).or_default();
            *surplus = surplus.checked_add(more).ok_or(Fault::Overflow)?;
        }
        Ok(is_new)
    }

    /// Takes away a positive weight. Returns whether the edge is gone.
    pub fn remove(&mut self, edge @ (from, to): (Id, Id), weight: u32) -> Result<bool, Fault> {
        let surplus = self.surplus.remove(&edge).unwrap_or(0);
        if surplus > weight {
            self.surplus.insert(edge, surplus - weight);
        } else if surplus == weight - 1 {
            self.sides[Direction::Forward as usize].remove(from, to).ok_or(Fault::Inconsistent)?;
            self.sides[Direction::Backward as usize].remove(to, from).ok_or(Fault::Inconsistent)?;
            self.edge_count -= 1;
        } else if surplus < weight {
            return Err(Fault::Inconsistent);
        }
        Ok(surplus < weight)
    }

    pub fn clear(&mut self) {
        for side in &mut self.sides {
            side.lists.clear();
            side.positions.clear();
        }
        self.surplus.clear();
        self.edge_count = 0;
    }

    pub fn bytes(&self) -> usize {
        let sides = self.sides.iter().map(|side| side.lists.bytes() + side.positions.allocation_size());
        sides.sum::<usize>() + self.surplus.allocation_size()
    }
}

/// The neighbours of each id in one direction.
#[derive(Default)]
struct Adjacency {
    lists: Lists,
    /// Where each neighbour is, in exactly those lists that are longer than [`SCANNED`].
    positions: HashMap<(Id, Id), u32>,
}

impl Adjacency {
    fn position(&self, near: Id, far: Id) -> Option<u32> {
        match self.lists.get(near) {
            list if list.len() <= SCANNED => list.iter().position(|&id| id == far).map(|position| position as u32),
            _ => self.positions.get(&(near, far)).copied(),
        }
    }

    #[inline]
    fn insert(&mut self, near: Id, far: Id) {
        let position = self.lists.push(near, far);
        if position as usize == SCANNED {
            self.positions.extend(self.lists.get(near).iter().map(|&far| (near, far)).zip(0..));
        } else if position as usize > SCANNED {
            self.positions.insert((near, far), position);
        }
    }

    /// Returns the position that the neighbour had.
    fn remove(&mut self, near: Id, far: Id) -> Option<u32> {
        let position = self.position(near, far)?;
        let moved = self.lists.swap_remove(near, position);
        let list = self.lists.get(near);
        if list.len() == SCANNED {
            list.iter().chain([&far]).for_each(|&far| _ = self.positions.remove(&(near, far)));
        } else if list.len() > SCANNED {
            self.positions.remove(&(near, far));
            self.positions.extend(moved.map(|moved| ((near, moved), position)));
        }
        Some(position)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    #[test]
    fn hubs_keep_their_edges_as_they_grow_and_shrink() {
        let (mut dice, mut graph, mut weights) =
            (Rng::with_seed(1), Digraph::default(), HashMap::<(Id, Id), u32>::new());
        for additions in [9, 1, 5, 9, 0] {
            for _ in 0..10_000 {
                let edge = dice.choice(Direction::BOTH).unwrap().edge(dice.u32(..2), dice.u32(..400));
                let (total, change) = (weights.entry(edge).or_default(), 1 + dice.u32(..3));
                if dice.u32(..10) < additions && *total < 3 {
                    assert_eq!(graph.add(edge, change), Ok(*total == 0));
                    *total += change;
                } else if *total > 0 {
                    assert_eq!(graph.remove(edge, change.min(*total)), Ok(change >= *total));
                    *total = total.saturating_sub(change);
                }
            }
            weights.retain(|_, total| *total > 0);
            assert_eq!(graph.edge_count(), weights.len());
            for direction in Direction::BOTH {
                let edges = |near| graph.neighbours(near, direction).iter().map(move |&far| direction.edge(near, far));
                assert_eq!((0..400).flat_map(edges).filter(|edge| weights.contains_key(edge)).count(), weights.len());
            }
        }
    }
}
