//! Exactly once: what each client's writes came to, so that a retry is answered and not applied again.
//!
//! The table is bounded, so it forgets. Whenever it cannot rule out that an attempt repeats a write that it has
//! forgotten, the attempt is refused.

use std::collections::BTreeMap;

use retemesh_types::write::{Outcome, Ticket};

/// Replicas must agree on both bounds, so a change to either needs a new format version.
const MOST_CLIENTS: usize = 65_536;
const MOST_OUTCOMES_OF_A_CLIENT: usize = 4_096;

#[derive(Clone, Default)]
pub struct Clients {
    /// The number of writes that have been applied. That of a write is the number just after it.
    pub position: u64,
    /// The position of the last write of any client that has been forgotten.
    pub forgotten: u64,
    records: BTreeMap<u128, Record>,
    by_last_write: BTreeMap<u64, u128>,
}

#[derive(Clone, Default)]
pub struct Record {
    /// [`Clients::forgotten`] when this record began. The client may have had another, whose writes lie up to here.
    pub horizon: u64,
    pub last_write: u64,
    /// No write with a lower sequence number is applied any more.
    pub settled: u64,
    /// By sequence number, of all writes from `settled` on that were applied since this record began.
    pub outcomes: BTreeMap<u64, Outcome>,
}

impl Clients {
    /// The answer to an attempt that must not be applied. `None` if its write has surely never been.
    pub fn recall(&self, ticket: &Ticket) -> Option<Outcome> {
        let newcomer = Record { horizon: self.forgotten, ..Record::default() };
        let record = self.records.get(&ticket.client).unwrap_or(&newcomer);
        if let Some(outcome) = record.outcomes.get(&ticket.sequence) {
            return Some(outcome.clone());
        }
        // An earlier attempt would have a position above `since`, so from the horizon on it would be in the record. A
        // position that has not been reached is one of the cluster from before a restore, and proves nothing.
        let would_be_recorded = (record.horizon..=self.position).contains(&ticket.since);
        (ticket.sequence < record.settled || !would_be_recorded).then_some(Outcome::Forgotten)
    }

    /// Notes a write that has just been applied.
    pub fn record(&mut self, ticket: &Ticket, outcome: Outcome) {
        self.position += 1;
        let newcomer = Record { horizon: self.forgotten, ..Record::default() };
        let record = self.records.entry(ticket.client).or_insert(newcomer);
        self.by_last_write.remove(&record.last_write);
        self.by_last_write.insert(self.position, ticket.client);
        record.last_write = self.position;
        record.settle(ticket.settled);
        record.outcomes.insert(ticket.sequence, outcome);
        if record.outcomes.len() > MOST_OUTCOMES_OF_A_CLIENT
            && let Some(&oldest) = record.outcomes.keys().next()
        {
            record.settle(oldest + 1);
        }
        if self.records.len() > MOST_CLIENTS {
            self.forget_one();
        }
    }

    pub fn forget_all(&mut self) {
        while !self.by_last_write.is_empty() {
            self.forget_one();
        }
    }

    /// Forgets the client that has not written for longest.
    fn forget_one(&mut self) {
        if let Some((last_write, client)) = self.by_last_write.pop_first() {
            self.records.remove(&client);
            self.forgotten = last_write;
        }
    }

    pub fn records(&self) -> impl Iterator<Item = (u128, &Record)> {
        self.records.iter().map(|(&client, record)| (client, record))
    }

    pub fn restore(position: u64, forgotten: u64, records: BTreeMap<u128, Record>) -> Self {
        let by_last_write = records.iter().map(|(&client, record)| (record.last_write, client)).collect();
        Self { position, forgotten, records, by_last_write }
    }
}

impl Record {
    fn settle(&mut self, sequence: u64) {
        self.settled = self.settled.max(sequence);
        while let Some(oldest) = self.outcomes.first_entry().filter(|oldest| *oldest.key() < self.settled) {
            oldest.remove();
        }
    }
}
