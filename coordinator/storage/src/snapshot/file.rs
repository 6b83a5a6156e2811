//! Writing and reading one snapshot file.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use openraft::Snapshot;
use parking_lot::Mutex;

use crate::directory::{Directory, Partial, SNAPSHOT};
use crate::envelope::{self, Kind, Span};
use crate::error::{At, Error};
use crate::format::{Header, Position};
use crate::machine::Staging;
use crate::types::{LogId, Membership, Meta, Types};

const KIND: &Kind = b"retemesh backup\n";

/// All that a snapshot holds beside the machine's image.
#[derive(Clone, Default)]
pub(crate) struct Contents {
    pub last: Option<LogId>,
    pub membership: Membership,
    pub is_restored: bool,
    pub staging: Staging,
}

impl Contents {
    pub fn write(&self, to: &mut dyn Write, image: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let header = Header {
            last: self.last.map(Position::from),
            members_since: self.membership.log_id().map(Position::from),
            members: self.membership.membership().into(),
            is_restored: self.is_restored,
        };
        envelope::seal(KIND, to, |body| {
            envelope::write_section(body, &header)?;
            envelope::write_section(body, &self.staging)?;
            image(body)
        })
    }

    /// Reads the first section, which is all but the staging.
    fn read_header(body: &mut impl BufRead, path: &Path) -> Result<Self, Error> {
        let Header { last, members_since, members, is_restored } = envelope::read_section(body, path)?;
        let membership = Membership::new(members_since.map(LogId::from), members.into());
        Ok(Self { last: last.map(LogId::from), membership, is_restored, staging: Staging::default() })
    }

    pub fn meta(&self) -> Meta {
        let snapshot_id = self.last.map_or_else(String::new, |last| last.to_string());
        Meta { last_log_id: self.last, last_membership: self.membership.clone(), snapshot_id }
    }
}

/// An open snapshot that is known to be whole. It stays readable after a newer one has replaced it.
#[derive(Clone)]
pub struct SnapshotFile(Arc<Opened>);

struct Opened {
    file: File,
    path: PathBuf,
    bytes: u64,
    meta: Meta,
    /// The name of a file that has been received and not yet installed.
    partial: Mutex<Option<Partial>>,
}

impl SnapshotFile {
    pub(crate) fn verify(file: File, path: &Path) -> Result<Self, Error> {
        envelope::verify(KIND, &file, path)?;
        let meta = Contents::read_header(&mut envelope::body(&file, path)?, path)?.meta();
        Self::new(file, path, meta)
    }

    pub(crate) fn new(file: File, path: &Path, meta: Meta) -> Result<Self, Error> {
        let bytes = file.metadata().at(path)?.len();
        Ok(Self(Arc::new(Opened { file, path: path.to_owned(), bytes, meta, partial: Mutex::new(None) })))
    }

    /// The length of the file.
    pub fn bytes(&self) -> u64 {
        self.0.bytes
    }

    pub(crate) fn meta(&self) -> &Meta {
        &self.0.meta
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0.path
    }

    /// The whole file.
    pub(crate) fn reader(&self) -> impl BufRead {
        Span::buffered(&self.0.file, 0, self.0.bytes)
    }

    /// Its contents, and the machine's image.
    pub(crate) fn contents(&self) -> Result<(Contents, impl BufRead), Error> {
        let mut body = envelope::body(&self.0.file, self.path())?;
        let header = Contents::read_header(&mut body, self.path())?;
        Ok((Contents { staging: envelope::read_section(&mut body, self.path())?, ..header }, body))
    }

    /// Has the file removed with the last clone of this, unless it is installed.
    pub(crate) fn with_partial(self, partial: Partial) -> Self {
        *self.0.partial.lock() = Some(partial);
        self
    }

    pub(crate) fn take_partial(&self) -> Option<Partial> {
        self.0.partial.lock().take()
    }

    pub(crate) fn into_raft(self) -> Snapshot<Types> {
        Snapshot { meta: self.meta().clone(), snapshot: Box::new(self) }
    }
}

impl fmt::Debug for SnapshotFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SnapshotFile({}, {} bytes)", self.meta().snapshot_id, self.bytes())
    }
}

/// Writes and syncs a file that can become the snapshot.
pub(crate) fn write_partial(
    directory: &Directory,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(Partial, File), Error> {
    let (partial, file) = directory.begin(SNAPSHOT)?;
    let mut paced = Paced::new(file);
    write(&mut paced).at(partial.path())?;
    let file = paced.finish().at(partial.path())?;
    Ok((partial, file))
}

/// Syncs a large file as it grows, because one long sync at its end would hold up those of the log.
pub(super) struct Paced {
    file: File,
    unsynced: usize,
}

impl Paced {
    const STEP_BYTES: usize = 8 << 20;

    pub fn new(file: File) -> Self {
        Self { file, unsynced: 0 }
    }

    pub fn finish(self) -> io::Result<File> {
        self.file.sync_all().map(|()| self.file)
    }
}

impl Write for Paced {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.unsynced >= Self::STEP_BYTES {
            self.file.sync_data()?;
            self.unsynced = 0;
        }
        let written = self.file.write(&bytes[..bytes.len().min(Self::STEP_BYTES)])?;
        self.unsynced += written;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
