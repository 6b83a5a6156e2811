//! How the store's vectors grow.
//!
//! One that doubles its way up leaves as much memory behind as it ends with, whereas room that is never written costs
//! only addresses. So a reader, which knows how far it has come, says what to expect.

use super::Store;

/// How much longer some vectors are expected to get.
#[derive(Clone, Copy)]
pub(crate) struct Growth {
    factor: f64,
    most: usize,
}

/// Tells the few moments in a long task at which it pays to look ahead.
pub(crate) struct Progress {
    total: usize,
    next: usize,
}

impl Progress {
    pub fn new(total: usize) -> Self {
        const SHORTEST_STRETCH: usize = 8192;
        Self { total, next: (total / 81).max(SHORTEST_STRETCH) }
    }

    /// At such a moment, how many times as long the whole task is as what is done.
    #[inline]
    pub fn reach(&mut self, done: usize) -> Option<f64> {
        (done >= self.next).then(|| {
            self.next = 3 * done;
            self.total as f64 / done as f64
        })
    }
}

impl Growth {
    pub const NONE: Growth = Growth::by(1.0);

    pub const fn by(factor: f64) -> Self {
        Self { factor, most: usize::MAX }
    }

    pub(super) fn up_to(self, most: usize) -> Self {
        Self { most, ..self }
    }

    pub(super) fn of(self, len: usize) -> usize {
        ((len as f64 * self.factor) as usize).min(self.most).max(len)
    }

    /// Gives a vector the room that it is going to need, with a little to spare for edits.
    pub fn fit<T>(self, vector: &mut Vec<T>) {
        /// Less says little of what follows, and is cheap to move.
        const TELLING_BYTES: usize = 4096;
        let expected = self.of(vector.len());
        let ample = expected + expected / 4;
        if vector.capacity() > 2 * ample {
            vector.shrink_to(ample);
        } else if vector.capacity() < expected && size_of_val(vector.as_slice()) >= TELLING_BYTES {
            // It is only a guess, so it may well be refused.
            _ = vector.try_reserve_exact(ample - vector.len());
        }
    }
}

impl Store {
    pub(crate) fn expect(&mut self, growth: Growth) {
        self.objects.expect(growth);
        self.tree.expect(growth);
        self.tables.iter_mut().for_each(|table| table.expect(growth, growth));
    }

    /// More values, for the objects that there are.
    pub(crate) fn expect_values(&mut self, growth: Growth) {
        self.tables.iter_mut().for_each(|table| table.expect(Growth::NONE, growth));
    }
}

/// The element at `index` of a vector that ends at the last one which was written.
#[inline]
pub(super) fn reach<T: Clone>(vector: &mut Vec<T>, index: usize, blank: T) -> &mut T {
    if index == vector.len() {
        return vector.push_mut(blank);
    } else if index > vector.len() {
        vector.resize(index + 1, blank);
    }
    &mut vector[index]
}
