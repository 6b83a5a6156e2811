//! Distinct rows, each with its total weight.

use retemesh_types::message::Fault;
use retemesh_types::{Batch, Weight, Word};

use super::directory::{Directory, NO_SLOT, Slot};

/// The rows stand without gaps, so listing them is a scan and counting them is free.
#[derive(Debug, Default)]
pub struct Bag {
    rows: Batch,
    positions: Directory,
}

/// What a change did to a row's presence, as the weight that says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transition {
    Vanished = -1,
    Appeared = 1,
}

impl Bag {
    pub fn new(width: usize) -> Self {
        Self { rows: Batch::new(width), positions: Directory::default() }
    }

    #[inline]
    pub fn rows(&self) -> &Batch {
        &self.rows
    }

    /// The rows, each with weight 1.
    pub fn once_each(&self) -> Batch {
        let mut rows = self.rows.clone();
        (0..self.positions.len()).for_each(|position| rows.set_weight(position, 1));
        rows
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes() + self.positions.bytes()
    }

    #[inline(always)]
    pub fn position(&self, row: &[Word]) -> Option<usize> {
        self.positions.get(row, |slot| self.rows.row(slot as usize)).map(|slot| slot as usize)
    }

    #[inline(always)]
    pub fn contains(&self, row: &[Word]) -> bool {
        self.position(row).is_some()
    }

    /// Makes room for the rows that a batch adds.
    #[inline]
    pub fn reserve(&mut self, changes: &Batch) {
        self.positions.reserve(changes, self.rows.width(), |slot| self.rows.row(slot as usize));
    }

    /// The position of a row that is here. Otherwise the row is appended with this weight.
    #[inline(always)]
    pub fn position_or_push(&mut self, row: &[Word], weight: Weight) -> Option<usize> {
        let fresh = self.positions.len() as Slot;
        let known = self.positions.get_or_insert(row, fresh, |slot| self.rows.row(slot as usize));
        let known = known.map(|slot| *slot as usize);
        if known.is_none() {
            self.rows.push(row, weight);
        }
        known
    }

    #[inline]
    pub fn add(&mut self, row: &[Word], weight: Weight) -> Result<Option<Transition>, Fault> {
        let position = if weight > 0 {
            let Some(position) = self.position_or_push(row, weight) else { return Ok(Some(Transition::Appeared)) };
            position
        } else {
            self.position(row).ok_or(Fault::Inconsistent)?
        };
        match self.rows.weight(position).checked_add(weight).ok_or(Fault::Overflow)? {
            ..0 => Err(Fault::Inconsistent),
            0 => {
                self.swap_remove(position);
                Ok(Some(Transition::Vanished))
            }
            total => {
                self.rows.set_weight(position, total);
                Ok(None)
            }
        }
    }

    /// Removes a row whatever its weight, and moves the last one into its place.
    pub fn swap_remove(&mut self, position: usize) {
        let last = self.positions.len() - 1;
        self.positions.replace(self.rows.row(position), position as Slot, NO_SLOT);
        if position != last {
            self.positions.replace(self.rows.row(last), last as Slot, position as Slot);
        }
        self.rows.swap_remove(position);
    }
}
