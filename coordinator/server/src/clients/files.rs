//! The model as files, made while the cluster serves.

use std::path::{Path, PathBuf};

use retemesh_types::service::{PAGE_BYTES, Piece, Refusal};
use tokio::sync::oneshot;

use super::{End, Exchange};
use crate::threads::aside;

impl Exchange<'_> {
    pub(super) async fn export(&mut self) -> Result<(), End> {
        self.confirm().await?;
        let state = self.parts.state.clone();
        let export = move || {
            let (version, store) = state.with_replica(|replica| (replica.version(), replica.store().clone()));
            store.export().map(|files| (version, files)).map_err(|error| Refusal::input(error.to_string()))
        };
        let (version, files) = aside("export", export).await??;
        self.send_files(files, version).await
    }

    pub(super) async fn image(&mut self) -> Result<(), End> {
        self.confirm().await?;
        let state = self.parts.state.clone();
        let image = move || {
            let (replica, mut bytes) = (state.copy(), Vec::new());
            replica.write_image(&mut bytes).map(|()| (replica.version(), bytes))
        };
        let (version, bytes) = aside("image", image).await?.map_err(|error| Refusal::input(error.to_string()))?;
        self.send_files(vec![("image".into(), bytes)], version).await
    }

    async fn send_files(&mut self, files: Vec<(PathBuf, Vec<u8>)>, version: u64) -> Result<(), End> {
        for (path, bytes) in files {
            self.reply(Piece::File(with_slashes(&path))).await?;
            for page in bytes.chunks(PAGE_BYTES) {
                self.reply(Piece::Bytes(page.into())).await?;
            }
        }
        self.reply(Piece::End { version }).await
    }

    pub(super) async fn backup(&mut self) -> Result<(), End> {
        self.confirm().await?;
        // Writes that are being applied now come before the cut.
        let (state, (tell, version)) = (self.parts.state.clone(), oneshot::channel());
        let mut backup = self.parts.consensus.backup(move || _ = tell.send(state.summary().version));
        self.reply(Piece::File("backup".into())).await?;
        while let Some(bytes) = backup.next().await.map_err(|error| Refusal::Unavailable(error.to_string()))? {
            self.reply(Piece::Bytes(bytes)).await?;
        }
        let version = version.await.expect("a backup that is complete has been cut");
        self.reply(Piece::End { version }).await
    }
}

fn with_slashes(path: &Path) -> String {
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}
