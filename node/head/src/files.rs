//! Telling a user's files apart, by their endings or their content.

mod folder;
mod metamodels;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hashbrown::HashSet;
use retemesh_model::{Metamodel, RootElement, Source, decode_text, root_namespace};
use retemesh_types::{Diagnostic, Severity};

/// Enough of a file to see whether it starts as XML.
const SNIFFED_BYTES: u64 = 1024;
/// How many files one message names.
const MOST_LISTED: usize = 3;

/// One argument of the builder.
#[derive(Debug)]
pub enum Argument {
    Path(PathBuf),
    Model(PathBuf),
    Text { name: String, text: String },
}

#[derive(Default)]
pub struct Files {
    pub metamodels: Vec<Source>,
    pub patterns: Vec<retemesh_vql::File>,
    candidate_metamodels: Vec<(Source, Found)>,
    models: Vec<(Source, Found)>,
    seen_models: HashSet<PathBuf>,
}

/// What a user names must load. What merely lies in a folder may be skipped.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    ByName,
    InFolder,
}

impl Files {
    pub fn read(arguments: Vec<Argument>, warnings: &mut Vec<Diagnostic>) -> Result<Self, Diagnostic> {
        let (mut files, mut in_folders) = (Self::default(), Vec::new());
        for argument in arguments {
            match argument {
                Argument::Path(path) if path.is_dir() => in_folders.extend(folder::files_below(&path)?),
                Argument::Path(path) => files.add(read(&path)?, Found::ByName)?,
                Argument::Model(path) => files.add_model(read(&path)?, Found::ByName),
                Argument::Text { name, text } => files.add(Source::text(&name, &text), Found::ByName)?,
            }
        }
        // Folders come last, so that a file which is also named counts as named.
        files.add_from_folders(in_folders, warnings)?;
        let candidates = std::mem::take(&mut files.candidate_metamodels);
        files.metamodels = metamodels::choose(candidates, &files.patterns, &files.models, warnings);
        Ok(files)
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
            } else if ending(&source.path) == "xmi" {
                let message = format!("skipped {}: it does not start as a model of any metamodel", source.name);
                warnings.push(Diagnostic::warning(message).with_help("name the file to be told why".to_owned()));
            }
        }
        for (namespace, names) in skipped {
            warnings.push(note(format!("skipped {}: no loaded metamodel has the nsURI {namespace}", listed(&names))));
        }
        models
    }

    fn add_from_folders(&mut self, paths: Vec<PathBuf>, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let mut relevant = Vec::new();
        for path in paths {
            let is_known = matches!(ending(&path).as_str(), "ecore" | "vql" | "eiq" | "rules" | "xcore" | "xmi");
            if is_known || starts_as_xml(&path).map_err(|error| unreadable(&path, &error))? {
                relevant.push(path);
            }
        }
        for path in folder::without_build_copies(&relevant, warnings) {
            match ending(path).as_str() {
                "ecore" | "vql" | "eiq" => self.add(read(path)?, Found::InFolder)?,
                "rules" => warnings.push(no_rules(path).with_severity(Severity::Warning)),
                ending if is_backup(ending) => {
                    warnings.push(note(format!("skipped {}: it is a backup", path.display())))
                }
                "xcore" => warnings.push(no_xcore(path).with_severity(Severity::Note)),
                _ => self.add_model(read(path)?, Found::InFolder),
            }
        }
        Ok(())
    }

    fn add(&mut self, source: Source, found: Found) -> Result<(), Diagnostic> {
        match ending(&source.path).as_str() {
            "ecore" => self.candidate_metamodels.push((source, found)),
            "vql" | "eiq" => self.add_patterns(source, found),
            "rules" => return Err(no_rules(&source.path)),
            "xcore" => return Err(no_xcore(&source.path)),
            "xmi" | "xml" => self.add_model(source, found),
            _ if is_xml(&source.bytes) => self.add_model(source, found),
            _ if is_vql(&source.bytes) => self.add_patterns(source, found),
            _ => {
                let message = format!("{} is no metamodel, model or pattern file", source.name);
                let help = "models are XML and patterns are VQL; transactions go after `--changes`";
                return Err(Diagnostic::error(message).with_help(help.to_owned()));
            }
        }
        Ok(())
    }

    fn add_patterns(&mut self, Source { name, bytes, .. }: Source, found: Found) {
        self.patterns.push(retemesh_vql::File { name, text: decode_text(bytes), optional: found == Found::InFolder });
    }

    fn add_model(&mut self, source: Source, found: Found) {
        if self.seen_models.insert(source.path.canonicalize().unwrap_or_else(|_| source.path.clone())) {
            self.models.push((source, found));
        }
    }
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn read(path: &Path) -> Result<Source, Diagnostic> {
    Source::read(path).map_err(|error| unreadable(path, &error))
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {error}", path.display()))
}

fn no_rules(path: &Path) -> Diagnostic {
    Diagnostic::error(format!("{}: `.rules` files are not supported yet", path.display()))
}

fn no_xcore(path: &Path) -> Diagnostic {
    let help = "take the `.ecore` file out of Eclipse: export the Xcore model from its generator model";
    Diagnostic::error(format!("{} is Xcore, which needs Java", path.display())).with_help(help.to_owned())
}

fn note(message: String) -> Diagnostic {
    Diagnostic::warning(message).with_severity(Severity::Note)
}

fn listed(names: &[String]) -> String {
    match names.split_at_checked(MOST_LISTED) {
        Some((first, rest)) if rest.len() > 1 => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// What an editor or a merge leaves beside a file. Loaded too, it would double the matches.
fn is_backup(ending: &str) -> bool {
    ending.ends_with('~') || matches!(ending, "bak" | "orig" | "old")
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

/// Enough of a model to hold the declarations of its namespaces.
fn header(source: &Source) -> String {
    decode_text(source.bytes[..source.bytes.len().min(1 << 16)].to_vec())
}

fn starts_as_xml(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    File::open(path)?.take(SNIFFED_BYTES).read_to_end(&mut start)?;
    Ok(is_xml(&start))
}

fn is_xml(bytes: &[u8]) -> bool {
    decode_text(bytes[..bytes.len().min(SNIFFED_BYTES as usize)].to_vec()).trim_start().starts_with('<')
}

fn is_vql(bytes: &[u8]) -> bool {
    decode_text(bytes.to_vec()).split_whitespace().any(|word| word == "pattern")
}
