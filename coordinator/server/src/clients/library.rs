//! The loaded files, and what other pattern files would compile to beside them.

use retemesh_types::service::Refusal;
use retemesh_types::write::File;

use super::{End, Exchange};

impl Exchange<'_> {
    pub(super) async fn loaded_files(&mut self) -> Result<(), End> {
        Err(Refusal::input("not built").into())
    }

    pub(super) async fn check(&mut self, _files: Vec<File>) -> Result<(), End> {
        Err(Refusal::input("not built").into())
    }
}
