//! How a query is evaluated.

use retemesh_types::query::Query;
use retemesh_types::service::Refusal;
use retemesh_types::write::File;

use super::{End, Exchange};

impl Exchange<'_> {
    pub(super) async fn explain(&mut self, _query: Option<Query>, _files: Vec<File>) -> Result<(), End> {
        Err(Refusal::input("not built").into())
    }
}
