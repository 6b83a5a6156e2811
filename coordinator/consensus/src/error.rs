//! Why a member cannot start, or cannot go on.

use std::path::PathBuf;
use std::sync::Arc;

use retemesh_types::printable;

/// Why a member cannot start, or cannot go on.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error(transparent)]
    Storage(Arc<retemesh_storage::Error>),
    #[error("Raft has stopped: {0}")]
    Raft(String),
    #[error(
        "this coordinator was removed from its cluster. To have it join again, start it with an empty data directory \
        in place of {}",
        data.display()
    )]
    Removed { data: PathBuf },
    #[error(
        "the name `{}` belongs to the coordinator at {}, which is running: give this one a name of its own",
        printable(name),
        printable(address)
    )]
    NameTaken { name: String, address: String },
    #[error(
        "{} holds a cluster of one, but the peer {} serves another cluster. Keep the data of only one of them, and \
        start the other with an empty data directory; or, if they are meant to be two, take it out of the peers",
        data.display(),
        printable(peer)
    )]
    Rival { peer: String, data: PathBuf },
}

impl Error {
    pub(crate) fn raft(cause: impl ToString) -> Self {
        Self::Raft(cause.to_string())
    }
}

impl From<retemesh_storage::Error> for Error {
    fn from(error: retemesh_storage::Error) -> Self {
        Self::Storage(Arc::new(error))
    }
}
