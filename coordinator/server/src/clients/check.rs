//! What some pattern files would compile to beside those that are loaded.

use retemesh_engine::cluster::describe;
use retemesh_types::Limits;
use retemesh_types::query::PatternInfo;
use retemesh_types::service::{Checked, Refusal};
use retemesh_types::write::File;
use retemesh_vql::Outline;
use retemesh_vql::pattern::{Catalog, Visibility};

use super::{End, Exchange};
use crate::searches::AdHoc;
use crate::threads::aside;

impl Exchange<'_> {
    pub(super) async fn check(&mut self, files: Vec<File>) -> Result<(), End> {
        self.confirm().await?;
        let checked = match self.parts.searches.compile(files.clone()).await {
            Ok(AdHoc { catalog, warnings, .. }) => {
                let list = move || files.into_iter().flat_map(|file| patterns_of(file, &catalog)).collect();
                Checked { patterns: aside("compiler", list).await?, diagnostics: warnings }
            }
            Err(Refusal::Input(diagnostics)) => Checked { patterns: Vec::new(), diagnostics },
            Err(refusal) => return Err(refusal.into()),
        };
        self.reply(checked).await
    }
}

/// A file may have taken the place of a loaded one, so it is found by what it declares.
fn patterns_of(file: File, catalog: &Catalog) -> Vec<PatternInfo> {
    let declared = Outline::of(&retemesh_vql::File::from(file).text, &Limits::default()).patterns;
    let written: Vec<_> = catalog.patterns.iter().filter(|it| it.visibility != Visibility::Synthetic).collect();
    let own = written.chunk_by(|one, other| one.file == other.file).rfind(|patterns| {
        patterns.iter().map(|it| (&it.name, it.visibility)).eq(declared.iter().map(|(name, seen)| (name, *seen)))
    });
    own.into_iter().flatten().map(|pattern| describe(pattern)).collect()
}
