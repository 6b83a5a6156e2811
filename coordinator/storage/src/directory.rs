//! The directory itself: its lock, the names in it, and files that appear whole or not at all.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::RwLock;

use crate::error::{At, Error};

pub(crate) const IDENTITY: &str = "identity";
pub(crate) const LOG: &str = "log";
pub(crate) const SNAPSHOT: &str = "snapshot";
pub(crate) const MARK: &str = "mark";
pub(crate) const RESERVE: &str = "reserve";

/// A directory that this process has to itself.
pub(crate) struct Directory {
    path: PathBuf,
    handle: File,
    /// Read while a file is put in place, so that none is once the lock is released.
    is_locked: RwLock<bool>,
    is_closing: AtomicBool,
    partials: AtomicU64,
}

impl Directory {
    /// Makes the directory if need be. The lock is on the directory itself, so taking it writes nothing.
    pub fn lock(path: &Path) -> Result<Self, Error> {
        create(&std::path::absolute(path).at(path)?)?;
        let handle = File::open(path).at(path)?;
        match handle.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => return Err(Error::InUse { path: path.to_owned() }),
            Err(TryLockError::Error(cause)) => return Err(cause).at(path),
        }
        let (is_locked, is_closing, partials) = (RwLock::new(true), AtomicBool::new(false), AtomicU64::new(0));
        Ok(Self { path: path.to_owned(), handle, is_locked, is_closing, partials })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn handle(&self) -> &File {
        &self.handle
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub fn has(&self, name: &str) -> Result<bool, Error> {
        let path = self.file(name);
        path.try_exists().at(&path)
    }

    /// Starts a file that is to become `name`.
    pub fn begin(&self, name: &'static str) -> Result<(Partial, File), Error> {
        let is_locked = self.is_locked.read();
        if !*is_locked {
            return Err(Error::Closed);
        }
        let path = self.file(&format!("{name}.{}.partial", self.partials.fetch_add(1, Ordering::Relaxed)));
        let file = File::options().read(true).write(true).create(true).truncate(true).open(&path).at(&path)?;
        Ok((Partial { name, path, is_placed: false }, file))
    }

    /// Gives a file, which must be synced, its name for good.
    pub fn place(&self, mut partial: Partial) -> Result<(), Error> {
        let is_locked = self.is_locked.read();
        if !*is_locked {
            return Err(Error::Closed);
        }
        fs::rename(&partial.path, self.file(partial.name)).at(&partial.path)?;
        partial.is_placed = true;
        self.handle.sync_all().at(&self.path)
    }

    /// Removes what a process that was killed had not finished.
    pub fn remove_partials(&self) -> Result<(), Error> {
        for entry in fs::read_dir(&self.path).at(&self.path)? {
            let entry = entry.at(&self.path)?;
            if entry.file_name().to_str().is_some_and(is_partial) {
                fs::remove_file(entry.path()).at(&entry.path())?;
            }
        }
        Ok(())
    }

    /// Tells whoever waits for space to give up.
    pub fn begin_closing(&self) {
        self.is_closing.store(true, Ordering::Relaxed);
    }

    pub fn is_closing(&self) -> bool {
        self.is_closing.load(Ordering::Relaxed)
    }

    pub fn unlock(&self) {
        *self.is_locked.write() = false;
        // If this fails, the lock goes with the handle.
        let _ = self.handle.unlock();
    }
}

impl Drop for Directory {
    /// Closing the handle is not enough while a child process that is being spawned has a copy of it.
    fn drop(&mut self) {
        self.unlock();
    }
}

/// Makes a directory and its parents so that they outlast a power cut.
fn create(path: &Path) -> Result<(), Error> {
    let Some(parent) = path.parent().filter(|_| !path.is_dir()) else { return Ok(()) };
    create(parent)?;
    fs::create_dir_all(path).at(path)?;
    File::open(parent).and_then(|parent| parent.sync_all()).at(parent)
}

pub(crate) fn is_partial(name: &str) -> bool {
    let parts = name.strip_suffix(".partial").and_then(|stem| stem.split_once('.'));
    parts.is_some_and(|(name, number)| [IDENTITY, LOG, SNAPSHOT].contains(&name) && number.parse::<u64>().is_ok())
}

/// The name of a file that is being written. Dropping it removes the file.
pub(crate) struct Partial {
    name: &'static str,
    path: PathBuf,
    is_placed: bool,
}

impl Partial {
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        if !self.is_placed {
            // If this fails, the next start removes it.
            let _ = fs::remove_file(&self.path);
        }
    }
}
