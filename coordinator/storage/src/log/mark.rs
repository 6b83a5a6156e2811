//! A note, outside the database, of how far the log has got.
//!
//! One bit of redb's header, under no checksum, says which of its last two commits counts. If that flips, or an older
//! copy of the file is put back, the log is sound but lacks what was acknowledged. The mark tells. It is written after
//! each commit and not synced, so it costs next to nothing, and is never ahead of a log that has lost nothing.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::directory::{Directory, MARK};
use crate::format::Vote;

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    /// The term and the candidate, which as a pair only grow.
    pub vote: (u64, u64),
    /// The index after the last entry.
    pub next: u64,
}

impl Mark {
    pub fn new(vote: Option<Vote>, next: u64) -> Self {
        Self { vote: vote.map_or((0, 0), |vote| (vote.term, vote.candidate)), next }
    }

    /// A mark that is absent or torn, as after a power cut, claims nothing.
    pub fn read(directory: &Directory, node: u64) -> Self {
        let bytes = fs::read(directory.file(MARK)).unwrap_or_default();
        let &[term, candidate, next, _] = bytes.as_chunks().0 else { return Self::default() };
        let [term, candidate, next] = [term, candidate, next].map(u64::from_le_bytes);
        let mark = Self { vote: (term, candidate), next };
        if bytes == mark.encode(node) { mark } else { Self::default() }
    }

    fn encode(self, node: u64) -> Vec<u8> {
        let mut bytes = [self.vote.0, self.vote.1, self.next].map(u64::to_le_bytes).concat();
        bytes.extend(xxh3_64_with_seed(&bytes, node).to_le_bytes());
        bytes
    }
}

pub(super) struct MarkFile {
    /// Absent if the disk was too full to make it.
    file: Option<File>,
    node: u64,
}

impl MarkFile {
    pub fn open(directory: &Directory, node: u64) -> io::Result<Self> {
        match File::options().write(true).create(true).truncate(false).open(directory.file(MARK)) {
            Ok(file) => Ok(Self { file: Some(file), node }),
            Err(_) if !directory.file(MARK).exists() => Ok(Self { file: None, node }),
            Err(error) => Err(error),
        }
    }

    /// A failure leaves an older mark, which is still true.
    pub fn advance(&self, mark: Mark) {
        if let Some(file) = &self.file {
            let _ = file.write_all_at(&mark.encode(self.node), 0);
        }
    }

    /// Withdraws the mark for good, as must be done before entries are taken back.
    pub fn withdraw(&self) -> io::Result<()> {
        self.file.as_ref().map_or(Ok(()), |file| file.set_len(0).and_then(|()| file.sync_all()))
    }
}
