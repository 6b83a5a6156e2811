//! The changes of the matches that rules and statements follow, and which of those an edit may have touched.

use hashbrown::HashSet;
use retemesh_engine::direct::{Flow, Tap};
use retemesh_model::{Change, Store};
use retemesh_types::{Bits, Type, Word};
use retemesh_vql::pattern::{Catalog, Constraint, PatternId};
use retemesh_vql::script::View;

use super::model::Model;
use super::rows::{Row, Rows};
use crate::error::Result;

/// The matches of one view, as they come and go.
pub struct Feed {
    pub tap: Tap,
    pub types: Vec<Type>,
    fixed: Vec<(usize, Bits)>,
    equal: Vec<(usize, usize)>,
    /// An edit since the last round may have changed the matches.
    pub is_stale: bool,
    pending: Vec<(Row, i32)>,
    /// `pending` counts from no matches, not from those that the reader has.
    is_whole: bool,
}

/// What a feed's reader must do to catch up.
#[derive(Default)]
pub struct Net {
    pub removed: Vec<u32>,
    pub added: Vec<Row>,
}

impl Feed {
    pub fn new(tap: Tap, view: &View, model: &mut Model) -> Self {
        let types: Vec<_> = model.catalog()[view.pattern].parameters.iter().map(|parameter| parameter.ty).collect();
        let fixed = view.fixed.iter().map(|(column, ty, value)| (*column, model.constant(*ty, value, types[*column])));
        let (fixed, equal) = (fixed.collect(), view.equal.clone());
        Self { tap, types, fixed, equal, is_stale: true, pending: Vec::new(), is_whole: false }
    }

    /// Takes in what the last round changed. Tells whether anything is pending.
    pub fn pull(&mut self, model: &mut Model) -> Result<bool> {
        self.is_stale = false;
        let mut known = self.pending.len();
        match model.engine.read(&mut self.tap)? {
            Flow::Still => return Ok(false),
            Flow::Changes(changes) => changes.rows().for_each(|(words, weight)| self.push(words, weight)),
            Flow::Whole(matches) => {
                self.pending.clear();
                (self.is_whole, known) = (true, 0);
                matches.rows().for_each(|(words, _)| self.push(words, 1));
            }
        }
        self.pending[known..].iter().for_each(|(row, _)| model.pin_row(&self.types, row));
        Ok(self.is_whole || !self.pending.is_empty())
    }

    #[inline]
    fn push(&mut self, mut words: &[Word], weight: i32) {
        let mut row = Row::new();
        for ty in &self.types {
            row.push(ty.read(words));
            words = &words[ty.width()..];
        }
        if self.fixed.iter().all(|&(column, bits)| row[column] == bits)
            && self.equal.iter().all(|&(one, other)| row[one] == row[other])
        {
            self.pending.push((row, weight));
        }
    }

    /// The net change since the reader had `known`, in an order that may depend on the containers.
    pub fn peek(&mut self, known: &Rows, net: &mut Net) {
        if std::mem::take(&mut self.is_whole) {
            self.pending.extend(known.slots().map(|slot| (Row::from_slice(known.get(slot)), -1)));
        }
        net.removed.clear();
        net.added.clear();
        self.pending.sort_unstable_by(|(left, _), (right, _)| left.cmp(right));
        for changes in self.pending.chunk_by(|(left, _), (right, _)| left.iter().eq(right)) {
            match (&changes[0].0, changes.iter().map(|(_, weight)| weight).sum()) {
                (_, 0) => {}
                (row, 1..) => net.added.push(Row::from_slice(row)),
                (row, _) => net.removed.push(known.find(row).expect("a match goes only after it has come")),
            }
        }
    }

    /// As [`Feed::peek`], for a reader that then catches up.
    pub fn drain(&mut self, known: &Rows, net: &mut Net) {
        const KEPT_ROWS: usize = 1024;
        self.peek(known, net);
        self.pending.clear();
        self.pending.shrink_to(KEPT_ROWS);
    }
}

/// The feeds that read each class and each feature, so that an edit costs the others nothing.
pub struct Readers {
    by_class: Vec<Vec<usize>>,
    by_feature: Vec<Vec<usize>>,
}

impl Readers {
    pub fn new(store: &Store) -> Self {
        let (classes, features) = (store.metamodel().classes().len(), store.metamodel().features().len());
        Self { by_class: vec![Vec::new(); classes], by_feature: vec![Vec::new(); features] }
    }

    pub fn add(&mut self, feed: usize, pattern: PatternId, catalog: &Catalog, store: &Store) {
        let add = |readers: &mut Vec<usize>| readers.extend((readers.last() != Some(&feed)).then_some(feed));
        let (mut seen, mut unread) = (HashSet::new(), vec![pattern]);
        while let Some(pattern) = unread.pop() {
            for constraint in catalog[pattern].bodies.iter().flat_map(|body| &body.constraints) {
                match *constraint {
                    Constraint::Instance { class, .. } => {
                        store.metamodel()[class]
                            .descendants
                            .iter()
                            .for_each(|class| add(&mut self.by_class[class.index()]));
                    }
                    Constraint::Feature { feature, .. } => add(&mut self.by_feature[feature.index()]),
                    _ => unread.extend(constraint.callee().filter(|&callee| seen.insert(callee))),
                }
            }
        }
    }

    #[inline]
    pub fn of(&self, change: Change, store: &Store) -> &[usize] {
        match change {
            Change::Instance { object, .. } => {
                store.class_of(object).map_or(&[], |class| &self.by_class[class.index()])
            }
            Change::Link { feature, .. } => &self.by_feature[feature.index()],
        }
    }
}
