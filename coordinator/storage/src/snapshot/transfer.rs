//! Snapshots and backups on their way out, and snapshots on their way in.

use std::io::{self, Write};
use std::sync::Arc;

use openraft::Snapshot;
use tokio::sync::mpsc;

use super::SnapshotFile;
use super::file::Paced;
use crate::directory::{Directory, Partial, SNAPSHOT};
use crate::envelope::CHUNK_BYTES;
use crate::error::{At, Error};
use crate::threads::{self, blocking, guarded};
use crate::types::Types;

type Chunk = Result<Vec<u8>, Error>;

/// The bytes of a snapshot or a backup. They are produced no faster than they are taken.
pub struct Chunks(mpsc::Receiver<Chunk>);

impl Chunks {
    /// Runs `produce` on a thread of its own. Its writes fail once the chunks are dropped.
    pub(crate) fn from_writer(produce: impl FnOnce(&mut dyn Write) -> Result<(), Error> + Send + 'static) -> Self {
        let (sender, receiver) = mpsc::channel(2);
        let mut pipe = Pipe(sender.clone());
        let spawned = threads::spawn("transfer", move || {
            if let Err(error) = guarded("writing an image", || produce(&mut pipe)) {
                let _ = pipe.0.blocking_send(Err(error));
            }
        });
        if let Err(error) = spawned {
            let _ = sender.try_send(Err(error));
        }
        Self(receiver)
    }

    /// At most 256 KiB more, or `None` at the end.
    pub async fn next(&mut self) -> Result<Option<Vec<u8>>, Error> {
        self.0.recv().await.transpose()
    }
}

struct Pipe(mpsc::Sender<Chunk>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_BYTES)];
        if !chunk.is_empty() {
            self.0.blocking_send(Ok(chunk.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        }
        Ok(chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl SnapshotFile {
    /// The file, for another member's [`Incoming`].
    pub fn chunks(&self) -> Chunks {
        let this = self.clone();
        Chunks::from_writer(move |to| io::copy(&mut this.reader(), to).map(drop).at(this.path()))
    }
}

/// A snapshot that is being received. Dropping it removes what has come.
pub struct Incoming {
    /// Gone after a write that failed or was cancelled.
    file: Option<(Partial, Paced)>,
}

impl Incoming {
    pub(crate) async fn begin(directory: Arc<Directory>) -> Result<Self, Error> {
        let (partial, file) = blocking(move || directory.begin(SNAPSHOT)).await?;
        Ok(Self { file: Some((partial, Paced::new(file))) })
    }

    /// Adds the next bytes.
    pub async fn write(&mut self, chunk: Vec<u8>) -> Result<(), Error> {
        let (partial, mut file) = self.take()?;
        self.file = Some(blocking(move || file.write_all(&chunk).at(partial.path()).map(|()| (partial, file))).await?);
        Ok(())
    }

    /// Syncs and verifies the file. The result is for `Raft::install_full_snapshot`; dropping it removes the file.
    pub async fn finish(mut self) -> Result<Snapshot<Types>, Error> {
        let (partial, file) = self.take()?;
        blocking(move || match SnapshotFile::verify(file.finish().at(partial.path())?, partial.path()) {
            Ok(snapshot) => Ok(snapshot.with_partial(partial).into_raft()),
            Err(Error::Damaged { fault, .. }) => Err(Error::BadTransfer { fault }),
            Err(error) => Err(error),
        })
        .await
    }

    fn take(&mut self) -> Result<(Partial, Paced), Error> {
        self.file.take().ok_or_else(|| Error::BadTransfer { fault: "a part of it was not written".to_owned() })
    }
}
