//! The files below some folders, without the copies that a build made of them.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use hashbrown::{HashMap, HashSet};
use retemesh_types::Diagnostic;
use walkdir::{DirEntry, WalkDir};

use super::note;

/// Where Eclipse, Maven and Gradle copy the files of a project's source folders.
const OUTPUT_FOLDERS: [&str; 8] = [
    "bin",
    "bin/main",
    "bin/test",
    "target/classes",
    "target/test-classes",
    "build/classes",
    "build/resources/main",
    "build/resources/test",
];

pub fn files_below(folder: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    // `.git` and Eclipse's `.metadata` hold old copies of the user's files.
    let visible = |entry: &DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
    let mut files = Vec::new();
    for entry in WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter().filter_entry(visible) {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            Err(error) if leads_nowhere(&error) => {}
            Err(error) => return Err(Diagnostic::error(format!("cannot read {}: {error}", folder.display()))),
        }
    }
    Ok(files)
}

/// A link to nothing, or to a folder above it.
fn leads_nowhere(error: &walkdir::Error) -> bool {
    error.io_error().is_none_or(|error| error.kind() == io::ErrorKind::NotFound)
}

/// The files that are passed over in the folders among `paths`, since a build has made them.
pub fn build_copies(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Diagnostic> {
    let folders = paths.iter().filter(|path| path.is_dir()).map(|folder| files_below(folder));
    let files = folders.collect::<Result<Vec<_>, _>>()?.concat();
    let kept: HashSet<_> = without_build_copies(&files, &mut Vec::new()).into_iter().collect();
    Ok(files.iter().filter(|file| !kept.contains(file.as_path()) && !paths.contains(file)).cloned().collect())
}

/// A copy of a model would double its matches, and an old copy of any other file would contradict its source.
pub fn without_build_copies<'a>(files: &'a [PathBuf], warnings: &mut Vec<Diagnostic>) -> Vec<&'a Path> {
    let mut by_name: HashMap<Option<&OsStr>, Vec<&Path>> = HashMap::new();
    files.iter().for_each(|file| by_name.entry(file.file_name()).or_default().push(file));
    let mut is_copy = |file: &Path| {
        let sources = || placings(file).flat_map(|placing| placing.sources(&by_name[&file.file_name()]));
        if sources().any(|(source, _)| have_same_bytes(source, file)) {
            return true;
        }
        // Only in `src` is a file that differs sure to be the source, and no mere namesake.
        let Some((source, _)) = sources().find(|&(_, is_in_src)| is_in_src) else { return false };
        warnings.push(note(format!("skipped {}: it is an old build's copy of {}", file.display(), source.display())));
        true
    };
    files.iter().map(PathBuf::as_path).filter(|file| !is_copy(file)).collect()
}

/// A path as `project/output/below`.
#[derive(Clone, Copy)]
struct Placing<'a> {
    project: &'a Path,
    below: &'a Path,
}

fn placings(file: &Path) -> impl Iterator<Item = Placing<'_>> {
    file.ancestors().skip(1).filter_map(move |folder| {
        let output = OUTPUT_FOLDERS.iter().find(|output| folder.ends_with(output))?;
        let project = folder.ancestors().nth(output.split('/').count())?;
        Some(Placing { project, below: file.strip_prefix(folder).ok()? })
    })
}

impl<'a> Placing<'a> {
    /// The files that a build may have copied to here, and whether each is in `src`.
    fn sources(self, namesakes: &'a [&'a Path]) -> impl Iterator<Item = (&'a Path, bool)> {
        namesakes.iter().filter_map(move |&file| {
            let within = file.strip_prefix(self.project).ok()?;
            let is_source =
                within.ends_with(self.below) && placings(within).all(|inner| inner.project != Path::new(""));
            is_source.then(|| (file, within.starts_with("src")))
        })
    }
}

fn have_same_bytes(one: &Path, other: &Path) -> bool {
    fs::read(one).is_ok_and(|one| fs::read(other).is_ok_and(|other| one == other))
}
