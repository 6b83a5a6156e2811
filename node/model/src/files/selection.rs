//! Which of the gathered files to load. No I/O.

use std::collections::BTreeMap;

use retemesh_types::Diagnostic;
use retemesh_types::write::{File, FileKind};

use super::mishaps::{guessed_string, misdeclared, mishap};
use super::{Found, GatheredFile, ending, header, listed, metamodels, note};
use crate::{Metamodel, RootElement, Source, root_namespace};

/// Files by their kinds.
pub struct Selection {
    /// Without those of a folder that a named one replaces, or that are unused and do not load.
    pub metamodels: Vec<Source>,
    pub patterns: Vec<File>,
    models: Vec<(Source, Found)>,
}

impl Selection {
    /// `loaded` are the metamodels that are there already. They count as named, and are no part of the selection.
    pub fn new(files: Vec<impl Into<GatheredFile>>, loaded: &[&Source], warnings: &mut Vec<Diagnostic>) -> Self {
        let (mut candidates, mut patterns, mut models) = (Vec::new(), Vec::new(), Vec::new());
        for file in files.into_iter().map(Into::into) {
            match file.kind {
                FileKind::Metamodel => candidates.push((file.source, file.found)),
                FileKind::Patterns => patterns.push(file.into_file()),
                FileKind::Model => models.push((file.source, file.found)),
            }
        }
        let metamodels = metamodels::choose(candidates, loaded, &patterns, &models, warnings);
        warnings.extend(metamodels.iter().filter_map(misdeclared).chain(patterns.iter().filter_map(guessed_string)));
        Self { metamodels, patterns, models }
    }

    /// The instance models. Of a folder's XML files, only those whose root is in a loaded metamodel.
    pub fn take_models(&mut self, metamodel: &Metamodel, warnings: &mut Vec<Diagnostic>) -> Vec<Source> {
        let (mut models, mut skipped) = (Vec::new(), BTreeMap::<String, Vec<String>>::new());
        for (source, found) in std::mem::take(&mut self.models) {
            if found == Found::ByName {
                models.push(source);
                continue;
            }
            let root = root_namespace(&source);
            if is_model(root.as_ref(), &source, metamodel) {
                models.push(source);
            } else if let Some(root) = root.filter(|root| !root.namespace.is_empty()) {
                // An `xmi:XMI` without objects has nothing to miss.
                if root.is_xmi && root.name != "XMI" {
                    skipped.entry(root.namespace).or_default().push(source.name);
                }
            } else if ending(&source.path) == "xmi" && mishap(&source).is_none() {
                let message = format!("skipped {}: it does not start as a model of any metamodel", source.name);
                warnings.push(Diagnostic::warning(message).with_help("name the file to be told why".to_owned()));
            }
        }
        for (namespace, names) in skipped {
            warnings.push(note(format!("skipped {}: no loaded metamodel has the nsURI {namespace}", listed(&names))));
        }
        warnings.extend(models.iter().filter_map(misdeclared));
        models
    }
}

fn is_model(root: Option<&RootElement>, source: &Source, metamodel: &Metamodel) -> bool {
    // A model whose start is damaged must be refused, not skipped: its faults would go unreported.
    let Some(root) = root.filter(|root| root.name != "XMI") else { return declares_a_metamodel(source, metamodel) };
    metamodel.package_for(&root.namespace, source).is_some_and(|package| {
        // A package without an nsURI would otherwise claim `plugin.xml`, which has no namespace either.
        root.is_xmi || !metamodel[package].ns_uri.is_empty() || metamodel.classifier(package, &root.name).is_some()
    })
}

/// Whether the start of a file, well-formed or not, has a namespace declaration of a loaded package.
fn declares_a_metamodel(source: &Source, metamodel: &Metamodel) -> bool {
    let start = header(source);
    let mut uris =
        start.split("xmlns").skip(1).filter_map(|declaration| declaration.split(['"', '\'', ' ', '>']).nth(1));
    // Without its closing quote, a URI runs on into the end of an empty tag.
    let is_loaded = |uri: &str| !uri.is_empty() && metamodel.package(uri).is_some();
    uris.any(|uri| is_loaded(uri) || is_loaded(uri.trim_end_matches('/')))
}
