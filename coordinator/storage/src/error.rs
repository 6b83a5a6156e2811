//! What can go wrong with a data directory.

use std::io;
use std::path::{Path, PathBuf};

use crate::format::FORMAT;

const REMEDY: &str = "Nothing was changed. If the cluster has a quorum without this member, remove the member and \
    start it with an empty directory; otherwise restore a backup";

/// A failure, which names the file, the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("{} is in use by another process: each coordinator needs a data directory of its own", path.display())]
    InUse { path: PathBuf },
    #[error("{} is damaged: {fault}. {REMEDY}", path.display())]
    Damaged { path: PathBuf, fault: String },
    #[error("{} is missing, though {evidence}. {REMEDY}", path.display())]
    Missing { path: PathBuf, evidence: String },
    #[error(
        "{} has format {format}, which is newer than the format {FORMAT} of this release. Nothing was changed. \
        Use the release of retemesh that wrote it, or a later one",
        path.display()
    )]
    Newer { path: PathBuf, format: u32 },
    #[error("{} is damaged, or is no backup: {fault}. Nothing was restored. Use another backup", path.display())]
    BadBackup { path: PathBuf, fault: String },
    #[error("the snapshot that was received is damaged: {fault}")]
    BadTransfer { fault: String },
    #[error("{} is not empty: restore into a new directory", path.display())]
    NotEmpty { path: PathBuf },
    #[error("{} belongs to cluster {ours:032x}, and cannot join {theirs:032x}", path.display())]
    OtherCluster { path: PathBuf, ours: u128, theirs: u128 },
    #[error("{what} panicked: {message}")]
    Panicked { what: &'static str, message: String },
    #[error("the data directory is closed")]
    Closed,
}

impl Error {
    /// Whether the same may succeed once there is more space.
    pub fn is_disk_full(&self) -> bool {
        use io::ErrorKind::{QuotaExceeded, StorageFull};
        matches!(self, Self::Io { cause, .. } if matches!(cause.kind(), StorageFull | QuotaExceeded))
    }

    pub(crate) fn damaged(path: &Path, fault: impl ToString) -> Self {
        Self::Damaged { path: path.to_owned(), fault: fault.to_string() }
    }
}

/// Says which file an I/O error is about.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T, Error>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }
}
