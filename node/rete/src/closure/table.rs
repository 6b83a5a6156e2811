//! Dense ids, and the tables that they index.

use std::ops::{Index, IndexMut};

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
            self.grow(id + 1);
        }
        &mut self[id]
    }

    /// Gives each id below `end` an entry.
    #[cold]
    pub fn grow(&mut self, end: Id) {
        self.0.resize_with(self.0.len().max(end as usize), T::default);
    }

    /// Greater than every id that has an entry.
    pub fn end(&self) -> Id {
        self.0.len() as Id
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
