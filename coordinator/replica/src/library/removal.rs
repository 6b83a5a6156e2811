//! Removing files from a library.

use std::collections::BTreeSet;
use std::sync::Arc;

use retemesh_types::write::Existing;
use retemesh_types::{Diagnostic, Limits, suggest};
use retemesh_vql::simple_name;

use super::compile::Compiled;
use super::{Library, PatternFile};
use crate::paths;

/// The ways to name a file. The first that fits any file decides.
const NAMINGS: [fn(&PatternFile, &str) -> bool; 3] = [
    |file, name| paths::ends_with(&file.path, name),
    |file, name| pattern_names(file).any(|pattern| pattern == name),
    |file, name| pattern_names(file).any(|pattern| simple_name(pattern) == name),
];

impl Library {
    pub(crate) fn remove_patterns(
        &mut self,
        names: &[String],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Vec<Diagnostic>> {
        let removed: Result<BTreeSet<_>, _> = names.iter().map(|name| self.file_named(name)).collect();
        let removed = removed.map_err(|error| vec![error])?;
        self.retain_patterns(|file, _| !removed.contains(&file));
        self.add_patterns(Vec::new(), Existing::Refuse, Limits::default(), "this removal", warnings).map(drop)
    }

    /// Drops the files with these paths. The others must be read and compiled next.
    pub(crate) fn forget(&mut self, metamodels: &BTreeSet<String>, patterns: &BTreeSet<String>) {
        self.metamodels.retain(|file| !metamodels.contains(&*file.source.path.to_string_lossy()));
        if !patterns.is_empty() {
            self.retain_patterns(|_, file| !patterns.contains(&file.path));
        }
    }

    fn retain_patterns(&mut self, keep: impl Fn(usize, &PatternFile) -> bool) {
        let kept: Vec<_> = (0..self.patterns.len()).filter(|&file| keep(file, &self.patterns[file])).collect();
        let Compiled { catalog, errors, warnings } = &*self.compiled;
        let errors = kept.iter().enumerate().filter_map(|(file, old)| Some((file, errors.get(old)?.clone()))).collect();
        self.compiled = Arc::new(Compiled { catalog: Arc::clone(catalog), errors, warnings: warnings.clone() });
        self.patterns = kept.iter().map(|&file| self.patterns[file].clone()).collect();
    }

    fn file_named(&self, name: &str) -> Result<usize, Diagnostic> {
        for fits in NAMINGS {
            let files: Vec<_> = (0..self.patterns.len()).filter(|&file| fits(&self.patterns[file], name)).collect();
            match files[..] {
                [] => {}
                [file] => return Ok(file),
                _ => {
                    let paths: Vec<_> = files.iter().map(|&file| self.patterns[file].path.as_str()).collect();
                    let message = format!("`{name}` fits {} pattern files", paths.len());
                    return Err(Diagnostic::error(message).with_help(format!("choose one of {}", paths.join(", "))));
                }
            }
        }
        let patterns = self.pattern_files().flat_map(pattern_names).flat_map(|name| [name, simple_name(name)]);
        let known = self.pattern_files().map(|file| paths::file_name(&file.path)).chain(patterns);
        let message = format!("no loaded pattern file has the path or the pattern `{name}`");
        Err(Diagnostic::error(message).with_help(suggest(name, known)))
    }
}

fn pattern_names(file: &PatternFile) -> impl Iterator<Item = &str> {
    file.outline.patterns.iter().map(|(name, _)| name.as_str())
}
