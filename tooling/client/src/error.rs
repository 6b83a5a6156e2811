//! What can go wrong.

use std::io;

use retemesh_types::{Diagnostic, Rejection};

/// Why a call to a cluster failed. A write that fails has changed nothing, unless the error is [`Error::Uncertain`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file, a name or a request is wrong. At least one of the diagnostics is an error.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))]
    Input(Vec<Diagnostic>),
    /// A transaction does not fit the model.
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// The cluster was not at the version that a transaction was conditional on.
    #[error("the transaction was not applied, because the cluster is at version {version}")]
    Conflict {
        /// The version that it was at.
        version: u64,
    },
    /// A query passed a limit.
    #[error(transparent)]
    Failed(Diagnostic),
    /// The identity is not of this cluster, its role does not allow the call, or the cluster speaks another protocol.
    #[error("access denied: {0}")]
    Denied(String),
    /// The cluster has no room to log the write.
    #[error("{0}")]
    DiskFull(String),
    /// The cluster did not serve the call in time. The message says why. It is safe to call again.
    #[error("the cluster is unavailable: {0}")]
    Unavailable(String),
    /// The write was sent, and its outcome could not be learned. It has been or will be applied once, or not at all.
    #[error("the write may or may not have been applied: {0}")]
    Uncertain(String),
    /// A file could not be written, or a socket or a thread could not be had. The message says which.
    #[error(transparent)]
    Io(io::Error),
    /// A row does not fit the type that it was to be deserialised into. The message names the column.
    #[error("{0}")]
    Decode(String),
}

impl Error {
    /// Whether the write that failed may have taken effect all the same, so that repeating it could apply it twice.
    pub fn may_have_applied(&self) -> bool {
        matches!(self, Error::Uncertain(_))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Error::Input(vec![Diagnostic::error(message)])
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
