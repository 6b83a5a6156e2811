//! Reads transactions ahead on a thread of its own, while earlier ones are on their way.

use std::sync::Arc;
use std::{io, mem, thread};

use parking_lot::{Condvar, Mutex};
use retemesh_model::changes::Passage;
use retemesh_types::{Diagnostic, Transaction};

use crate::changes::Changes;

/// Reading waits once a batch has this many transactions, or this many bytes of their text.
const BATCH_LENGTH: usize = 1024;
const BATCH_BYTES: usize = 1 << 20;

/// The transactions that have arrived and were not yet taken.
#[derive(Default)]
pub struct Batch {
    pub transactions: Vec<Transaction>,
    /// One for each transaction.
    pub passages: Vec<Passage>,
    /// How the input ended after them, if it did.
    pub end: Option<Result<(), Diagnostic>>,
    bytes: usize,
}

#[derive(Default)]
pub struct Backlog {
    batch: Mutex<Batch>,
    /// For both threads, since only one of them can be waiting.
    changed: Condvar,
}

impl Backlog {
    /// The thread is never joined, because it may wait for input for ever.
    pub fn of(changes: Changes) -> io::Result<Arc<Self>> {
        let backlog = Arc::new(Self::default());
        let filled = backlog.clone();
        thread::Builder::new().spawn(move || filled.fill(changes))?;
        Ok(backlog)
    }

    /// Waits for one transaction or the end, and gives all that is there.
    pub fn take(&self) -> Batch {
        let mut batch = self.batch.lock();
        self.changed.wait_while(&mut batch, |batch| batch.transactions.is_empty() && batch.end.is_none());
        self.changed.notify_one();
        mem::take(&mut batch)
    }

    fn fill(&self, mut changes: Changes) {
        let end = loop {
            match changes.read() {
                Ok(Some(transaction)) => self.push(transaction, changes.passage()),
                Ok(None) => break Ok(()),
                Err(malformed) => break Err(malformed),
            }
        };
        self.batch.lock().end = Some(end);
        self.changed.notify_one();
    }

    fn push(&self, transaction: Transaction, passage: Passage) {
        let mut batch = self.batch.lock();
        batch.bytes += passage.text().len();
        batch.transactions.push(transaction);
        batch.passages.push(passage);
        self.changed.notify_one();
        self.changed.wait_while(&mut batch, |batch| batch.passages.len() >= BATCH_LENGTH || batch.bytes >= BATCH_BYTES);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The length of each batch, where the reader always gets as far ahead as it may.
    fn lengths(transaction: &str, repeats: usize) -> Vec<usize> {
        let backlog = Backlog::of(Changes::of_text(transaction.repeat(repeats))).unwrap();
        let is_ready =
            |batch: &Batch| batch.end.is_some() || batch.passages.len() >= BATCH_LENGTH || batch.bytes >= BATCH_BYTES;
        let mut lengths = Vec::new();
        loop {
            while !is_ready(&backlog.batch.lock()) {
                thread::yield_now();
            }
            let batch = backlog.take();
            lengths.push(batch.transactions.len());
            if batch.end.is_some() {
                return lengths;
            }
        }
    }

    #[test]
    fn a_batch_is_bounded_in_length_and_in_bytes() {
        assert_eq!(lengths("[]", 2 * BATCH_LENGTH + 5), [BATCH_LENGTH, BATCH_LENGTH, 5]);
        assert_eq!(lengths(&format!("[{}]", " ".repeat(BATCH_BYTES / 2)), 5), [2, 2, 1]);
    }
}
