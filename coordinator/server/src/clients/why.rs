//! Why a row matches, or why none does.

use retemesh_engine::why::why;
use retemesh_types::query::Query;
use retemesh_types::write::File;

use super::{End, Exchange};
use crate::searches::Scope;

impl Exchange<'_> {
    pub(super) async fn why(&mut self, query: Query, files: Vec<File>) -> Result<(), End> {
        let desk = self.confirm().await?;
        let search = self.parts.searches.run(files, move |scope: Scope| {
            let mut why = why(scope.store, scope.catalog, &query, scope.limits, scope.version)?;
            why.warnings = scope.warnings;
            Ok(why)
        });
        let why = self.attend(&desk, search).await?;
        self.reply(why).await
    }
}
