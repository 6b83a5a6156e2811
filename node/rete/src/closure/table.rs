//! Dense ids, and the tables that they index.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

pub type Id = u32;
pub type Vertex = Id;
pub type Component = Id;
/// Stands for a source in a [`LabelSet`](super::labels::LabelSet).
pub type Label = Id;

/// Hands out ids, the released ones first.
#[derive(Default)]
pub struct Ids {
    end: Id,
    vacant: Vec<Id>,
}

impl Ids {
    pub fn take(&mut self) -> Id {
        self.vacant.pop().unwrap_or_else(|| {
            self.end += 1;
            self.end - 1
        })
    }

    pub fn release(&mut self, id: Id) {
        self.vacant.push(id);
    }

    /// Greater than every id in use.
    pub fn end(&self) -> Id {
        self.end
    }

    pub fn bytes(&self) -> usize {
        self.vacant.capacity() * size_of::<Id>()
    }
}

#[derive(Default)]
pub struct Table<T>(Vec<T>);

impl<T: Default> Table<T> {
    #[inline]
    pub fn get(&self, id: Id) -> Option<&T> {
        self.0.get(id as usize)
    }

    /// The entry for `id`, after growing the table as far as that.
    #[inline]
    pub fn entry(&mut self, id: Id) -> &mut T {
        if id as usize >= self.0.len() {
            self.0.resize_with(id as usize + 1, T::default);
        }
        &mut self[id]
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<T>()
    }
}

impl<T> Index<Id> for Table<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: Id) -> &T {
        &self.0[id as usize]
    }
}

impl<T> IndexMut<Id> for Table<T> {
    #[inline]
    fn index_mut(&mut self, id: Id) -> &mut T {
        &mut self.0[id as usize]
    }
}

/// An unordered list of ids for each id. The caller remembers where an item is, and so removes it in constant time.
#[derive(Default)]
pub struct Lists {
    lists: Table<SmallVec<[Id; 4]>>,
    spilled: usize,
}

impl Lists {
    #[inline]
    pub fn get(&self, owner: Id) -> &[Id] {
        self.lists.get(owner).map_or(&[], |list| list)
    }

    /// Returns the item's position.
    #[inline]
    pub fn push(&mut self, owner: Id, item: Id) -> u32 {
        let list = self.lists.entry(owner);
        let capacity = list.capacity();
        list.push(item);
        self.spilled += list.capacity() - capacity;
        list.len() as u32 - 1
    }

    /// Returns the item that has taken the position, if any.
    pub fn swap_remove(&mut self, owner: Id, position: u32) -> Option<Id> {
        let list = &mut self.lists[owner];
        list.swap_remove(position as usize);
        let capacity = list.capacity();
        if list.len() < capacity / 4 {
            list.shrink_to_fit();
            self.spilled -= capacity - list.capacity();
        }
        list.get(position as usize).copied()
    }

    pub fn clear(&mut self) {
        self.lists.clear();
        self.spilled = 0;
    }

    pub fn bytes(&self) -> usize {
        self.lists.bytes() + self.spilled * size_of::<Id>()
    }
}
