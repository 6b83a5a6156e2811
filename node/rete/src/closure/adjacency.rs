//! The neighbours of each id in one direction.

use hashbrown::HashMap;

use super::lists::Lists;
use super::table::{Id, Table};

/// A list up to this length is scanned faster than a large hash table is probed.
const SCANNED: usize = 256;

#[derive(Default)]
pub struct Adjacency {
    pub lists: Lists,
    /// Where each neighbour is, in exactly those lists that are longer than [`SCANNED`].
    positions: HashMap<(Id, Id), u32>,
}

impl Adjacency {
    pub fn transposed(&self) -> Self {
        let mut lengths = Table::<u32>::default();
        for near in self.lists.owners() {
            self.lists.get(near).iter().for_each(|&far| *lengths.entry(far) += 1);
        }
        let lists = Lists::filled((0..lengths.end()).map(|far| lengths[far]), |lists| {
            for near in self.lists.owners() {
                self.lists.get(near).iter().for_each(|&far| lists.push(far, near));
            }
        });
        let mut transposed = Self { lists, positions: HashMap::new() };
        transposed.index_long_lists();
        transposed
    }

    #[inline]
    pub fn position(&self, near: Id, far: Id) -> Option<u32> {
        match self.lists.get(near) {
            list if list.len() <= SCANNED => list.iter().position(|&id| id == far).map(|position| position as u32),
            _ => self.positions.get(&(near, far)).copied(),
        }
    }

    #[inline]
    pub fn insert(&mut self, near: Id, far: Id) {
        let position = self.lists.push(near, far);
        if position as usize == SCANNED {
            self.index(near);
        } else if position as usize > SCANNED {
            self.positions.insert((near, far), position);
        }
    }

    fn index(&mut self, near: Id) {
        self.positions.extend(self.lists.get(near).iter().map(|&far| (near, far)).zip(0..));
    }

    pub fn index_long_lists(&mut self) {
        let long: Vec<Id> = self.lists.owners().filter(|&near| self.lists.get(near).len() > SCANNED).collect();
        self.positions.clear();
        self.positions.reserve(long.iter().map(|&near| self.lists.get(near).len()).sum());
        long.into_iter().for_each(|near| self.index(near));
    }

    /// Returns the position that the neighbour had.
    pub fn remove(&mut self, near: Id, far: Id) -> Option<u32> {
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

    pub fn bytes(&self) -> usize {
        self.lists.bytes() + self.positions.allocation_size()
    }
}
