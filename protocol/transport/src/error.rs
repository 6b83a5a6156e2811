//! Why a link could not be made, or broke.

use std::io;

use crate::Member;
use crate::patience::PATIENCE_SECONDS;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("a frame of {bytes} bytes passes the limit of {limit}")]
    Oversized { bytes: usize, limit: usize },
    #[error("a frame is malformed: {0}")]
    Malformed(String),
    #[error("the stream ended in the middle of a frame")]
    Truncated,
    #[error("the stream ended")]
    Ended,
    #[error("the caller speaks version {caller} of the protocol, and the listener version {listener}")]
    Version { caller: u32, listener: u32 },
    #[error("the caller claims to be {0}, but its certificate does not say so")]
    Impostor(Member),
    #[error("no answer for {PATIENCE_SECONDS} seconds")]
    Silent,
    #[error("the socket has failed")]
    Deaf,
    #[error("cannot make a certificate: {0}")]
    Certificate(#[from] rcgen::Error),
    #[error("unusable credentials: {0}")]
    Credentials(#[from] rustls::Error),
    #[error(transparent)]
    Dial(#[from] quinn::ConnectError),
    #[error(transparent)]
    Connection(#[from] quinn::ConnectionError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

// Of a lost connection, quinn's stream errors say only that it was lost. The cause says more.

impl From<quinn::ReadError> for Error {
    fn from(error: quinn::ReadError) -> Self {
        match error {
            quinn::ReadError::ConnectionLost(cause) => cause.into(),
            other => Error::Io(other.into()),
        }
    }
}

impl From<quinn::WriteError> for Error {
    fn from(error: quinn::WriteError) -> Self {
        match error {
            quinn::WriteError::ConnectionLost(cause) => cause.into(),
            other => Error::Io(other.into()),
        }
    }
}
