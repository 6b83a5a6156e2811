//! Which loaded metamodel a client's file is a version of.

use std::sync::Arc;

use retemesh_model::{Metamodel, ReadOptions, Source, decode_text};
use retemesh_types::Diagnostic;
use retemesh_types::write::{Existing, File, FileKind};

use super::{Library, is_same_text, was_told};
use crate::load::{Verdict, cannot_replace};
use crate::paths::shared_ending;

pub(crate) struct MetamodelFile {
    pub(super) source: Source,
    pub(super) options: ReadOptions,
    text: String,
    ns_uri: Option<String>,
}

impl MetamodelFile {
    pub fn new(source: Source, options: ReadOptions) -> Self {
        Self { text: decode_text(source.bytes.clone()), ns_uri: source.ns_uri(), source, options }
    }
}

pub(super) fn read(files: &[Arc<MetamodelFile>], warnings: &mut Vec<Diagnostic>) -> Result<Metamodel, Vec<Diagnostic>> {
    Metamodel::read_each(files.iter().map(|file| (&file.source, &file.options)), warnings)
}

impl Library {
    pub(crate) fn metamodel_sources(&self) -> Vec<&Source> {
        self.metamodel_files().map(|(source, _)| source).collect()
    }

    pub(super) fn has_metamodel(&self, file: &File) -> bool {
        let text = decode_text(file.bytes.clone());
        self.metamodels.iter().any(|loaded| is_same_text(&loaded.text, &text))
    }

    /// What becomes of a metamodel that comes with `files`.
    pub(crate) fn judge_metamodel(&self, file: &File, files: &[File], existing: Existing) -> Verdict {
        if self.has_metamodel(file) {
            return Verdict::Skip(None);
        }
        self.earlier_metamodel(file, files).map_or(Verdict::New, |earlier| {
            cannot_replace("metamodel", &file.name, &earlier.source.path.to_string_lossy(), existing)
        })
    }

    fn earlier_metamodel(&self, file: &File, files: &[File]) -> Option<&Arc<MetamodelFile>> {
        let ns_uri = Source::from(file.clone()).ns_uri();
        // A folder's draft is no newer version of a file that comes with it unchanged. The selection skips it.
        let is_draft_of = |loaded: &MetamodelFile| {
            let mut metamodels = files.iter().filter(|other| other.kind == FileKind::Metamodel);
            file.in_folder && metamodels.any(|other| is_same_text(&decode_text(other.bytes.clone()), &loaded.text))
        };
        self.metamodels.iter().find(|loaded| {
            loaded.source.path == *file.path || (ns_uri.is_some() && loaded.ns_uri == ns_uri && !is_draft_of(loaded))
        })
    }

    /// Puts the newer versions of metamodels in their places, and tells whether there are any. They must be
    /// [read](Library::add_metamodels) next.
    pub(crate) fn take_newer_metamodels(&mut self, files: &[File], options: &ReadOptions) -> bool {
        let mut given: Vec<_> = files.iter().filter(|file| file.kind == FileKind::Metamodel).collect();
        // The file at the same path comes before any other with its nsURI, and a named one before a folder's.
        given.sort_by_key(|file| (self.metamodels.iter().all(|it| it.source.path != *file.path), file.in_folder));
        let mut taken: Vec<Arc<MetamodelFile>> = Vec::new();
        for file in given {
            let Some(earlier) = self.earlier_metamodel(file, files).filter(|_| !self.has_metamodel(file)).cloned()
            else {
                continue;
            };
            if taken.iter().all(|newer| !Arc::ptr_eq(newer, &earlier)) {
                let newer = taken.push_mut(Arc::new(MetamodelFile::new(file.clone().into(), options.clone())));
                // Copies that were loaded with it would now contradict it.
                self.metamodels.retain(|it| Arc::ptr_eq(it, &earlier) || !is_same_text(&it.text, &earlier.text));
                self.metamodels
                    .iter_mut()
                    .filter(|it| Arc::ptr_eq(it, &earlier))
                    .for_each(|it| *it = Arc::clone(newer));
            }
        }
        !taken.is_empty()
    }

    /// Gives their new paths to the metamodels that have merely moved, and tells whether there are any. They must be
    /// [read](Library::add_metamodels) next.
    pub(crate) fn take_moved_metamodels(&mut self, files: &[File]) -> bool {
        let given = || files.iter().filter(|file| file.kind == FileKind::Metamodel);
        let mut has_moves = false;
        for file in given() {
            if self.metamodels.iter().any(|loaded| loaded.source.path == *file.path) {
                continue;
            }
            let text = decode_text(file.bytes.clone());
            let left = self.metamodels.iter_mut().filter(|loaded| {
                is_same_text(&loaded.text, &text) && given().all(|other| loaded.source.path != *other.path)
            });
            if let Some(loaded) = left.max_by_key(|it| shared_ending(&it.source.path.to_string_lossy(), &file.path)) {
                *loaded = Arc::new(MetamodelFile::new(file.clone().into(), loaded.options.clone()));
                has_moves = true;
            }
        }
        has_moves
    }

    /// The patterns must be [compiled](Library::add_patterns) next.
    pub(crate) fn add_metamodels(
        &mut self,
        sources: Vec<Source>,
        options: &ReadOptions,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Vec<Diagnostic>> {
        self.metamodels.extend(sources.into_iter().map(|source| Arc::new(MetamodelFile::new(source, options.clone()))));
        let mut all = Vec::new();
        let metamodel = read(&self.metamodels, &mut all);
        warnings.extend(all.iter().filter(|warning| !was_told(warning, &self.metamodel_warnings)).cloned());
        (self.metamodel, self.metamodel_warnings) = (Arc::new(metamodel?), all.into());
        Ok(())
    }
}
