//! What one run of a program may cost. The same inputs always cost the same, so a row fails alike when it is removed.

use super::{Exception, Result};
use crate::{Exceeded, Limit, Limits};

/// A step is about one instruction, and a run may take this fraction of the work of a round.
const WORK_PER_STEP: u64 = 10;
/// A low limit on rows must not stop an ordinary expression.
const FEWEST_STEPS: u64 = 1_000_000;
const BYTES_PER_STEP: usize = 8;
const ALLOCATION_STEPS: u64 = 16;

#[derive(Debug)]
pub struct Budget {
    limits: Limits,
    granted: u64,
    left: u64,
}

impl Budget {
    pub fn new(limits: &Limits) -> Self {
        let granted = (limits.work / WORK_PER_STEP).max(FEWEST_STEPS);
        Self { limits: *limits, granted, left: granted }
    }

    pub fn renew(&mut self) {
        self.left = self.granted;
    }

    #[inline]
    pub fn spend(&mut self, steps: u64) -> Result<()> {
        self.left = self.left.checked_sub(steps).ok_or_else(|| self.exhausted())?;
        Ok(())
    }

    pub fn exhausted(&self) -> Exception {
        Exception::Limit(Exceeded { limit: Limit::Work, value: self.limits.work })
    }

    /// Pays for one pass over some bytes.
    pub fn scan(&mut self, bytes: usize) -> Result<()> {
        self.spend((bytes / BYTES_PER_STEP) as u64)
    }

    /// Pays for a new string.
    pub fn allocate(&mut self, bytes: usize) -> Result<()> {
        self.fit(bytes)?;
        self.spend(ALLOCATION_STEPS)?;
        self.scan(bytes)
    }

    /// Pays for an operation on a big number, any of which may take quadratic time.
    pub fn calculate(&mut self, bits: u64) -> Result<()> {
        self.fit((bits / 8) as usize)?;
        self.spend((bits / 64 + 4).saturating_pow(2))
    }

    /// Whether a value may be this large.
    pub fn fit(&self, bytes: usize) -> Result<()> {
        self.limits.check(Limit::TokenBytes, bytes as u64).map_err(Exception::Limit)
    }
}
