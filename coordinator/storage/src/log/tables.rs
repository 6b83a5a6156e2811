//! The log as redb has it: two tables of checksummed values.

use std::cell::Cell;
use std::ops::Range;
use std::path::Path;

use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition, WriteTransaction};
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use crate::directory::{Directory, LOG};
use crate::error::Error;
use crate::format::{Record, State};
use crate::types::LogId;

const STATE: TableDefinition<(), &[u8]> = TableDefinition::new("state");
const ENTRIES: TableDefinition<u64, &[u8]> = TableDefinition::new("entries");

/// Room for the edges of the tree. Recent entries are kept in memory anyway, and old ones are read once.
const CACHE_BYTES: usize = 4 << 20;
/// How many purged entries, and bytes of them, one commit removes beyond what it appends. So no append waits for all of
/// them, and yet a log that is never idle does not outgrow its purges.
const SWEEP: (usize, usize) = (512, 4 << 20);

pub(super) type Result<T> = std::result::Result<T, redb::Error>;

pub(super) fn builder() -> redb::Builder {
    let mut builder = Database::builder();
    builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true);
    builder
}

pub(super) fn explain(error: redb::Error, path: &Path) -> Error {
    match error {
        redb::Error::Io(cause) => Error::Io { path: path.to_owned(), cause },
        redb::Error::Corrupted(fault) => Error::damaged(path, fault),
        other => Error::Io { path: path.to_owned(), cause: std::io::Error::other(other.to_string()) },
    }
}

/// Makes a log with no entries.
pub(crate) fn create(directory: &Directory, state: State) -> std::result::Result<(), Error> {
    let (partial, _) = directory.begin(LOG)?;
    let fill = || {
        let database = builder().create(partial.path())?;
        let change = Change::begin(&database)?;
        change.set_state(&state)?;
        change.append(&[])?;
        change.commit()?;
        Ok(database.close()?)
    };
    fill().map_err(|error| explain(error, partial.path()))?;
    directory.place(partial)
}

pub(super) fn state(database: &Database) -> Result<State> {
    let value = database.begin_read()?.open_table(STATE)?.get_owned(())?;
    decode(value.as_ref().map_or(&[], |value| value.value())).ok_or_else(|| corrupted("the vote"))
}

/// Shows `visit` the records in a range, for as long as it asks for more.
pub(super) fn read(database: &Database, range: Range<u64>, mut visit: impl FnMut(Record) -> bool) -> Result<()> {
    let entries = database.begin_read()?.open_table(ENTRIES)?;
    for row in entries.range(range)? {
        let (index, value) = row?;
        if !visit(record(index.value(), value.value())?) {
            break;
        }
    }
    Ok(())
}

pub(super) fn last(database: &Database) -> Result<Option<LogId>> {
    let entries = database.begin_read()?.open_table(ENTRIES)?;
    let last = entries.last()?.map(|(index, value)| record(index.value(), value.value())).transpose()?;
    Ok(last.map(|record| record.position.into()))
}

/// A transaction. Its steps can be repeated, for a commit that reported a failure may have taken effect.
pub(super) struct Change {
    transaction: WriteTransaction,
    /// The entries and the bytes that it may sweep.
    allowance: Cell<(usize, usize)>,
}

impl Change {
    pub fn begin(database: &Database) -> Result<Self> {
        let mut transaction = database.begin_write()?;
        transaction.set_two_phase_commit(true);
        Ok(Self { transaction, allowance: Cell::new(SWEEP) })
    }

    pub fn set_state(&self, state: &State) -> Result<()> {
        self.transaction.open_table(STATE)?.insert((), encode(state).as_slice())?;
        Ok(())
    }

    pub fn append(&self, records: &[Record]) -> Result<()> {
        let mut entries = self.transaction.open_table(ENTRIES)?;
        for record in records {
            let encoded = encode(record);
            entries.insert(record.position.index, encoded.as_slice())?;
            self.allowance.update(|(count, bytes)| (count + 1, bytes + encoded.len()));
        }
        Ok(())
    }

    pub fn truncate(&self, since: u64) -> Result<()> {
        Ok(self.transaction.open_table(ENTRIES)?.retain_in(since.., |_, _| false)?)
    }

    /// Removes some of the entries up to `purged`, and says whether more may be left.
    pub fn sweep(&self, purged: u64) -> Result<bool> {
        let mut entries = self.transaction.open_table(ENTRIES)?;
        let (mut bytes, mut end, mut is_partial) = (0, purged, false);
        let (most, most_bytes) = self.allowance.get();
        for (count, row) in entries.range(..=purged)?.enumerate() {
            let (index, value) = row?;
            bytes += value.value().len();
            if count >= most || bytes >= most_bytes {
                (end, is_partial) = (index.value(), true);
                break;
            }
        }
        entries.retain_in(..=end, |_, _| false)?;
        Ok(is_partial)
    }

    /// Returns once the change is durable.
    pub fn commit(self) -> Result<()> {
        Ok(self.transaction.commit()?)
    }
}

/// redb verifies its own checksums only when it opens the file; this one is verified at every read.
fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = vec![0; 8];
    postcard::to_io(value, &mut bytes).expect("a vector takes any bytes");
    let checksum = xxh3_64(&bytes[8..]);
    bytes[..8].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let (checksum, value) = bytes.split_first_chunk()?;
    (u64::from_le_bytes(*checksum) == xxh3_64(value)).then(|| postcard::from_bytes(value).ok())?
}

fn record(index: u64, bytes: &[u8]) -> Result<Record> {
    let record = decode::<Record>(bytes).filter(|record| record.position.index == index);
    record.ok_or_else(|| corrupted(&format!("entry {index}")))
}

fn corrupted(what: &str) -> redb::Error {
    redb::Error::Corrupted(format!("{what} fails its checksum"))
}
