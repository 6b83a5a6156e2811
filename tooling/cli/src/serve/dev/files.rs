//! Locks, and files that are never seen half written.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use super::POLL;
use crate::failure::Failure;

/// Opens a file for appending, and locks it. `None` if another process holds it for longer than `patience`.
pub async fn lock(path: &Path, patience: Duration) -> Result<Option<File>, Failure> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(failed("make", folder))?;
    }
    let file = File::options().create(true).append(true).open(path).map_err(failed("open", path))?;
    let start = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::WouldBlock) if start.elapsed() > patience => return Ok(None),
            Err(TryLockError::WouldBlock) => tokio::time::sleep(POLL).await,
            Err(TryLockError::Error(error)) => return Err(failed("lock", path)(error)),
        }
    }
}

pub fn replace(path: &Path, text: &str) -> Result<(), Failure> {
    let draft = path.with_extension("draft");
    let written = File::create(&draft).and_then(|mut file| writeln!(file, "{text}").and_then(|()| file.sync_all()));
    written.and_then(|()| fs::rename(&draft, path)).map_err(failed("write", path))
}

pub fn failed(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Failure {
    move |error| Failure::system(format!("cannot {verb} {}: {error}", path.display()))
}
