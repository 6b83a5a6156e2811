//! The small containers of a search.

use std::ops::{Index, IndexMut};

use retemesh_rete::Bag;
use retemesh_types::message::Fault;
use retemesh_types::{Batch, Limit, Limits, Type, Word};

use crate::plan::{Fold, Subquery};

/// A set this small is emptied row by row, which keeps its memory for the next use.
const REUSED_ROWS: usize = 256;

/// Values by a dense id, each made when it is first needed.
pub struct Lazy<T>(Vec<Option<T>>);

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Lazy<T> {
    #[inline]
    pub fn slot(&mut self, id: usize) -> &mut Option<T> {
        if id >= self.0.len() {
            self.0.resize_with(id + 1, || None);
        }
        &mut self.0[id]
    }

    #[inline]
    pub fn entry(&mut self, id: usize, make: impl FnOnce() -> T) -> &mut T {
        self.slot(id).get_or_insert_with(make)
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter().flatten()
    }
}

impl<T> Index<usize> for Lazy<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: usize) -> &T {
        self.0[id].as_ref().expect("the value was made")
    }
}

impl<T> IndexMut<usize> for Lazy<T> {
    #[inline]
    fn index_mut(&mut self, id: usize) -> &mut T {
        self.0[id].as_mut().expect("the value was made")
    }
}

pub fn truncate(set: &mut Bag, rows: usize) {
    (rows..set.rows().len()).rev().for_each(|position| set.swap_remove(position));
}

/// Collects distinct rows, with no more effort than it takes.
pub struct Sink {
    rows: Rows,
    len: u64,
}

enum Rows {
    /// They may come twice.
    Set(Bag),
    List(Batch),
    /// Only their number matters.
    Dropped(Batch),
}

impl Sink {
    pub fn set(width: usize) -> Self {
        Self { rows: Rows::Set(Bag::new(width)), len: 0 }
    }

    pub fn of(subquery: &Subquery) -> Self {
        let empty = Batch::new(subquery.width);
        match (subquery.is_distinct(), subquery.fold) {
            (false, _) => Self::set(subquery.width),
            (true, Fold::Count) => Self { rows: Rows::Dropped(empty), len: 0 },
            (true, _) => Self { rows: Rows::List(empty), len: 0 },
        }
    }

    #[inline]
    pub fn push(&mut self, row: &[Word], limits: &Limits) -> Result<(), Fault> {
        match &mut self.rows {
            Rows::Set(set) => {
                if set.position_or_push(row, 1).is_some() {
                    return Ok(());
                }
            }
            Rows::List(list) => list.push(row, 1),
            Rows::Dropped(_) => {}
        }
        self.len += 1;
        Ok(limits.check(Limit::Rows, self.len)?)
    }

    /// Takes in the rows of another sink of the same subquery.
    pub fn absorb(&mut self, other: &Sink, limits: &Limits) -> Result<(), Fault> {
        match &mut self.rows {
            Rows::Set(_) => return other.rows().rows().try_for_each(|(row, _)| self.push(row, limits)),
            Rows::List(list) => list.extend(other.rows()),
            Rows::Dropped(_) => {}
        }
        self.len += other.len;
        Ok(limits.check(Limit::Rows, self.len)?)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn rows(&self) -> &Batch {
        match &self.rows {
            Rows::Set(set) => set.rows(),
            Rows::List(rows) | Rows::Dropped(rows) => rows,
        }
    }

    pub fn into_rows(self) -> Batch {
        match self.rows {
            Rows::Set(set) => set.once_each(),
            Rows::List(rows) | Rows::Dropped(rows) => rows,
        }
    }

    /// The number of matches that the rows stand for.
    pub fn count(&self, fold: Fold) -> u64 {
        match fold {
            Fold::Tally => self.rows().rows().map(|(row, _)| Type::Long.read(row)).sum(),
            _ => self.len,
        }
    }

    pub fn clear(&mut self) {
        match &mut self.rows {
            Rows::Set(set) if set.rows().exceeds(REUSED_ROWS) => *set = Bag::new(set.rows().width()),
            Rows::Set(set) => truncate(set, 0),
            Rows::List(rows) | Rows::Dropped(rows) => rows.clear(),
        }
        self.len = 0;
    }

    pub fn bytes(&self) -> usize {
        match &self.rows {
            Rows::Set(set) => set.bytes(),
            Rows::List(rows) | Rows::Dropped(rows) => rows.bytes(),
        }
    }
}
