//! Backups and exports: files that come from a cluster, and are written whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use retemesh_types::printable;
use retemesh_types::service::{Piece, Request};
use tempfile::NamedTempFile;
use tracing::info_span;

use crate::Client;
use crate::caller::{Caller, Setback};
use crate::client::unblock;
use crate::error::{Error, Result};

impl Client {
    /// Writes a backup for `retemesh restore`, and returns its version. `file` is replaced only by a complete backup
    /// that is on the disk.
    pub async fn backup(&self, file: impl AsRef<Path>) -> Result<u64> {
        let mut caller = self.caller(info_span!("client.backup"));
        loop {
            match back_up(&mut caller, file.as_ref()).await {
                Ok(version) => return Ok(version),
                Err(setback) => caller.recover(setback).await?,
            }
        }
    }

    /// Writes the model as XMI files below a directory, all of them or none, and returns their version.
    pub async fn export(&self, directory: impl AsRef<Path>) -> Result<u64> {
        let mut caller = self.caller(info_span!("client.export"));
        let (version, files) = loop {
            match receive_files(&mut caller, Request::Export).await {
                Ok(export) => break export,
                Err(setback) => caller.recover(setback).await?,
            }
        };
        let directory = directory.as_ref().to_owned();
        unblock(move || retemesh_model::write_files(&directory, &files).map_err(Error::Io)).await?;
        Ok(version)
    }
}

async fn back_up(caller: &mut Caller, path: &Path) -> Result<u64, Setback> {
    let mut draft = on_disk(path, |path| NamedTempFile::with_prefix_in(".retemesh-backup-", folder_of(path))).await?;
    let session = caller.leader().await?;
    let mut reply = caller.send(session, Request::Backup, None).await?;
    loop {
        match caller.receive(&mut reply).await? {
            Piece::File(_) => {}
            Piece::Bytes(bytes) => draft = on_disk(path, move |_| draft.write_all(&bytes).map(|()| draft)).await?,
            Piece::End { version } => {
                let publish = move |path: &Path| {
                    draft.as_file().sync_all()?;
                    draft.persist(path)?;
                    File::open(folder_of(path))?.sync_all()
                };
                on_disk(path, publish).await?;
                return Ok(version);
            }
        }
    }
}

pub async fn receive_files(caller: &mut Caller, request: Request) -> Result<(u64, Vec<(PathBuf, Vec<u8>)>), Setback> {
    let session = caller.leader().await?;
    let mut reply = caller.send(session, request, None).await?;
    let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
    loop {
        match (caller.receive(&mut reply).await?, files.last_mut()) {
            (Piece::File(path), _) => files.push((path.into(), Vec::new())),
            (Piece::Bytes(bytes), Some((_, content))) => content.extend(bytes),
            (Piece::Bytes(_), None) => return Err(Setback::unexpected("bytes of no file")),
            (Piece::End { version }, _) => return Ok((version, files)),
        }
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

async fn on_disk<T: Send + 'static>(
    path: &Path,
    work: impl FnOnce(&Path) -> io::Result<T> + Send + 'static,
) -> Result<T> {
    let path = path.to_owned();
    unblock(move || work(&path).map_err(|error| unwritable(&path, &error))).await
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::Io(io::Error::new(error.kind(), printable(&format!("cannot write `{}`: {error}", path.display()))))
}
