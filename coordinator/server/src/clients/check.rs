//! What some pattern files would compile to beside those that are loaded.

use retemesh_engine::cluster::describe;
use retemesh_types::query::PatternInfo;
use retemesh_types::service::{Checked, Refusal};
use retemesh_types::write::File;
use retemesh_vql::pattern::{Catalog, Visibility};

use super::{End, Exchange};
use crate::searches::AdHoc;

impl Exchange<'_> {
    pub(super) async fn check(&mut self, files: Vec<File>) -> Result<(), End> {
        self.confirm().await?;
        let checked = match self.parts.searches.compile(files).await {
            Ok(AdHoc { catalog, warnings, .. }) => Checked { patterns: own_patterns(&catalog), diagnostics: warnings },
            Err(Refusal::Input(diagnostics)) => Checked { patterns: Vec::new(), diagnostics },
            Err(refusal) => return Err(refusal.into()),
        };
        self.reply(checked).await
    }
}

fn own_patterns(catalog: &Catalog) -> Vec<PatternInfo> {
    let written = catalog.patterns.iter().filter(|pattern| pattern.visibility != Visibility::Synthetic);
    written.filter(|pattern| catalog.own_files.contains(&pattern.file)).map(describe).collect()
}
