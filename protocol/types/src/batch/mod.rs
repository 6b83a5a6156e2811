//! Rows with signed weights, in one flat array.

mod wire;

use std::fmt;
use std::ops::Range;

use crate::{Bits, Type, Word};

/// How many derivations a row gains or, if negative, loses.
pub type Weight = i32;

/// A sequence of changes to a relation. Each row is `width` words, followed by its weight.
///
/// Order matters in one way: applied in order, the changes never take a row's total below zero.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Batch {
    width: usize,
    words: Vec<Word>,
}

impl Batch {
    #[inline]
    pub fn new(width: usize) -> Self {
        Self { width, words: Vec::new() }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    fn stride(&self) -> usize {
        self.width + 1
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.words.len() / self.stride()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Whether there are more than `rows` rows. Unlike [`Batch::len`], this does not divide.
    #[inline]
    pub fn exceeds(&self, rows: usize) -> bool {
        self.words.len() > rows.saturating_mul(self.stride())
    }

    /// The bytes allocated.
    pub fn bytes(&self) -> usize {
        self.words.capacity() * size_of::<Word>()
    }

    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (&[Word], Weight)> + Clone {
        self.words.chunks_exact(self.stride()).map(|entry| {
            let (weight, row) = entry.split_last().expect("an entry ends with its weight");
            (row, *weight as Weight)
        })
    }

    /// Each row with its weight, for a loop that is compiled for one width.
    #[inline]
    pub fn entries<const STRIDE: usize>(&self) -> &[[Word; STRIDE]] {
        assert_eq!(STRIDE, self.stride());
        self.words.as_chunks().0
    }

    #[inline]
    pub fn row(&self, position: usize) -> &[Word] {
        &self.words[position * self.stride()..][..self.width]
    }

    #[inline]
    pub fn weight(&self, position: usize) -> Weight {
        self.words[position * self.stride() + self.width] as Weight
    }

    #[inline]
    pub fn set_weight(&mut self, position: usize, weight: Weight) {
        let at = position * self.stride() + self.width;
        self.words[at] = weight as Word;
    }

    #[inline]
    pub fn push(&mut self, row: &[Word], weight: Weight) {
        self.push_words(row.iter().copied(), weight);
    }

    #[inline]
    pub fn push_words(&mut self, row: impl IntoIterator<Item = Word>, weight: Weight) {
        self.words.extend(row);
        self.words.push(weight as Word);
        debug_assert_eq!(self.words.len() % self.stride(), 0, "a row of the wrong width");
    }

    /// Pushes a row that ends with one value.
    #[inline(always)]
    pub fn push_with(&mut self, row: &[Word], ty: Type, value: Bits, weight: Weight) {
        match (row, ty.width()) {
            (&[only], 1) => self.words.extend_from_slice(&[only, value as Word, weight as Word]),
            _ => self.push_words(row.iter().copied().chain(ty.words(value)), weight),
        }
        debug_assert_eq!(self.words.len() % self.stride(), 0, "a row of the wrong width");
    }

    pub fn reserve(&mut self, rows: usize) {
        self.words.reserve(rows * self.stride());
    }

    pub fn extend(&mut self, other: &Batch) {
        debug_assert_eq!(self.width, other.width);
        self.words.extend_from_slice(&other.words);
    }

    /// Copies the rows of `other` at these positions.
    #[inline]
    pub fn extend_with(&mut self, other: &Batch, positions: Range<usize>) {
        debug_assert_eq!(self.width, other.width);
        self.words.extend_from_slice(&other.words[positions.start * self.stride()..positions.end * self.stride()]);
    }

    /// Moves all rows of `other` here, without copying if this batch is empty.
    #[inline]
    pub fn append(&mut self, other: &mut Batch) {
        debug_assert_eq!(self.width, other.width);
        if self.is_empty() {
            std::mem::swap(&mut self.words, &mut other.words);
        } else {
            self.words.append(&mut other.words);
        }
    }

    /// A copy of at most `rows` rows, from position `start` on.
    pub fn slice(&self, start: usize, rows: usize) -> Batch {
        let words = &self.words[start * self.stride()..];
        Batch { width: self.width, words: words[..words.len().min(rows * self.stride())].to_vec() }
    }

    /// Removes a row by moving the last one into its place.
    #[inline]
    pub fn swap_remove(&mut self, position: usize) {
        let (target, last) = (position * self.stride(), self.words.len() - self.stride());
        self.words.copy_within(last.., target);
        self.words.truncate(last);
    }

    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(&[Word], Weight) -> bool) {
        let (stride, mut kept) = (self.stride(), 0);
        for start in (0..self.words.len()).step_by(stride) {
            if keep(&self.words[start..][..self.width], self.words[start + self.width] as Weight) {
                if kept != start {
                    self.words.copy_within(start..start + stride, kept);
                }
                kept += stride;
            }
        }
        self.words.truncate(kept);
    }

    /// Empties the batch for rows of any width. A small buffer is kept, so that a small round never allocates.
    #[inline]
    pub fn reset(&mut self, width: usize) {
        const KEPT_WORDS: usize = 1024;
        if self.words.capacity() > KEPT_WORDS {
            self.words = Vec::new();
        }
        self.words.clear();
        self.width = width;
    }

    #[inline]
    pub fn clear(&mut self) {
        self.reset(self.width);
    }
}

impl fmt::Debug for Batch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_map().entries(self.rows()).finish()
    }
}
