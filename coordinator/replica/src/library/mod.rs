//! The metamodels and pattern files of a cluster, as their sources and compiled.

mod compile;
mod metamodels;
mod patterns;
mod removal;

use std::collections::HashMap;
use std::sync::Arc;

use retemesh_model::{Metamodel, ReadOptions, Source};
use retemesh_types::write::{File, FileKind};
use retemesh_types::{Diagnostic, Limits};
use retemesh_vql::pattern::{Catalog, PatternId, Visibility};

use self::compile::{Compiled, compile, highest_limits};
pub(crate) use self::metamodels::MetamodelFile;
pub(crate) use self::patterns::PatternFile;
use crate::paths;

/// Cheap to clone.
#[derive(Clone)]
pub struct Library {
    metamodels: Vec<Arc<MetamodelFile>>,
    metamodel: Arc<Metamodel>,
    /// They have been told, and are not told again.
    metamodel_warnings: Arc<[Diagnostic]>,
    patterns: Arc<[Arc<PatternFile>]>,
    compiled: Arc<Compiled>,
}

impl Default for Library {
    fn default() -> Self {
        Self::restore(Vec::new(), Vec::new()).expect("nothing can be wrong with no files")
    }
}

impl Library {
    /// Pattern files that an earlier release took and this one does not are kept, as [errors](Library::errors).
    pub(crate) fn restore(metamodels: Vec<MetamodelFile>, patterns: Vec<PatternFile>) -> Result<Self, Vec<Diagnostic>> {
        let metamodels: Vec<_> = metamodels.into_iter().map(Arc::new).collect();
        let patterns: Arc<[_]> = patterns.into_iter().map(Arc::new).collect();
        let mut warnings = Vec::new();
        let metamodel = Arc::new(metamodels::read(&metamodels, &mut warnings)?);
        let compiled = compile(&patterns, &metamodel, |_| true, &mut Vec::new())?.into();
        Ok(Self { metamodels, metamodel, metamodel_warnings: warnings.into(), patterns, compiled })
    }

    /// The patterns of the library and of some files, which shadow the loaded versions of themselves. The loaded files
    /// that then no longer compile have their patterns disabled.
    pub fn compile_with(&self, files: &[File], warnings: &mut Vec<Diagnostic>) -> Result<Catalog, Vec<Diagnostic>> {
        let is_stray = |file: &&File| match file.kind {
            FileKind::Patterns => false,
            FileKind::Metamodel => !file.in_folder && !self.has_metamodel(file),
            FileKind::Model => !file.in_folder,
        };
        if let Some(stray) = files.iter().find(is_stray) {
            let message = format!("{} is no pattern file, and a query can bring no other kind", stray.name);
            return Err(vec![Diagnostic::error(message).with_help("`load` it into the cluster".to_owned())]);
        }
        let given = files.iter().filter(|file| file.kind == FileKind::Patterns);
        let given = given.map(|file| File { path: paths::normal(&file.path), ..file.clone() });
        let limits = highest_limits(self.patterns.iter().map(|file| file.limits).chain([Limits::default()]));
        let merged = self.merge(given.collect(), false, limits);
        let compiled = self
            .compile_anew(&merged.files, |file| !merged.is_given(file), &merged.fresh(), warnings)
            .map_err(|errors| errors.into_iter().chain(self.shadowed(&merged)).collect::<Vec<_>>())?;
        let own_files = (0..merged.files.len()).filter(|&file| merged.is_given(file)).collect();
        Ok(Catalog { own_files, ..Arc::unwrap_or_clone(compiled.catalog) })
    }

    /// The first error of each stored pattern file that does not compile in this release.
    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.compiled.errors.values()
    }

    pub fn metamodel(&self) -> &Arc<Metamodel> {
        &self.metamodel
    }

    pub(crate) fn catalog(&self) -> &Arc<Catalog> {
        &self.compiled.catalog
    }

    pub(crate) fn file_of(&self, pattern: PatternId) -> &str {
        &self.patterns[self.catalog()[pattern].file].path
    }

    pub(crate) fn metamodel_files(&self) -> impl Iterator<Item = (&Source, &ReadOptions)> {
        self.metamodels.iter().map(|file| (&file.source, &file.options))
    }

    pub(crate) fn pattern_files(&self) -> impl Iterator<Item = &PatternFile> {
        self.patterns.iter().map(|file| &**file)
    }

    /// Whether every pattern of an earlier library is still here, and means what it meant.
    pub(crate) fn keeps_patterns_of(&self, earlier: &Library) -> bool {
        if Arc::ptr_eq(self.catalog(), earlier.catalog()) {
            return true;
        }
        let same_file = |old: &PatternFile| self.pattern_files().position(|new| new.has_text_of(old));
        let files: Vec<_> = earlier.pattern_files().map(same_file).collect();
        let now: HashMap<_, _> = written(self.catalog()).map(|(id, place)| (place, id)).collect();
        let pairs = written(earlier.catalog()).map(|(id, (file, name))| Some((id, *now.get(&(files[file]?, name))?)));
        pairs.collect::<Option<_>>().is_some_and(|pairs| earlier.catalog().agrees_with(self.catalog(), pairs))
    }
}

/// The patterns that users wrote, each with its file and its name.
fn written(catalog: &Catalog) -> impl Iterator<Item = (PatternId, (usize, &str))> {
    let patterns = catalog.patterns.iter().enumerate().filter(|(_, it)| it.visibility != Visibility::Synthetic);
    patterns.map(|(index, pattern)| (PatternId::from_index(index), (pattern.file, pattern.name.as_str())))
}

/// Line ends and what follows the last word do not count, since a checkout or an editor may change them.
fn is_same_text(one: &str, other: &str) -> bool {
    one.trim_end().lines().eq(other.trim_end().lines())
}

/// Whether a warning was given before. What would cure it may have changed since.
fn was_told(warning: &Diagnostic, told: &[Diagnostic]) -> bool {
    told.iter().any(|earlier| earlier.place == warning.place && earlier.message == warning.message)
}
