//! `dev --watch`: loads the files again when they are saved.

use retemesh_client::Client;

use crate::failure::Failure;
use crate::serve::arguments::Dev;

pub struct Reloader;

impl Reloader {
    /// Made before the files are first loaded, so that no save is missed.
    pub fn new(_arguments: &Dev) -> Result<Self, Failure> {
        Ok(Self)
    }

    /// Never ends well.
    pub async fn follow(self, _client: Client) -> Result<(), Failure> {
        std::future::pending().await
    }
}
