//! The loaded files.

use super::{End, Exchange};
use crate::threads::aside;

impl Exchange<'_> {
    pub(super) async fn loaded_files(&mut self) -> Result<(), End> {
        self.confirm().await?;
        let state = self.parts.state.clone();
        let files = aside("reader", move || state.with_replica(|replica| replica.files())).await?;
        self.reply(files).await
    }
}
