//! Removing pattern files.

use std::collections::BTreeSet;
use std::sync::Arc;

use retemesh_types::{Diagnostic, suggest};
use retemesh_vql::simple_name;

use super::compile::blame;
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
        let kept: Vec<_> = (0..self.patterns.len()).filter(|file| !removed.contains(file)).collect();
        let files: Arc<[_]> = kept.iter().map(|&file| self.patterns[file].clone()).collect();
        let was_in_error = |file: usize| self.compiled.errors.contains_key(&kept[file]);
        let compiled = self
            .compile_anew(&files, was_in_error, &[], warnings)
            .map_err(|errors| blame("this removal", errors, files.iter().map(|file| &**file)))?;
        (self.patterns, self.compiled) = (files, Arc::new(compiled));
        Ok(())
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
