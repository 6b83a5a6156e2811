//! Notices that files were saved, by polling. That works on every file system, and however an editor saves.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, thread};

use retemesh_engine::Diagnostic;
use retemesh_model::{files_below, may_load};

/// How often `--watch` looks for news.
pub const POLL: Duration = Duration::from_millis(200);

/// How many polls a file must stay away. An editor may move it aside before it writes the newer version.
const POLLS_UNTIL_DELETED: u32 = 5;

/// The length of each file, and its inode with the time of that one's last change. A copy or a move may keep the time
/// at which a file was written, but not these.
type Snapshot = BTreeMap<PathBuf, (u64, (u64, i64, i64))>;

pub struct Saves {
    /// Files and folders.
    named: Vec<PathBuf>,
    seen: Snapshot,
    /// The files that have had something to load.
    filled: BTreeSet<PathBuf>,
}

impl Saves {
    /// A path that is not there at the start is more likely misspelt than about to be saved.
    pub fn of(named: Vec<PathBuf>) -> Result<Self, Diagnostic> {
        for path in &named {
            fs::metadata(path)
                .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
        }
        let mut saves = Self { named, seen: Snapshot::new(), filled: BTreeSet::new() };
        saves.accept(saves.look());
        Ok(saves)
    }

    /// Returns the files that matter and have changed, once there are any and they have been still for a moment.
    pub fn wait(&mut self) -> BTreeSet<PathBuf> {
        let (mut changed, mut still) = (BTreeSet::new(), 0);
        loop {
            thread::sleep(POLL);
            let news = self.accept(self.look());
            still = if news.is_empty() { still + 1 } else { 0 };
            changed.extend(news);
            let is_any_gone = changed.iter().any(|path| !self.seen.contains_key(path));
            if !changed.is_empty() && still >= if is_any_gone { POLLS_UNTIL_DELETED } else { 1 } {
                return changed;
            }
        }
    }

    /// An editor may empty a file well before it writes it.
    pub fn emptied(&self) -> Option<&Path> {
        self.filled.iter().find(|path| matches!(self.seen.get(*path), Some((0, _)))).map(PathBuf::as_path)
    }

    fn look(&self) -> Snapshot {
        let files = self.named.iter().flat_map(|path| match path.is_dir() {
            true => files_below(path).unwrap_or_default(),
            false => vec![path.clone()],
        });
        let state = |file: fs::Metadata| (file.len(), (file.ino(), file.ctime(), file.ctime_nsec()));
        files.filter_map(|path| fs::metadata(&path).ok().map(|file| (path, state(file)))).collect()
    }

    /// The files that matter and have changed. Others do not count, since one may be this command's own output.
    fn accept(&mut self, now: Snapshot) -> Vec<PathBuf> {
        let mut changed: Vec<_> = self.filled.extract_if(.., |path| !now.contains_key(path)).collect();
        for (path, &(length, _)) in now.iter().filter(|&(path, state)| self.seen.get(path) != Some(state)) {
            if length > 0 && (self.named.contains(path) || may_load(path).unwrap_or(true)) {
                self.filled.insert(path.clone());
            }
            changed.extend(self.filled.get(path).cloned());
        }
        self.seen = now;
        changed
    }
}
