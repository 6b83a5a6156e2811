//! From a user's files to a model and its patterns.

#[cfg(test)]
mod tests;

use std::mem;
use std::sync::Arc;

use retemesh_model::{Argument, Metamodel, ReadOptions, Selection, Store, gather_arguments};
use retemesh_types::Diagnostic;
use retemesh_vql::pattern::Catalog;

use crate::functions::Functions;

pub fn load(
    arguments: Vec<Argument>,
    options: &ReadOptions,
    keeps_lines: bool,
    functions: &Functions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Store, Catalog), Vec<Diagnostic>> {
    let files = gather_arguments(arguments, warnings).map_err(|error| vec![error])?;
    let mut selection = Selection::new(files, &[], warnings);
    let metamodel = Arc::new(Metamodel::read(&selection.metamodels, options, warnings)?);
    // Patterns first: a typing mistake should not wait for a large model.
    let patterns: Vec<_> = mem::take(&mut selection.patterns).into_iter().map(Into::into).collect();
    let language = retemesh_vql::Options { functions: functions.signatures(), limits: options.limits };
    let catalog = retemesh_vql::compile(&patterns, &metamodel, &language, warnings)?;
    let models = selection.take_models(&metamodel, warnings);
    let store = if keeps_lines { Store::new(metamodel).keeping_lines() } else { Store::new(metamodel) };
    Ok((store.with_files(&models, options, warnings)?, catalog))
}
