//! What can go wrong.

use std::io;

use retemesh_types::{Diagnostic, Rejection};

/// Why a call to the engine failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, a name or a request is wrong. At least one of the diagnostics is an error.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Input(Vec<Diagnostic>),
    /// A transaction was refused, and the model is as it was.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// A query passed a limit. It has no answer until it is installed again, and the other queries go on.
    #[error(transparent)]
    Failed(Diagnostic),
    /// A file could not be written. The message names it.
    #[error(transparent)]
    Io(io::Error),
    /// A container was lost. The engine answers nothing more.
    #[error("{0}")]
    Cluster(String),
}

impl Error {
    pub(crate) fn input(message: impl Into<String>, help: Option<String>) -> Self {
        Error::Input(vec![Diagnostic::error(message).with_help(help)])
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
