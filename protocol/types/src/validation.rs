//! What checking every `@Constraint` finds.

use serde::{Deserialize, Serialize};

use crate::service::{PAGE_BYTES, weight};
use crate::{Diagnostic, Place, Value};

/// How grave a violation is. The gravest is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Level {
    Info,
    Warning,
    Error,
}

impl Level {
    #[doc(hidden)]
    pub const ALL: [Level; 3] = [Level::Error, Level::Warning, Level::Info];

    /// As `severity` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Level::Info => "info",
            Level::Warning => "warning",
            Level::Error => "error",
        }
    }
}

/// One `@Constraint` of a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Constraint {
    /// The qualified name of its pattern.
    pub name: String,
    pub severity: Level,
    /// As it was written, with its `$` marks.
    pub message: String,
    /// The parameters that tell its violations apart.
    pub key: Vec<String>,
    /// Where the annotation stands.
    pub place: Option<Place>,
    /// Why it could not be checked. Unless this is empty, having no violation means nothing.
    pub failures: Vec<Diagnostic>,
}

impl Constraint {
    /// One of which only the name is known so far.
    #[doc(hidden)]
    pub fn new(name: String, place: Option<Place>) -> Self {
        Self { name, severity: Level::Error, message: String::new(), key: Vec::new(), place, failures: Vec::new() }
    }
}

/// The violations at one version.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Findings {
    pub version: u64,
    /// Another version or other constraints give another stamp.
    pub stamp: u64,
    pub constraints: Vec<Constraint>,
    /// The names of the model's files.
    pub files: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    pub violations: Vec<Finding>,
}

/// One violation. It names its constraint and its file by their positions in its [`Findings`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub constraint: u32,
    pub key: Vec<Value>,
    pub message: String,
    pub file: Option<u32>,
    pub line: Option<u32>,
}

/// Cuts violations into pages of about [`PAGE_BYTES`].
pub fn pages(violations: &[Finding]) -> impl Iterator<Item = &[Finding]> {
    let mut bytes = 0;
    violations.split_inclusive(move |violation| {
        bytes += weight(&violation.key) + violation.message.len();
        let is_full = bytes >= PAGE_BYTES;
        bytes = if is_full { 0 } else { bytes };
        is_full
    })
}
