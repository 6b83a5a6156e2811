//! Why a connection could not be made, or broke.

use std::io;

use quinn::{ConnectionError, ReadError, TransportErrorCode, VarInt, WriteError};
use retemesh_types::printable;
use rustls::AlertDescription;

use crate::patience::PATIENCE_SECONDS;
use crate::{Role, Service};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("a frame of {bytes} bytes passes the limit of {limit}")]
    Oversized { bytes: usize, limit: usize },
    #[error("a frame is malformed: {0}")]
    Malformed(String),
    #[error("the stream ended in the middle of a frame")]
    Truncated,
    /// The peer has sent all that it meant to.
    #[error("the stream ended")]
    Ended,
    #[error("the peer gave up the stream")]
    Reset,
    #[error("the peer no longer reads the stream")]
    Stopped,
    #[error("the caller speaks version {caller} of the protocol, and the listener version {listener}")]
    Version { caller: u32, listener: u32 },
    /// One end does not accept the other's certificate or version.
    #[error("{0}")]
    Denied(String),
    #[error("the identity of a {role} may not {}", service.purpose())]
    Forbidden { role: Role, service: Service },
    /// A certificate or a key cannot be used. `place` is its file.
    #[error("{place}: {problem}")]
    Credentials { place: String, problem: String },
    #[error("cannot make a certificate: {0}")]
    Certificate(#[from] rcgen::Error),
    #[error("{0}")]
    Address(String),
    #[error("no answer")]
    Unanswered,
    #[error("no answer for {PATIENCE_SECONDS} seconds")]
    Silent,
    /// By the peer, with its reason.
    #[error("the peer closed the connection{}{}", if .0.is_empty() { "" } else { ": " }, .0)]
    Closed(String),
    #[error("the socket is closed")]
    Deaf,
    #[error(transparent)]
    Dial(#[from] quinn::ConnectError),
    #[error("the connection is lost: {}", printable(&.0.to_string()))]
    Connection(ConnectionError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Error {
    /// Whether certificates, roles or versions are at fault, so that trying again is useless.
    pub fn is_denial(&self) -> bool {
        matches!(self, Error::Version { .. } | Error::Denied(_) | Error::Forbidden { .. } | Error::Credentials { .. })
    }
}

/// The codes with which a connection or a stream is ended.
pub(crate) mod code {
    use super::*;

    pub const PLAIN: VarInt = VarInt::from_u32(0);
    pub const DENIED: VarInt = VarInt::from_u32(1);

    /// A stream ends with a number and no text, so the number tells who was refused what.
    pub fn forbidden(role: Role, service: Service) -> VarInt {
        VarInt::from_u32(0x100 | (role as u32) << 4 | service as u32)
    }

    pub fn as_forbidden(code: VarInt) -> Option<Error> {
        let mut pairs = Role::ALL.into_iter().flat_map(|role| Service::ALL.map(|service| (role, service)));
        let (role, service) = pairs.find(|&(role, service)| forbidden(role, service) == code)?;
        Some(Error::Forbidden { role, service })
    }
}

impl From<ConnectionError> for Error {
    fn from(error: ConnectionError) -> Self {
        let text = |reason: &[u8]| printable(&String::from_utf8_lossy(reason));
        match error {
            ConnectionError::TimedOut => Error::Unanswered,
            ConnectionError::ApplicationClosed(close) if close.error_code == code::DENIED => {
                Error::Denied(text(&close.reason))
            }
            ConnectionError::ApplicationClosed(close) => Error::Closed(text(&close.reason)),
            ConnectionError::TransportError(ours) if let Some(alert) = alert(ours.code) => {
                Error::Denied(format!("the peer is refused: {}", explain(alert, &printable(&ours.reason))))
            }
            ConnectionError::ConnectionClosed(theirs) if let Some(alert) = alert(theirs.error_code) => {
                Error::Denied(format!("the peer refuses this identity: {}", explain(alert, &text(&theirs.reason))))
            }
            other => Error::Connection(other),
        }
    }
}

/// QUIC sets a range of its codes aside for the alerts of TLS.
fn alert(code: TransportErrorCode) -> Option<AlertDescription> {
    let number = u64::from(code).checked_sub(TransportErrorCode::crypto(0).into())?;
    u8::try_from(number).ok().map(AlertDescription::from)
}

fn explain(alert: AlertDescription, reason: &str) -> String {
    let cause = match alert {
        AlertDescription::CertificateRequired => "it has no certificate",
        AlertDescription::UnknownCA | AlertDescription::DecryptError => "its certificate is from another authority",
        AlertDescription::CertificateExpired => "its certificate has expired, or a clock is wrong",
        AlertDescription::BadCertificate if reason.contains("not valid for name") => "its certificate has another role",
        _ => return reason.to_owned(),
    };
    format!("{cause} ({reason})")
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::ConnectionLost(cause) => cause.into(),
            ReadError::Reset(code) => code::as_forbidden(code).unwrap_or(Error::Reset),
            other => Error::Io(other.into()),
        }
    }
}

impl From<WriteError> for Error {
    fn from(error: WriteError) -> Self {
        match error {
            WriteError::ConnectionLost(cause) => cause.into(),
            WriteError::Stopped(code) => code::as_forbidden(code).unwrap_or(Error::Stopped),
            other => Error::Io(other.into()),
        }
    }
}
