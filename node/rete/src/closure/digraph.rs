//! A directed graph on dense ids, whose edges have weights and change in constant time.

use std::sync::OnceLock;

use hashbrown::HashMap;
use retemesh_types::message::Fault;

use super::adjacency::Adjacency;
use super::table::{Id, Table};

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
    forward: Adjacency,
    /// Made from `forward` when it is first needed. A graph that is loaded and never edited does without.
    backward: OnceLock<Adjacency>,
    /// The weight beyond one, for the edges that have any.
    surplus: HashMap<(Id, Id), u32>,
    edge_count: usize,
}

impl Digraph {
    #[inline]
    pub fn neighbours(&self, id: Id, direction: Direction) -> &[Id] {
        match direction {
            Direction::Forward => self.forward.lists.get(id),
            Direction::Backward => self.backward().lists.get(id),
        }
    }

    #[inline]
    fn backward(&self) -> &Adjacency {
        self.backward.get_or_init(|| self.forward.transposed())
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
        self.forward.position(from, to).is_some()
    }

    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    /// Adds a positive weight. Returns whether the edge is new.
    #[inline]
    pub fn add(&mut self, edge @ (from, to): (Id, Id), weight: u32) -> Result<bool, Fault> {
        let is_new = !self.contains(edge);
        if is_new {
            self.forward.insert(from, to);
            if let Some(backward) = self.backward.get_mut() {
                backward.insert(to, from);
            }
            self.edge_count += 1;
        }
        add_surplus(&mut self.surplus, edge, weight - u32::from(is_new))?;
        Ok(is_new)
    }

    /// Adds the edges that `list` gives, about so many as `expected`. That takes a pass over the whole graph, but no
    /// edge is looked up.
    #[inline]
    pub fn add_all(
        &mut self,
        expected: usize,
        list: impl FnOnce(&mut Loader) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.backward.take();
        self.forward.lists.reserve(expected);
        list(&mut Loader(self))?;
        self.merge_repeats()?;
        self.forward.index_long_lists();
        Ok(())
    }

    /// Turns each repeated successor into a surplus, and counts the edges.
    fn merge_repeats(&mut self) -> Result<(), Fault> {
        let lists = &mut self.forward.lists;
        // For each id, one more than the last that had it for a successor.
        let (mut entered_from, mut repeats) = (Table::<Id>::default(), Vec::new());
        self.edge_count = 0;
        for from in lists.owners() {
            for (position, &to) in (0..).zip(lists.get(from)) {
                if std::mem::replace(entered_from.entry(to), from + 1) == from + 1 {
                    repeats.push((position, to));
                }
            }
            while let Some((position, to)) = repeats.pop() {
                lists.swap_remove(from, position);
                add_surplus(&mut self.surplus, (from, to), 1)?;
            }
            self.edge_count += lists.get(from).len();
        }
        Ok(())
    }

    /// Takes away a positive weight. Returns whether the edge is gone.
    pub fn remove(&mut self, edge @ (from, to): (Id, Id), weight: u32) -> Result<bool, Fault> {
        let surplus = self.surplus.remove(&edge).unwrap_or(0);
        if surplus > weight {
            self.surplus.insert(edge, surplus - weight);
        } else if surplus == weight - 1 {
            self.forward.remove(from, to).ok_or(Fault::Inconsistent)?;
            if let Some(backward) = self.backward.get_mut() {
                backward.remove(to, from).ok_or(Fault::Inconsistent)?;
            }
            self.edge_count -= 1;
        } else if surplus < weight {
            return Err(Fault::Inconsistent);
        }
        Ok(surplus < weight)
    }

    pub fn bytes(&self) -> usize {
        self.forward.bytes() + self.backward.get().map_or(0, Adjacency::bytes) + self.surplus.allocation_size()
    }
}

/// Takes the edges for [`Digraph::add_all`].
pub struct Loader<'a>(&'a mut Digraph);

impl Loader<'_> {
    /// Adds a positive weight.
    #[inline(always)]
    pub fn add(&mut self, edge @ (from, to): (Id, Id), weight: u32) -> Result<(), Fault> {
        self.0.forward.lists.push(from, to);
        if weight > 1 { add_surplus(&mut self.0.surplus, edge, weight - 1) } else { Ok(()) }
    }
}

fn add_surplus(surplus: &mut HashMap<(Id, Id), u32>, edge: (Id, Id), more: u32) -> Result<(), Fault> {
    if more > 0 {
        let total = surplus.entry(edge).or_default();
        *total = total.checked_add(more).ok_or(Fault::Overflow)?;
    }
    Ok(())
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
            let load = |loader: &mut Loader| {
                (0..100 * additions).try_for_each(|_| {
                    let edge = dice.choice(Direction::BOTH).unwrap().edge(dice.u32(..2), dice.u32(..400));
                    let weight = 1 + dice.u32(..2);
                    *weights.entry(edge).or_default() += weight;
                    loader.add(edge, weight)
                })
            };
            assert_eq!(graph.add_all(0, load), Ok(()));
            weights.retain(|_, total| *total > 0);
            assert_eq!(graph.edge_count(), weights.len());
            for direction in Direction::BOTH {
                let edges = |near| graph.neighbours(near, direction).iter().map(move |&far| direction.edge(near, far));
                assert_eq!((0..400).flat_map(edges).count(), weights.len());
                assert_eq!((0..400).flat_map(edges).filter(|edge| weights.contains_key(edge)).count(), weights.len());
            }
        }
    }
}
