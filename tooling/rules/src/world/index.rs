//! The matches of a view by its key, in arrays, so that one can be drawn in constant time.
//!
//! **Invariant: the order of a group follows from the net changes alone**, never from the order in which containers
//! delivered them, nor from ids.

use std::cmp::Reverse;

use hashbrown::HashMap;
use retemesh_types::{Bits, Type};
use smallvec::SmallVec;

use super::feeds::{Feed, Net};
use super::model::Model;
use super::rows::{Rows, set_slot};

pub type Key = SmallVec<[Bits; 2]>;

pub struct Index {
    pub feed: usize,
    pub rows: Rows,
    key: Vec<usize>,
    groups: HashMap<Key, Group>,
    /// By slot, the position in its group.
    positions: Vec<u32>,
}

#[derive(Default)]
struct Group {
    slots: SmallVec<[u32; 4]>,
    is_sorted: bool,
}

impl Index {
    pub fn new(feed: usize, width: usize, key: Vec<usize>) -> Self {
        Self { feed, rows: Rows::new(width), key, groups: HashMap::new(), positions: Vec::new() }
    }

    #[inline]
    pub fn group(&self, key: &[Bits]) -> &[u32] {
        self.groups.get(key).map_or(&[], |group| &group.slots)
    }

    /// Orders a group as results are.
    pub fn sort(&mut self, key: &[Bits], types: &[Type], model: &mut Model) {
        let Some(Group { slots, is_sorted }) = self.groups.get_mut(key) else { return };
        if !std::mem::replace(is_sorted, true) {
            slots.sort_by(|&left, &right| model.compare(types, self.rows.get(left), self.rows.get(right)));
            slots.iter().zip(0..).for_each(|(&slot, position)| self.positions[slot as usize] = position);
        }
    }

    pub fn catch_up(&mut self, feed: &mut Feed, net: &mut Net, model: &mut Model) {
        feed.drain(&self.rows, net);
        let key_of = |row: &[Bits]| match self.key[..] {
            [] => Key::new(),
            [column] => Key::from_buf_and_len([row[column], 0], 1),
            _ => self.key.iter().map(|&column| row[column]).collect(),
        };
        net.removed.sort_unstable_by_key(|&slot| Reverse(self.positions[slot as usize]));
        for &slot in &net.removed {
            let (key, position) = (key_of(self.rows.get(slot)), self.positions[slot as usize]);
            let group = self.groups.get_mut(&key).expect("every row is in its group");
            group.slots.swap_remove(position as usize);
            if let Some(&moved) = group.slots.get(position as usize) {
                (self.positions[moved as usize], group.is_sorted) = (position, false);
            } else if group.slots.is_empty() {
                self.groups.remove(&key);
            }
            model.let_go(&feed.types, self.rows.get(slot));
            self.rows.remove(slot);
        }
        net.added.sort_unstable_by(|left, right| {
            key_of(left).cmp(&key_of(right)).then_with(|| model.compare(&feed.types, left, right))
        });
        for rows in net.added.chunk_by(|left, right| self.key.iter().all(|&column| left[column] == right[column])) {
            let group = self.groups.entry(key_of(&rows[0])).or_default();
            group.is_sorted = group.slots.is_empty();
            for row in rows {
                model.hold(&feed.types, row);
                let slot = self.rows.insert(row);
                set_slot(&mut self.positions, slot, group.slots.len() as u32);
                group.slots.push(slot);
            }
        }
    }
}
