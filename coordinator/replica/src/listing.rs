//! The files that a replica holds, as users see them listed.

use retemesh_types::service::LoadedFile;
use retemesh_types::write::FileKind;

use crate::Replica;

/// A file may have millions of roots, and a listing is one frame.
const MOST_ROOTS: usize = 100;

impl Replica {
    /// Metamodels, patterns and models, each in the order of their loading.
    pub fn files(&self) -> Vec<LoadedFile> {
        let listed = |kind, path: &str| LoadedFile {
            path: path.into(),
            kind,
            packages: Vec::new(),
            roots: Vec::new(),
            is_partial: false,
        };
        let metamodels = self.library.metamodel_files().map(|(source, _)| LoadedFile {
            packages: self.library.metamodel().ns_uris_in(&source.path).to_vec(),
            ..listed(FileKind::Metamodel, &source.path.to_string_lossy())
        });
        let patterns = self.library.pattern_files().map(|file| listed(FileKind::Patterns, &file.path));
        let models = self.models.0.iter().enumerate().map(|(file, model)| {
            let roots = self.store.roots_of(file).take(MOST_ROOTS).map(|root| self.store.key(root)).collect();
            LoadedFile { roots, is_partial: model.is_partial, ..listed(FileKind::Model, &model.path) }
        });
        let mut files: Vec<_> = metamodels.chain(patterns).chain(models).collect();
        files.dedup();
        files
    }
}
