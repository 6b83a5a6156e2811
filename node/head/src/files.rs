//! Telling a user's files apart, by their endings or their content.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hashbrown::HashSet;
use retemesh_model::{Metamodel, Source, decode_text, root_namespace};
use retemesh_types::{Diagnostic, Severity};
use walkdir::WalkDir;

/// Enough of a file to see whether it starts as XML.
const SNIFFED_BYTES: u64 = 1024;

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
        let mut files = Self::default();
        // Folders come last, so that a file which is also named counts as named.
        let (folders, named): (Vec<_>, Vec<_>) =
            arguments.into_iter().partition(|argument| matches!(argument, Argument::Path(path) if path.is_dir()));
        for argument in named.into_iter().chain(folders) {
            match argument {
                Argument::Path(path) if path.is_dir() => files.add_folder(&path, warnings)?,
                Argument::Path(path) => files.add(read(&path)?, Found::ByName)?,
                Argument::Model(path) => files.add_model(read(&path)?, Found::ByName),
                Argument::Text { name, text } => files.add(Source::text(&name, &text), Found::ByName)?,
            }
        }
        Ok(files)
    }

    /// The instance models. Of a folder's XML files, only those whose root is in a loaded metamodel.
    pub fn take_models(&mut self, metamodel: &Metamodel, warnings: &mut Vec<Diagnostic>) -> Vec<Source> {
        let mut is_model = |source: &Source| {
            let Some(root) = root_namespace(source) else { return false };
            let known = metamodel.package_for(&root.namespace, source).is_some();
            if !known && root.is_xmi {
                let message = format!("skipped {}: no loaded metamodel has the nsURI {}", source.name, root.namespace);
                warnings.push(Diagnostic::warning(message).with_severity(Severity::Note));
            }
            known
        };
        let models = std::mem::take(&mut self.models).into_iter();
        models.filter(|(source, found)| *found == Found::ByName || is_model(source)).map(|(source, _)| source).collect()
    }

    fn add_folder(&mut self, folder: &Path, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        // `.git` and Eclipse's `.metadata` hold old copies of the user's files.
        let visible =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(visible) {
            let entry = match entry {
                Ok(entry) if entry.file_type().is_file() => entry,
                Ok(_) => continue,
                Err(error) if leads_nowhere(&error) => continue,
                Err(error) => return Err(Diagnostic::error(format!("cannot read {}: {error}", folder.display()))),
            };
            let path = entry.path();
            match ending(path).as_str() {
                "ecore" | "vql" | "eiq" => self.add(read(path)?, Found::InFolder)?,
                "rules" => warnings.push(no_rules(path).with_severity(Severity::Warning)),
                _ if starts_as_xml(path).map_err(|error| unreadable(path, &error))? => {
                    self.add_model(read(path)?, Found::InFolder)
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add(&mut self, source: Source, found: Found) -> Result<(), Diagnostic> {
        match ending(&source.path).as_str() {
            "ecore" => self.metamodels.push(source),
            "vql" | "eiq" => self.add_patterns(source, found),
            "rules" => return Err(no_rules(&source.path)),
            "xcore" => {
                let help = "take the `.ecore` file out of Eclipse: export the Xcore model from its generator model";
                return Err(
                    Diagnostic::error(format!("{} is Xcore, which needs Java", source.name)).with_help(help.to_owned())
                );
            }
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

/// A link to nothing, or to a folder above it.
fn leads_nowhere(error: &walkdir::Error) -> bool {
    error.io_error().is_none_or(|error| error.kind() == io::ErrorKind::NotFound)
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
