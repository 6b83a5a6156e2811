//! From what a user names to the files that load. [`gather`] does all the I/O, so that a [`Selection`] needs none.

mod folder;
mod gather;
mod metamodels;
mod selection;

use std::path::Path;

use retemesh_types::{Diagnostic, Severity};

pub use self::gather::{Argument, gather, gather_arguments, gather_text};
pub use self::selection::Selection;
use crate::{Source, decode_text};

/// How many files one message names.
const MOST_LISTED: usize = 3;

/// What a user names must load. What merely lies in a folder may be skipped.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    ByName,
    InFolder,
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Enough of a model to hold the declarations of its namespaces.
fn header(source: &Source) -> String {
    decode_text(source.bytes[..source.bytes.len().min(1 << 16)].to_vec())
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
