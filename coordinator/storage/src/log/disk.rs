//! The open database, and patience with a disk that is full.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use redb::{CompactionMode, Database};

use super::tables;
use crate::directory::{Directory, LOG};
use crate::error::Error;
use crate::space::{self, Space};

/// The pause after the first failure, and the longest. Each attempt opens the log again, which reads all of it.
const PAUSES: (Duration, Duration) = (Duration::from_millis(50), Duration::from_secs(1));

pub(super) struct Disk {
    /// Gone after a failure, for redb then refuses everything until it is opened again.
    database: Option<Database>,
    directory: Arc<Directory>,
    has_reserve: bool,
    is_waiting: Arc<AtomicBool>,
}

impl Disk {
    pub fn open(directory: Arc<Directory>, is_waiting: Arc<AtomicBool>) -> Result<Self, Error> {
        let mut disk = Self { database: None, directory, has_reserve: false, is_waiting };
        disk.attempt(&mut |_| Ok(()))?;
        Ok(disk)
    }

    /// Does some work, and on a full disk waits and does it again, until it succeeds or the directory is closed.
    pub fn patiently<T>(&mut self, mut work: impl FnMut(&mut Database) -> tables::Result<T>) -> Result<T, Error> {
        let mut pause = PAUSES.0;
        loop {
            match self.attempt(&mut work) {
                Err(error) if error.is_disk_full() && !self.directory.is_closing() => {
                    if !self.is_waiting.swap(true, Relaxed) {
                        tracing::error!(%error, "the disk is full: this member waits until there is space");
                    }
                    thread::sleep(pause);
                    pause = PAUSES.1.min(2 * pause);
                }
                result => {
                    if self.is_waiting.swap(false, Relaxed) && result.is_ok() {
                        tracing::info!("the disk has space again");
                    }
                    return result;
                }
            }
        }
    }

    /// Does some work, at the cost of the reserve if need be.
    pub fn attempt<T>(&mut self, work: &mut impl FnMut(&mut Database) -> tables::Result<T>) -> Result<T, Error> {
        match self.once(work) {
            Err(error) if error.is_disk_full() => {
                self.has_reserve = false;
                if space::release_reserve(&self.directory) { self.once(work) } else { Err(error) }
            }
            result => {
                self.has_reserve = self.has_reserve || space::keep_reserve(&self.directory);
                result
            }
        }
    }

    fn once<T>(&mut self, work: &mut impl FnMut(&mut Database) -> tables::Result<T>) -> Result<T, Error> {
        let mut run = || {
            let mut database = match self.database.take() {
                Some(database) => database,
                None => tables::builder().open(self.directory.file(LOG))?,
            };
            let result = work(&mut database)?;
            self.database = Some(database);
            Ok(result)
        };
        run().map_err(|error| tables::explain(error, &self.directory.file(LOG)))
    }

    /// Gives the pages of purged entries back to the file system if it needs them. Otherwise they are best left for
    /// the next entries.
    pub fn shrink_if_tight(&mut self, next_snapshot: u64) {
        let used = fs::metadata(self.directory.file(LOG)).map_or(0, |log| log.blocks() * 512);
        if !Space::of(&self.directory).fits(used, next_snapshot)
            && let Err(error) = self.attempt(&mut |database| Ok(database.compact(CompactionMode::Balanced)?))
        {
            tracing::warn!(%error, "the log was not compacted");
        }
    }
}
