//! Why a row matches.

use retemesh_types::query::Query;
use retemesh_types::service::Refusal;
use retemesh_types::write::File;

use super::{End, Exchange};

impl Exchange<'_> {
    pub(super) async fn why(&mut self, _query: Query, _files: Vec<File>) -> Result<(), End> {
        Err(Refusal::input("not built").into())
    }
}
