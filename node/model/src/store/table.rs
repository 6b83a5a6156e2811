//! The objects of exactly one class: a row for each, and a column for each stored feature.

use std::ops::Range;

use retemesh_types::{Bits, FeatureId, ObjectId};

use super::Shape;
use super::growth::Growth;
use super::list::{List, Values};
use super::lists::{Lists, Use};
use super::slots::{Slot, Slots};

const NOBODY: ObjectId = ObjectId(u32::MAX);

/// A tag of its own is quicker to read than one that hides in a field.
#[derive(Clone, Debug)]
#[repr(u8)]
pub(super) enum Column {
    Single(Slots),
    Many(Lists),
}

/// What one row holds in one column.
#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    Single(Slot),
    Many(List<'a>),
}

impl<'a> Cell<'a> {
    /// Whether it differs from that of a new object.
    #[inline]
    pub fn is_set(&self) -> bool {
        match self {
            Cell::Single(slot) => *slot != Slot::Unset,
            Cell::Many(list) => list.len() > 0,
        }
    }

    #[inline(always)]
    pub fn values(self, default: Option<Bits>, skip_repeats: bool) -> Values<'a> {
        match self {
            Cell::Single(slot) => Values::One(slot.value_or(default)),
            Cell::Many(list) => list.values(skip_repeats),
        }
    }
}

impl Column {
    fn new(shape: &Shape) -> Self {
        match shape.many {
            false => Column::Single(Slots::default()),
            // A child knows its container.
            true => Column::Many(Lists::new(if shape.containment { Use::Listed } else { Use::Searched })),
        }
    }

    #[inline(always)]
    pub fn cell(&self, row: u32) -> Cell<'_> {
        match self {
            Column::Single(slots) => Cell::Single(slots.get(row)),
            Column::Many(lists) => Cell::Many(lists.get(row)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Table {
    /// The live object of each row, or [`NOBODY`].
    members: Vec<ObjectId>,
    vacant: Vec<u32>,
    /// Ascending, and parallel to `columns`.
    pub features: Vec<FeatureId>,
    /// Made with the first row, since most classes of a large metamodel get none.
    pub columns: Vec<Column>,
    /// By feature, its position among those. Made with them.
    positions: Vec<u32>,
    /// The features in which a new object has a value. Made with them too.
    pub defaulted: Vec<FeatureId>,
    /// Who refers to each row, for the references in use that have no opposite and are no containment. By feature.
    pub referrers: Vec<(FeatureId, Lists)>,
}

impl Table {
    pub fn new(mut features: Vec<FeatureId>) -> Self {
        features.sort_unstable();
        Self { features, ..Self::default() }
    }

    /// `shapes` are those of all features.
    #[inline]
    pub fn add_row(&mut self, shapes: &[Shape]) -> u32 {
        if self.members.is_empty() {
            self.make_columns(shapes);
        }
        self.vacant.pop().unwrap_or_else(|| {
            self.members.push(NOBODY);
            (self.members.len() - 1) as u32
        })
    }

    #[cold]
    fn make_columns(&mut self, shapes: &[Shape]) {
        self.columns = self.features.iter().map(|feature| Column::new(&shapes[feature.index()])).collect();
        let has_default = |shape: &Shape| !shape.many && shape.default.is_some();
        self.defaulted = self.features.iter().copied().filter(|id| has_default(&shapes[id.index()])).collect();
        self.positions = vec![u32::MAX; self.features.last().map_or(0, |last| last.index() + 1)];
        self.features.iter().zip(0..).for_each(|(feature, position)| self.positions[feature.index()] = position);
    }

    pub fn free_row(&mut self, row: u32) {
        for column in &mut self.columns {
            match column {
                Column::Single(slots) => _ = slots.replace(row, Slot::Unset),
                Column::Many(lists) => lists.reset(row),
            }
        }
        self.referrers.iter_mut().for_each(|(_, lists)| lists.reset(row));
        self.vacant.push(row);
    }

    #[inline]
    pub fn members(&self) -> impl Iterator<Item = ObjectId> {
        self.members.iter().copied().filter(|&member| member != NOBODY)
    }

    /// The number of rows, live or not.
    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// The live objects among these rows, each after its row.
    #[inline]
    pub fn rows(&self, rows: Range<usize>) -> impl Iterator<Item = (u32, ObjectId)> {
        (rows.start as u32..).zip(self.members[rows].iter().copied()).filter(|&(_, member)| member != NOBODY)
    }

    #[inline]
    pub fn set_member(&mut self, row: u32, member: Option<ObjectId>) {
        self.members[row as usize] = member.unwrap_or(NOBODY);
    }

    #[inline(always)]
    pub fn column(&self, feature: FeatureId) -> Option<&Column> {
        self.columns.get(*self.positions.get(feature.index())? as usize)
    }

    #[inline]
    fn column_mut(&mut self, feature: FeatureId) -> Option<&mut Column> {
        self.columns.get_mut(*self.positions.get(feature.index())? as usize)
    }

    #[inline]
    pub fn slots_mut(&mut self, feature: FeatureId) -> &mut Slots {
        match self.column_mut(feature) {
            Some(Column::Single(slots)) => slots,
            _ => unreachable!("the class stores this single-valued feature"),
        }
    }

    #[inline]
    pub fn lists_mut(&mut self, feature: FeatureId) -> &mut Lists {
        match self.column_mut(feature) {
            Some(Column::Many(lists)) => lists,
            _ => unreachable!("the class stores this many-valued feature"),
        }
    }

    #[inline]
    pub fn referrers(&self, row: u32, feature: FeatureId) -> List<'_> {
        let position = self.referrers.binary_search_by_key(&feature, |entry| entry.0);
        position.map_or(List::EMPTY, |position| self.referrers[position].1.get(row))
    }

    pub fn is_referred_to(&self, row: u32) -> bool {
        self.referrers.iter().any(|(_, lists)| lists.get(row).len() > 0)
    }

    #[inline]
    pub fn referrers_mut(&mut self, feature: FeatureId) -> &mut Lists {
        let position = self.referrers.binary_search_by_key(&feature, |entry| entry.0).unwrap_or_else(|position| {
            self.referrers.insert(position, (feature, Lists::new(Use::Listed)));
            position
        });
        &mut self.referrers[position].1
    }

    pub fn expect(&mut self, rows: Growth, values: Growth) {
        rows.fit(&mut self.members);
        let growth = values.up_to(rows.of(self.members.len()));
        for column in &mut self.columns {
            match column {
                Column::Single(slots) => slots.expect(growth),
                Column::Many(lists) => lists.expect(growth),
            }
        }
        self.referrers.iter_mut().for_each(|(_, lists)| lists.expect(growth));
    }
}
