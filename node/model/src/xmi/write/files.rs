//! Puts some files into a directory: all of them or none, and none outside it.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use hashbrown::HashSet;
use retemesh_types::printable;

/// Writes files below `directory`, in place of any that are there. No file is put in place until all are complete.
///
/// The paths may come from another machine, so one that is absolute, has `..`, or leads out through a symbolic link is
/// refused.
pub fn write_files(directory: &Path, files: &[(PathBuf, Vec<u8>)]) -> io::Result<()> {
    let folders: HashSet<_> = files.iter().flat_map(|(path, _)| path.ancestors().skip(1)).collect();
    let mut seen = HashSet::new();
    for (path, _) in files {
        check(directory, path).map_err(|error| about(path, &error))?;
        if !seen.insert(path) || folders.contains(path.as_path()) {
            return Err(about(path, &refusal("another file needs the same path")));
        }
    }
    let drafts = files.iter().map(|(path, bytes)| {
        let path = directory.join(path);
        Draft::write(&path, bytes).map_err(|error| about(&path, &error))
    });
    let drafts = drafts.collect::<io::Result<Vec<_>>>()?;
    drafts
        .iter()
        .try_for_each(|draft| fs::rename(&draft.temporary, &draft.path).map_err(|error| about(&draft.path, &error)))
}

/// Whether a file at this path would be inside the directory, and could be moved there.
fn check(directory: &Path, path: &Path) -> io::Result<()> {
    if path.file_name().is_none() || !path.components().all(|component| matches!(component, Component::Normal(_))) {
        return Err(refusal("the path names no file inside the directory"));
    }
    let mut folders = path.ancestors().skip(1);
    if let Some(deepest) = folders.find_map(|folder| directory.join(folder).join(".").canonicalize().ok())
        && !deepest.starts_with(directory.join(".").canonicalize()?)
    {
        return Err(refusal("a symbolic link leads out of the directory"));
    }
    if directory.join(path).symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
        return Err(ErrorKind::IsADirectory.into());
    }
    Ok(())
}

fn refusal(reason: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, reason)
}

pub(super) fn about(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write `{}`: {error}", printable(&path.to_string_lossy())))
}

/// A complete file beside the place that it is meant for. It is removed unless it has been moved there.
struct Draft {
    temporary: PathBuf,
    path: PathBuf,
}

impl Draft {
    fn write(path: &Path, bytes: &[u8]) -> io::Result<Self> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let (mut file, temporary) = loop {
            let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
            let temporary = path.with_file_name(format!(".{}-{serial}.part", std::process::id()));
            match File::create_new(&temporary) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                file => break (file?, temporary),
            }
        };
        let draft = Draft { temporary, path: path.into() };
        file.write_all(bytes)?;
        file.sync_all()?;
        Ok(draft)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // There is nothing to remove after a success, and nothing more to do after a failure.
        let _ = fs::remove_file(&self.temporary);
    }
}
