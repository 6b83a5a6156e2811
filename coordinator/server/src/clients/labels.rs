//! The classes and names of objects.

use retemesh_types::service::Refusal;

use super::{End, Exchange};

impl Exchange<'_> {
    pub(super) async fn labels(&mut self, _keys: Vec<String>) -> Result<(), End> {
        Err(Refusal::input("not built").into())
    }
}
