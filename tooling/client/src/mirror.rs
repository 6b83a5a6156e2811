//! What a trigger needs to keep a copy of the model, and to commit its firings. `retemesh-rules` is the public face of this.

use retemesh_types::service::{Request, Since};
use retemesh_types::write::{Command, File, Firing, Outcome};
use tracing::{Span, info_span};

use crate::Client;
use crate::download::receive_files;
use crate::error::Result;
use crate::write::failure;

#[doc(hidden)]
impl Client {
    /// An image of the replica, and the files of [`Client::with_patterns`].
    pub async fn image(&self) -> Result<(Vec<u8>, Vec<File>)> {
        let mut caller = self.caller(info_span!("client.image"));
        loop {
            match receive_files(&mut caller, Request::Image).await {
                Ok((_, mut files)) => return Ok((files.pop().unwrap_or_default().1, self.ad_hoc.files.clone())),
                Err(setback) => caller.recover(setback).await?,
            }
        }
    }

    pub async fn since(&self, version: u64) -> Result<Option<Since>> {
        self.caller(Span::none()).ask(&Request::Since { version }).await
    }

    pub async fn fire(&self, firing: Firing) -> Result<()> {
        match self.write(info_span!("client.fire"), Command::Fire(firing)).await? {
            Outcome::Applied { rejection, .. } => rejection.map_or(Ok(()), |rejection| Err(rejection.into())),
            other => Err(failure(other)),
        }
    }
}
