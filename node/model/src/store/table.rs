//! The objects of exactly one class: a row for each, and a column for each stored feature.

use retemesh_types::{Bits, FeatureId, ObjectId, Word};

use super::list::{List, Values};

static EMPTY: List = List::EMPTY;

/// The state of a single-valued feature. A value is two words, so that a slot takes 12 bytes and not 16.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Slot {
    /// It shows the feature's default.
    #[default]
    Unset,
    Null,
    Set([Word; 2]),
    /// A value that EMF's getter computes from another feature, and that is not written to a file.
    Implied([Word; 2]),
}

impl Slot {
    #[inline]
    pub fn set(value: Bits) -> Self {
        Slot::Set([value as Word, (value >> 32) as Word])
    }

    pub fn implied(value: Bits) -> Self {
        Slot::Implied([value as Word, (value >> 32) as Word])
    }

    #[inline]
    pub fn value_or(self, default: Option<Bits>) -> Option<Bits> {
        match self {
            Slot::Unset => default,
            Slot::Null => None,
            Slot::Set([low, high]) | Slot::Implied([low, high]) => Some(Bits::from(low) | Bits::from(high) << 32),
        }
    }
}

/// A column ends at the last row that was ever written, so a feature that no object uses takes no memory.
#[derive(Debug)]
pub(super) enum Column {
    Single(Vec<Slot>),
    Many(Vec<List>),
}

/// What one row holds in one column.
#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    Single(Slot),
    Many(&'a List),
}

impl<'a> Cell<'a> {
    #[inline]
    pub fn values(self, default: Option<Bits>, skip_repeats: bool) -> Values<'a> {
        match self {
            Cell::Single(slot) => Values::One(slot.value_or(default)),
            Cell::Many(list) => list.values(skip_repeats),
        }
    }
}

impl Column {
    #[inline]
    pub fn cell(&self, row: u32) -> Cell<'_> {
        match self {
            Column::Single(slots) => Cell::Single(slots.get(row as usize).copied().unwrap_or_default()),
            Column::Many(lists) => Cell::Many(lists.get(row as usize).unwrap_or(&EMPTY)),
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Table {
    /// The live object of each row.
    pub members: Vec<Option<ObjectId>>,
    vacant: Vec<u32>,
    /// Ascending, and parallel to `columns`.
    pub features: Vec<FeatureId>,
    pub columns: Vec<Column>,
    /// By feature, its position among those. Made with the first row, since most classes of a large metamodel get none.
    positions: Vec<Option<u32>>,
    /// Who refers to each row, for the references in use that have no opposite and are no containment. By feature.
    pub referrers: Vec<(FeatureId, Vec<List>)>,
}

impl Table {
    /// `features` says of each feature whether it is many-valued.
    pub fn new(mut features: Vec<(FeatureId, bool)>) -> Self {
        features.sort_unstable();
        let column = |many| if many { Column::Many(Vec::new()) } else { Column::Single(Vec::new()) };
        let (features, columns) = features.into_iter().map(|(feature, many)| (feature, column(many))).unzip();
        Self { features, columns, ..Self::default() }
    }

    pub fn add_row(&mut self) -> u32 {
        if self.members.is_empty() {
            self.positions = vec![None; self.features.last().map_or(0, |last| last.index() + 1)];
            self.features
                .iter()
                .zip(0..)
                .for_each(|(feature, position)| self.positions[feature.index()] = Some(position));
        }
        self.vacant.pop().unwrap_or_else(|| {
            self.members.push(None);
            (self.members.len() - 1) as u32
        })
    }

    pub fn free_row(&mut self, row: u32) {
        for column in &mut self.columns {
            match column {
                Column::Single(slots) => reset(slots, row),
                Column::Many(lists) => reset(lists, row),
            }
        }
        self.referrers.iter_mut().for_each(|(_, lists)| reset(lists, row));
        self.vacant.push(row);
    }

    #[inline]
    fn position(&self, feature: FeatureId) -> Option<usize> {
        self.positions.get(feature.index())?.map(|position| position as usize)
    }

    #[inline]
    pub fn column(&self, feature: FeatureId) -> Option<&Column> {
        self.position(feature).map(|position| &self.columns[position])
    }

    #[inline]
    pub fn slot_mut(&mut self, row: u32, feature: FeatureId) -> &mut Slot {
        match self.position(feature).map(|position| &mut self.columns[position]) {
            Some(Column::Single(slots)) => reach(slots, row),
            _ => unreachable!("the class stores this single-valued feature"),
        }
    }

    #[inline]
    pub fn list_mut(&mut self, row: u32, feature: FeatureId) -> &mut List {
        match self.position(feature).map(|position| &mut self.columns[position]) {
            Some(Column::Many(lists)) => reach(lists, row),
            _ => unreachable!("the class stores this many-valued feature"),
        }
    }

    #[inline]
    pub fn referrers(&self, row: u32, feature: FeatureId) -> &List {
        let position = self.referrers.binary_search_by_key(&feature, |entry| entry.0).ok();
        position.and_then(|position| self.referrers[position].1.get(row as usize)).unwrap_or(&EMPTY)
    }

    #[inline]
    pub fn referrers_mut(&mut self, row: u32, feature: FeatureId) -> &mut List {
        let position = self.referrers.binary_search_by_key(&feature, |entry| entry.0).unwrap_or_else(|position| {
            self.referrers.insert(position, (feature, Vec::new()));
            position
        });
        reach(&mut self.referrers[position].1, row)
    }
}

#[inline]
fn reach<T: Default>(cells: &mut Vec<T>, row: u32) -> &mut T {
    if cells.len() <= row as usize {
        cells.resize_with(row as usize + 1, T::default);
    }
    &mut cells[row as usize]
}

fn reset<T: Default>(cells: &mut [T], row: u32) {
    if let Some(cell) = cells.get_mut(row as usize) {
        *cell = T::default();
    }
}
