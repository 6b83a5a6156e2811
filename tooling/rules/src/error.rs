//! What can go wrong.

use retemesh_types::Diagnostic;

/// Why a call to an [`Agenda`](crate::Agenda) failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name or a transaction is wrong, or a pattern passed a limit. After the last, the agenda answers nothing more.
    #[error(transparent)]
    Engine(#[from] retemesh_engine::Error),
    /// A statement or a closure failed. Its firing is undone, and its activation still waits.
    #[error(transparent)]
    Job(Diagnostic),
    /// The rules did not stop within [`Agenda::max_steps`](crate::Agenda::max_steps). The finished firings stay.
    #[error(transparent)]
    Steps(Diagnostic),
    /// The cluster did not serve. It knows what has fired, so the call can be repeated.
    #[cfg(feature = "cluster")]
    #[error(transparent)]
    Cluster(#[from] retemesh_client::Error),
}

impl Error {
    pub(crate) fn input(diagnostic: Diagnostic) -> Self {
        retemesh_engine::Error::Input(vec![diagnostic]).into()
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;
