//! When lookups stop paying.
//!
//! They can run into a hub whose many neighbours all lead nowhere, which a stored partial result would have known. So a
//! multijoin keeps account of its fruitless work, and gives up once that has cost more than storing would.

use super::Parents;

/// The fruitless lookups that are not held against a changed pair. They take microseconds.
pub const FAIR_FOR_A_CHANGE: u64 = 2048;
/// The lookups that count as fruitful for each match that is found.
pub const FAIR_FOR_A_MATCH: u64 = 64;
/// Storing partial results is taken to cost this many lookups for each pair, and for planning anew.
const COST_TO_STORE_A_PAIR: u64 = 16;
const COST_TO_PLAN: u64 = 50_000;

#[derive(Debug, Default)]
pub struct Account {
    /// The lookups that finding all matches has taken.
    evaluation: u64,
    /// The fruitless lookups beyond the fair ones.
    waste: u64,
}

impl Account {
    /// Whether so many more lookups may be wasted.
    #[cold]
    pub fn can_afford(&self, waste: u64, parents: Parents) -> bool {
        self.waste + waste <= COST_TO_PLAN + self.evaluation + COST_TO_STORE_A_PAIR * parents.pairs() as u64
    }

    pub fn book_evaluation(&mut self, lookups: u64) {
        self.evaluation += lookups;
    }

    #[inline]
    pub fn book_change(&mut self, fruitless: u64, credit: u64) {
        self.waste = (self.waste + fruitless).saturating_sub(credit);
    }
}
