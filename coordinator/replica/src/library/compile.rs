//! Compiling a library's pattern files, of which some may have been written for an earlier release.

use std::collections::BTreeMap;
use std::sync::Arc;

use retemesh_model::Metamodel;
use retemesh_types::{Diagnostic, Limits, Severity};
use retemesh_vql::Options;
use retemesh_vql::pattern::Catalog;

use super::{Library, PatternFile, was_told};

/// It follows from the files and the metamodel alone, so an image need not hold it.
pub(super) struct Compiled {
    pub catalog: Arc<Catalog>,
    /// By the position of each file that was set aside, its first error.
    pub errors: BTreeMap<usize, Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// Sets aside the files that have errors and `may_fail`, and then those that needed them, until the rest compiles.
pub(super) fn compile(
    files: &[Arc<PatternFile>],
    metamodel: &Metamodel,
    may_fail: impl Fn(usize) -> bool,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Compiled, Vec<Diagnostic>> {
    let options = Options { functions: Vec::new(), limits: highest_limits(files.iter().map(|file| file.limits)) };
    let mut set_aside = BTreeMap::<usize, Diagnostic>::new();
    loop {
        let kept: Vec<_> = (0..files.len()).filter(|file| !set_aside.contains_key(file)).collect();
        let sources: Vec<_> = kept.iter().map(|&file| files[file].source.clone()).collect();
        warnings.clear();
        let mut errors = match retemesh_vql::compile(&sources, metamodel, &options, warnings) {
            Ok(mut catalog) => {
                catalog.patterns.iter_mut().for_each(|pattern| pattern.file = kept[pattern.file]);
                set_aside.iter().for_each(|(&file, error)| catalog.add_disabled(&files[file].outline, file, error));
                return Ok(Compiled { catalog: Arc::new(catalog), errors: set_aside, warnings: warnings.clone() });
            }
            Err(errors) => errors,
        };
        errors.retain(|error| match kept.iter().find(|&&file| is_in(error, &files[file])) {
            Some(&file) if may_fail(file) => {
                set_aside.entry(file).or_insert_with(|| error.clone());
                false
            }
            _ => true,
        });
        if errors.iter().any(|error| error.severity == Severity::Error) {
            return Err(errors);
        }
    }
}

impl Library {
    /// Of the warnings, gives those that are new or in the `fresh` files.
    pub(super) fn compile_anew(
        &self,
        files: &[Arc<PatternFile>],
        may_fail: impl Fn(usize) -> bool,
        fresh: &[&str],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Compiled, Vec<Diagnostic>> {
        let mut all = Vec::new();
        let compiled = compile(files, &self.metamodel, may_fail, &mut all);
        let is_fresh = |warning: &Diagnostic| warning.place.as_ref().is_some_and(|place| fresh.contains(&&*place.file));
        warnings.extend(all.into_iter().filter(|it| is_fresh(it) || !was_told(it, &self.compiled.warnings)));
        compiled
    }
}

/// Says first which of the `bystanders`, files that the user has not touched, the errors are in.
pub(super) fn blame<'a>(
    cause: &str,
    mut errors: Vec<Diagnostic>,
    bystanders: impl Iterator<Item = &'a PatternFile>,
) -> Vec<Diagnostic> {
    let broken = bystanders.filter(|file| errors.iter().any(|error| is_in(error, file)));
    let paths: Vec<_> = broken.map(|file| file.path.as_str()).collect();
    if !paths.is_empty() {
        let message = format!("{cause} would break the loaded patterns of {}", paths.join(", "));
        let help = "remove those first, or replace all of the files in one load";
        errors.insert(0, Diagnostic::error(message).with_help(help.to_owned()));
    }
    errors
}

fn is_in(error: &Diagnostic, file: &PatternFile) -> bool {
    error.place.as_ref().is_some_and(|place| place.file == file.source.name)
}

/// Files are compiled together, and each must pass as it did when it was loaded.
pub(super) fn highest_limits(limits: impl IntoIterator<Item = Limits>) -> Limits {
    let highest = limits.into_iter().reduce(|mut highest, other| {
        highest.expression_depth = highest.expression_depth.max(other.expression_depth);
        highest.token_bytes = highest.token_bytes.max(other.token_bytes);
        highest.pattern_size = highest.pattern_size.max(other.pattern_size);
        highest
    });
    highest.unwrap_or_default()
}
