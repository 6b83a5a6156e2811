//! Work and memory. A step only counts down; all else waits for the next checkpoint.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use retemesh_rete::Bag;
use retemesh_types::message::Fault;
use retemesh_types::{Limit, Limits};

use super::Search;
use super::relation::Index;
use super::rows::Sink;

/// The steps between two checkpoints.
const QUANTUM: u64 = 1 << 14;
/// What one subquery under way is taken to need of the stack.
const NESTING_BYTES: usize = 2048;

/// The sums over all threads.
#[derive(Default)]
pub struct Totals {
    work: AtomicU64,
    bytes: AtomicU64,
    matches: AtomicU64,
    /// Why some thread gave up.
    pub fault: OnceLock<Fault>,
    /// The threads that have no task, or that could be started.
    pub idle: AtomicUsize,
    /// No thread gives a task away before this much work is done.
    solitary_work: u64,
}

impl Totals {
    pub fn new(helpers: usize, solitary_work: u64) -> Self {
        Self { idle: helpers.into(), solitary_work, ..Self::default() }
    }
}

/// One thread's share of the totals.
#[derive(Clone, Copy)]
pub struct Meter {
    spent: u64,
    due: u64,
    bytes: u64,
    matches: u64,
}

impl Meter {
    pub fn new(limits: &Limits, totals: &Totals) -> Self {
        Self { spent: 0, due: QUANTUM.min(limits.work).min(totals.solitary_work), bytes: 0, matches: 0 }
    }

    /// All work so far, if there is no other thread.
    pub fn work(&self, totals: &Totals) -> u64 {
        totals.work.load(Relaxed) + self.spent
    }
}

/// Replaces a thread's share of a total, and returns the new total.
fn restate(total: &AtomicU64, share: &mut u64, now: u64) -> u64 {
    let change = now.wrapping_sub(std::mem::replace(share, now));
    total.fetch_add(change, Relaxed).wrapping_add(change)
}

impl Search<'_> {
    #[inline]
    pub(super) fn spend(&mut self, steps: u64) -> Result<(), Fault> {
        self.meter.spent += steps;
        if self.meter.spent > self.meter.due { self.checkpoint() } else { Ok(()) }
    }

    #[cold]
    pub(super) fn checkpoint(&mut self) -> Result<(), Fault> {
        let (totals, limits) = (&self.shared.totals, self.context.limits);
        let spent = std::mem::take(&mut self.meter.spent);
        let work = totals.work.fetch_add(spent, Relaxed) + spent;
        limits.check(Limit::Work, work)?;
        let (bytes, matches) = (self.bytes() as u64, self.sinks[0].len());
        limits.check(Limit::Rows, restate(&totals.matches, &mut self.meter.matches, matches))?;
        limits
            .check(Limit::Memory, restate(&totals.bytes, &mut self.meter.bytes, bytes) + self.context.texts.bytes())?;
        if self.sinks.len() as u64 > QUANTUM {
            // Measuring takes a step for each subquery under way, and must not outweigh the search.
            self.meter.due = self.sinks.len() as u64;
        }
        // What a thread has learnt about a closure is worth more than a second thread that would have to learn it too.
        self.spill.is_wanted |= work > totals.solitary_work
            && totals.idle.load(Relaxed) > 0
            && self.known.explored.values().next().is_none();
        totals.fault.get().map_or(Ok(()), |&fault| Err(fault))
    }

    fn bytes(&self) -> usize {
        let sinks = self.sinks.iter().map(Sink::bytes);
        let merges = self.known.merges.values().map(Bag::bytes);
        let explored = self.known.explored.values().map(|explored| explored.bytes());
        let memos = self.known.memos.values().map(|memo| memo.bytes());
        let relations = self.known.relations.values().flatten().map(|relation| relation.bytes());
        let indexes = self.known.indexes.values().map(Index::bytes);
        let tables: usize = sinks.chain(merges).chain(explored).chain(memos).chain(relations).chain(indexes).sum();
        tables + self.nesting * NESTING_BYTES
    }
}
