//! The newest entries, in memory, so that replicating and applying them never waits for the disk.

use std::collections::BTreeMap;
use std::ops::Range;

use openraft::LogIdOptionExt;

use crate::types::{Entry, LogId, weight};

const CAPACITY_BYTES: u64 = 16 << 20;

pub(super) struct Tail {
    entries: BTreeMap<u64, Entry>,
    /// Every entry from this index on is here.
    start: u64,
    bytes: u64,
    purged: Option<LogId>,
}

impl Tail {
    pub fn new(purged: Option<LogId>, last: Option<LogId>) -> Self {
        Self { entries: BTreeMap::new(), start: last.next_index(), bytes: 0, purged }
    }

    pub fn purged(&self) -> Option<LogId> {
        self.purged
    }

    pub fn push(&mut self, entry: Entry) {
        self.bytes += weight(&entry);
        self.bytes -= self.entries.insert(entry.log_id.index, entry).as_ref().map_or(0, weight);
        while self.bytes > CAPACITY_BYTES
            && let Some((index, oldest)) = self.entries.pop_first()
        {
            self.bytes -= weight(&oldest);
            self.start = self.start.max(index + 1);
        }
    }

    pub fn truncate(&mut self, since: u64) {
        self.bytes -= self.entries.split_off(&since).values().map(weight).sum::<u64>();
        self.start = self.start.min(since);
    }

    pub fn purge(&mut self, upto: LogId) {
        let kept = self.entries.split_off(&(upto.index + 1));
        self.bytes -= std::mem::replace(&mut self.entries, kept).values().map(weight).sum::<u64>();
        self.purged = Some(upto);
    }

    /// The entries in a range, or else the range to read from the disk.
    pub fn read(&self, range: Range<u64>, limit: u64) -> Result<Vec<Entry>, Range<u64>> {
        let range = range.start.max(self.purged.next_index())..range.end;
        let mut batch = Batch::new(limit);
        if !range.is_empty() {
            if range.start < self.start {
                return Err(range);
            }
            self.entries.range(range).all(|(_, entry)| batch.offer(entry.clone()));
        }
        Ok(batch.entries)
    }
}

/// Entries up to a number of bytes, but at least one.
pub(super) struct Batch {
    pub entries: Vec<Entry>,
    room: u64,
}

impl Batch {
    pub fn new(limit: u64) -> Self {
        Self { entries: Vec::new(), room: limit }
    }

    /// Says whether the entry was taken.
    pub fn offer(&mut self, entry: Entry) -> bool {
        let weight = weight(&entry);
        let fits = weight <= self.room || self.entries.is_empty();
        if fits {
            self.room = self.room.saturating_sub(weight);
            self.entries.push(entry);
        }
        fits
    }
}
