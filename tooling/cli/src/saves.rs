//! Notices that files were saved, by polling. That works on every file system, and however an editor saves.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use retemesh_engine::Diagnostic;
use retemesh_model::{files_below, may_load};

/// How often `--watch` looks for news.
pub const POLL: Duration = Duration::from_millis(200);

/// The length of each file, and when it was written.
type Snapshot = BTreeMap<PathBuf, (u64, Option<SystemTime>)>;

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

    /// Returns once a file that matters has changed, and has then been still for a moment.
    pub fn wait(&mut self) {
        let mut is_due = false;
        loop {
            thread::sleep(POLL);
            match self.accept(self.look()) {
                true => is_due = true,
                false if is_due => return,
                false => {}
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
        files
            .filter_map(|path| fs::metadata(&path).ok().map(|file| (path, (file.len(), file.modified().ok()))))
            .collect()
    }

    /// Tells whether a file that matters has changed. Others do not count, since one may be this command's own output.
    fn accept(&mut self, now: Snapshot) -> bool {
        let known = self.filled.len();
        self.filled.retain(|path| now.contains_key(path));
        let mut has_changed = self.filled.len() < known;
        for (path, &(length, _)) in now.iter().filter(|&(path, state)| self.seen.get(path) != Some(state)) {
            if length > 0 && (self.named.contains(path) || may_load(path).unwrap_or(true)) {
                self.filled.insert(path.clone());
            }
            has_changed |= self.filled.contains(path);
        }
        self.seen = now;
        has_changed
    }
}
