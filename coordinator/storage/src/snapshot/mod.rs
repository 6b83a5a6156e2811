//! The newest snapshot of a directory, and how far the machine has moved on from it.

mod file;
mod transfer;

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

pub use self::file::SnapshotFile;
pub(crate) use self::file::{Contents, write_partial};
pub use self::transfer::{Chunks, Incoming};
use crate::directory::{Directory, Partial, SNAPSHOT};
use crate::error::{At, Error};
use crate::types::LogId;

pub(crate) struct Snapshots {
    directory: Arc<Directory>,
    /// Set only once the file is durable, for the log is purged on the strength of it.
    current: Mutex<Option<SnapshotFile>>,
    /// Held while the file is replaced.
    replacing: Mutex<()>,
    /// The weight of all the entries that this process has applied, and of those among them that `current` covers.
    applied: AtomicU64,
    covered: AtomicU64,
}

impl Snapshots {
    pub fn open(directory: Arc<Directory>) -> Result<Self, Error> {
        let path = directory.file(SNAPSHOT);
        let verify = || SnapshotFile::verify(File::open(&path).at(&path)?, &path);
        let current = Mutex::new(directory.has(SNAPSHOT)?.then(verify).transpose()?);
        Ok(Self { directory, current, replacing: Mutex::new(()), applied: 0.into(), covered: 0.into() })
    }

    pub fn directory(&self) -> &Arc<Directory> {
        &self.directory
    }

    pub fn current(&self) -> Option<SnapshotFile> {
        self.current.lock().clone()
    }

    pub fn last(&self) -> Option<LogId> {
        self.current.lock().as_ref().and_then(|current| current.meta().last_log_id)
    }

    pub fn count_applied(&self, weight: u64) {
        self.applied.fetch_add(weight, Relaxed);
    }

    pub fn applied(&self) -> u64 {
        self.applied.load(Relaxed)
    }

    pub fn log_bytes(&self) -> u64 {
        self.applied().saturating_sub(self.covered.load(Relaxed))
    }

    /// A guess at the size of the next snapshot.
    pub fn expected_bytes(&self) -> u64 {
        self.current.lock().as_ref().map_or(0, SnapshotFile::bytes) + self.log_bytes()
    }

    /// Makes a snapshot that was installed the current one.
    pub fn adopt(&self, snapshot: &SnapshotFile) -> Result<(), Error> {
        let (partial, snapshot) = match snapshot.take_partial() {
            Some(partial) => (partial, snapshot.clone()),
            // It was not received, but is the file of another directory in this process.
            None => {
                let (partial, file) =
                    write_partial(&self.directory, |to| io::copy(&mut snapshot.reader(), to).map(drop))?;
                let copy = SnapshotFile::verify(file, partial.path())?;
                (partial, copy)
            }
        };
        self.replace(partial, snapshot, self.applied()).map(drop)
    }

    /// Puts a synced snapshot, made when `applied` had been applied, in place, unless a newer one has overtaken it.
    /// Whoever is still sending the old one keeps it open.
    pub fn replace(&self, partial: Partial, snapshot: SnapshotFile, applied: u64) -> Result<SnapshotFile, Error> {
        let _replacing = self.replacing.lock();
        if let Some(newer) = self.current().filter(|it| it.meta().last_log_id >= snapshot.meta().last_log_id) {
            return Ok(newer);
        }
        self.directory.place(partial)?;
        // Closing the old file frees its blocks, which takes too long to do under the lock.
        let _old = self.current.lock().replace(snapshot.clone());
        self.covered.store(applied, Relaxed);
        Ok(snapshot)
    }
}
