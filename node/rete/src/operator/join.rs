//! Joins, semi-joins and anti-joins.
//!
//! A join keeps nothing: its parents are the memories, and other joins may share them. One memory changes at a time,
//! and its change meets the other one as it is at that moment:
//!
//! ```text
//! Δ(L ⋈ R) = ΔL ⋈ R  +  (L + ΔL) ⋈ ΔR
//! ```
//!
//! So each pair is counted once, whichever side changes first, and no change is ever joined with a change. When one
//! index is both parents, its change goes to the left before it is applied, and to the right after.

use retemesh_types::message::Fault;
use retemesh_types::recipe::Column;
use retemesh_types::{Batch, Limit, Limits, Weight, Word};

use crate::memory::{Bag, Index, for_key_width};

/// Where a join's rows go.
pub struct Output<'a> {
    rows: &'a mut Batch,
    columns: &'a [Column],
    limits: &'a Limits,
    /// No limit is passed up to this many rows.
    room: usize,
    overflowed: bool,
}

impl<'a> Output<'a> {
    pub fn new(rows: &'a mut Batch, columns: &'a [Column], limits: &'a Limits) -> Self {
        let room = limits.rows.min(limits.memory / row_bytes(rows)) as usize;
        Self { rows, columns, limits, room, overflowed: false }
    }

    #[inline(always)]
    pub(super) fn emit(&mut self, left: &[Word], right: &[Word], left_weight: Weight, right_weight: Weight) {
        let (weight, overflowed) = left_weight.overflowing_mul(right_weight);
        self.overflowed |= overflowed;
        let word = |&column: &Column| left.get(column).copied().unwrap_or_else(|| right[column - left.len()]);
        self.rows.push_words(self.columns.iter().map(word), weight);
    }

    /// Called after each probe, so that a cross product stops long before it has filled the machine.
    #[inline]
    pub(super) fn check(&self) -> Result<(), Fault> {
        if self.rows.exceeds(self.room) {
            let rows = self.rows.len() as u64;
            self.limits.check(Limit::Rows, rows)?;
            self.limits.check(Limit::Memory, rows * row_bytes(self.rows))?;
        }
        if self.overflowed { Err(Fault::Overflow) } else { Ok(()) }
    }
}

fn row_bytes(rows: &Batch) -> u64 {
    ((rows.width() + 1) * size_of::<Word>()) as u64
}

/// `ΔL ⋈ R`.
pub fn left_pairs(changes: &Batch, right: &Index, out: &mut Output) -> Result<(), Fault> {
    probe_each(changes, right, out, |out, change, held| out.emit(change.0, held.0, change.1, held.1))
}

/// `sign × L ⋈ ΔR`. To a semi-join `ΔR` is the keys that come and go, and to an anti-join the same with the sign -1.
pub fn right_pairs(left: &Index, changes: &Batch, sign: Weight, out: &mut Output) -> Result<(), Fault> {
    probe_each(changes, left, out, |out, change, held| out.emit(held.0, change.0, held.1, sign * change.1))
}

type Weighted<'a> = (&'a [Word], Weight);

fn probe_each(
    changes: &Batch,
    index: &Index,
    out: &mut Output,
    pair: impl Fn(&mut Output, Weighted, Weighted),
) -> Result<(), Fault> {
    if index.is_empty() {
        return Ok(());
    }
    out.rows.reserve(changes.len());
    for_key_width(
        index.key(),
        #[inline(always)]
        |key| {
            for change in changes.rows() {
                index.probe(&change.0[..key], |row, weight| pair(out, change, (row, weight)));
                out.check()?;
            }
            Ok(())
        },
    )
}

/// The rows of `ΔL` whose key is among `keys` if `wanted`, else those whose key is not.
pub fn left_tested(changes: &Batch, keys: &Bag, wanted: bool, out: &mut Output) -> Result<(), Fault> {
    if wanted && keys.is_empty() {
        return Ok(());
    }
    out.rows.reserve(changes.len());
    for_key_width(
        keys.rows().width(),
        #[inline(always)]
        |key| {
            for (row, weight) in changes.rows() {
                if keys.contains(&row[..key]) == wanted {
                    out.emit(row, &row[..key], weight, 1);
                }
            }
        },
    );
    out.check()
}
