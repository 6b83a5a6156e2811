//! Reads a user's files, and tells them apart by their endings or their content.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use hashbrown::HashSet;
use retemesh_types::write::{File, FileKind};
use retemesh_types::{Diagnostic, Severity};

use super::mishaps::mishap;
use super::{Found, GatheredFile, ending, folder, note};
use crate::{Source, decode_text};

/// Enough of a file to see whether it starts as XML.
const SNIFFED_BYTES: u64 = 1024;

/// Something that a user asks to load.
#[derive(Debug)]
pub enum Argument {
    /// A file of any kind, or a folder.
    Path(PathBuf),
    /// An instance model, whatever its ending.
    Model(PathBuf),
    Text {
        name: String,
        text: String,
    },
}

/// The files that `paths` name or hold, and `models` whatever their endings.
pub fn gather(paths: &[PathBuf], models: &[PathBuf], warnings: &mut Vec<Diagnostic>) -> Result<Vec<File>, Diagnostic> {
    let arguments = paths.iter().cloned().map(Argument::Path).chain(models.iter().cloned().map(Argument::Model));
    let files = Gathered::new(Source::read).finish(arguments, warnings)?;
    Ok(files.into_iter().map(GatheredFile::into_file).collect())
}

/// A file that is in memory. `name` counts as its path.
pub fn gather_text(name: &str, text: &str) -> Result<File, Diagnostic> {
    let source = Source::text(name, text);
    mishap(&source).map_or(Ok(()), Err)?;
    let kind = kind_of(&source)?;
    Ok(GatheredFile { source, kind, found: Found::ByName }.into_file())
}

/// Files for this process to load. Of a large model it reads only the start.
pub fn gather_arguments(
    arguments: impl IntoIterator<Item = Argument>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<GatheredFile>, Diagnostic> {
    Gathered::new(Source::open).finish(arguments, warnings)
}

struct Gathered {
    files: Vec<GatheredFile>,
    seen_models: HashSet<PathBuf>,
    read_model: fn(&Path) -> io::Result<Source>,
}

impl Gathered {
    fn new(read_model: fn(&Path) -> io::Result<Source>) -> Self {
        Self { files: Vec::new(), seen_models: HashSet::new(), read_model }
    }

    fn finish(
        mut self,
        arguments: impl IntoIterator<Item = Argument>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<GatheredFile>, Diagnostic> {
        let mut in_folders = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Path(path) if path.is_dir() => in_folders.extend(folder::files_below(&path)?),
                Argument::Path(path) if is_definition(&path) => self.add_named(read(&path)?)?,
                Argument::Path(path) => self.add_named(self.model(&path)?)?,
                Argument::Model(path) => {
                    let source = self.model(&path)?;
                    mishap(&source).map_or(Ok(()), Err)?;
                    self.add_as(FileKind::Model, source, Found::ByName);
                }
                Argument::Text { name, text } => self.add_named(Source::text(&name, &text))?,
            }
        }
        // Folders come last, so that a file which is also named counts as named.
        self.add_from_folders(in_folders, warnings)?;
        Ok(self.files)
    }

    /// Reads what may be a model.
    fn model(&self, path: &Path) -> Result<Source, Diagnostic> {
        (self.read_model)(path).map_err(|error| unreadable(path, &error))
    }

    fn add_from_folders(&mut self, paths: Vec<PathBuf>, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let mut relevant = Vec::new();
        for path in paths {
            if is_relevant(&path).map_err(|error| unreadable(&path, &error))? {
                relevant.push(path);
            }
        }
        for path in folder::without_build_copies(&relevant, warnings) {
            let name = path.display().to_string();
            match ending(path).as_str() {
                _ if is_backup(path) => warnings.push(note(format!("skipped {name}: it is a backup"))),
                _ if is_definition(path) => {
                    let source = read(path)?;
                    self.add_found(kind_of(&source)?, source, warnings)?;
                }
                "xcore" => warnings.push(no_xcore(&name).with_severity(Severity::Note)),
                _ => self.add_found(FileKind::Model, self.model(path)?, warnings)?,
            }
        }
        Ok(())
    }

    fn add_named(&mut self, source: Source) -> Result<(), Diagnostic> {
        mishap(&source).map_or(Ok(()), Err)?;
        self.add_as(kind_of(&source)?, source, Found::ByName);
        Ok(())
    }

    /// A folder's XML may turn out not to be needed, so what has befallen it is no error yet.
    fn add_found(&mut self, kind: FileKind, source: Source, warnings: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        match mishap(&source) {
            Some(mishap) if kind == FileKind::Patterns => return Err(mishap),
            mishap => warnings.extend(mishap.map(|mishap| mishap.with_severity(Severity::Warning))),
        }
        self.add_as(kind, source, Found::InFolder);
        Ok(())
    }

    fn add_as(&mut self, kind: FileKind, source: Source, found: Found) {
        let identity = || source.path.canonicalize().unwrap_or_else(|_| source.path.clone());
        if kind != FileKind::Model || self.seen_models.insert(identity()) {
            self.files.push(GatheredFile { source, kind, found });
        }
    }
}

/// Whether its ending is that of a metamodel or of patterns.
fn is_definition(path: &Path) -> bool {
    matches!(ending(path).as_str(), "ecore" | "vql" | "eiq" | "rules")
}

fn kind_of(source: &Source) -> Result<FileKind, Diagnostic> {
    match ending(&source.path).as_str() {
        "ecore" => Ok(FileKind::Metamodel),
        "vql" | "eiq" | "rules" => Ok(FileKind::Patterns),
        "xcore" => Err(no_xcore(&source.name)),
        "xmi" | "xml" => Ok(FileKind::Model),
        _ if source.partial.is_some() || is_xml(&source.bytes) => Ok(FileKind::Model),
        _ if is_vql(&source.bytes) => Ok(FileKind::Patterns),
        _ => {
            let message = format!("{} is no metamodel, model or pattern file", source.name);
            let help =
                "models are XML and patterns are VQL; transactions are not loaded, but applied to a loaded model";
            Err(Diagnostic::error(message).with_help(help.to_owned()))
        }
    }
}

fn read(path: &Path) -> Result<Source, Diagnostic> {
    Source::read(path).map_err(|error| unreadable(path, &error))
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {error}", path.display()))
}

fn no_xcore(name: &str) -> Diagnostic {
    let help = "take the `.ecore` file out of Eclipse: export the Xcore model from its generator model";
    Diagnostic::error(format!("{name} is Xcore, which needs Java")).with_help(help.to_owned())
}

/// What an editor or a merge leaves beside a file. Loaded too, it would double the matches.
fn is_backup(path: &Path) -> bool {
    let ending = ending(path);
    ending.ends_with('~')
        || matches!(ending.as_str(), "bak" | "orig" | "old")
        || merged_file(path).is_some_and(|merged| merged.exists())
}

/// The `a.xmi` of which `git mergetool` would call one version `a_BASE_123.xmi`.
fn merged_file(path: &Path) -> Option<PathBuf> {
    let (stem, name) = (path.file_stem()?.to_str()?, path.file_name()?.to_str()?);
    let (rest, process) = stem.rsplit_once('_')?;
    let (own, version) = rest.rsplit_once('_')?;
    let is_version = matches!(version, "BASE" | "LOCAL" | "REMOTE" | "BACKUP") && process.parse::<u32>().is_ok();
    is_version.then(|| path.with_file_name([own, &name[stem.len()..]].concat()))
}

/// Whether a file in a folder can make a difference to what loads.
pub fn may_load(path: &Path) -> io::Result<bool> {
    Ok(!is_backup(path) && is_relevant(path)?)
}

/// Whether a file in a folder is looked at more closely.
fn is_relevant(path: &Path) -> io::Result<bool> {
    Ok(matches!(ending(path).as_str(), "ecore" | "vql" | "eiq" | "rules" | "xcore" | "xmi") || starts_as_xml(path)?)
}

fn starts_as_xml(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    fs::File::open(path)?.take(SNIFFED_BYTES).read_to_end(&mut start)?;
    Ok(is_xml(&start))
}

pub(super) fn is_xml(bytes: &[u8]) -> bool {
    decode_text(bytes[..bytes.len().min(SNIFFED_BYTES as usize)].to_vec()).trim_start().starts_with('<')
}

fn is_vql(bytes: &[u8]) -> bool {
    decode_text(bytes.to_vec()).split_whitespace().any(|word| word == "pattern")
}
