//! From what a user names to the files that load. [`gather`] does the I/O, so that a [`Selection`] needs none.

mod folder;
mod gather;
mod metamodels;
pub(crate) mod mishaps;
mod selection;

use std::path::Path;

use retemesh_types::write::{File, FileKind};
use retemesh_types::{Diagnostic, Severity};

pub use self::folder::{build_copies, files_below};
pub use self::gather::{Argument, gather, gather_arguments, gather_text, may_load};
pub use self::selection::Selection;
use crate::source::HEAD_BYTES;
use crate::{Source, decode_text};

/// How many files one message names.
const MOST_LISTED: usize = 3;

/// What a user names must load. What merely lies in a folder may be skipped.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    ByName,
    InFolder,
}

/// A [`File`] that need not travel, and so may be [partial](Source::partial).
pub struct GatheredFile {
    source: Source,
    kind: FileKind,
    found: Found,
}

impl From<File> for GatheredFile {
    fn from(file: File) -> Self {
        let found = if file.in_folder { Found::InFolder } else { Found::ByName };
        Self { kind: file.kind, found, source: file.into() }
    }
}

impl GatheredFile {
    fn into_file(self) -> File {
        let Source { name, path, bytes, partial } = self.source;
        assert!(partial.is_none(), "a file that travels was read whole");
        // A coordinator need not run on the client's kind of system.
        let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        File { name, path, kind: self.kind, in_folder: self.found == Found::InFolder, bytes }
    }
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn header(source: &Source) -> String {
    decode_text(source.bytes[..source.bytes.len().min(HEAD_BYTES)].to_vec())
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
