//! Why a request fails, in the one shape that all errors have.

use axum::http::header::WWW_AUTHENTICATE;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use retemesh_client::Error;
use retemesh_types::json::Json;
use retemesh_types::{Diagnostic, Severity};

use crate::fields::Fields;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Input,
    Unauthorized,
    Forbidden,
    NotFound,
    MethodNotAllowed,
    Timeout,
    Conflict,
    TooLarge,
    Rejected,
    Failed,
    Internal,
    Unavailable,
    Uncertain,
    DiskFull,
}

impl Kind {
    fn name_and_status(self) -> (&'static str, StatusCode) {
        match self {
            Kind::Input => ("input", StatusCode::BAD_REQUEST),
            Kind::Unauthorized => ("unauthorized", StatusCode::UNAUTHORIZED),
            Kind::Forbidden => ("forbidden", StatusCode::FORBIDDEN),
            Kind::NotFound => ("not_found", StatusCode::NOT_FOUND),
            Kind::MethodNotAllowed => ("method_not_allowed", StatusCode::METHOD_NOT_ALLOWED),
            Kind::Timeout => ("timeout", StatusCode::REQUEST_TIMEOUT),
            Kind::Conflict => ("conflict", StatusCode::CONFLICT),
            Kind::TooLarge => ("too_large", StatusCode::PAYLOAD_TOO_LARGE),
            Kind::Rejected => ("rejected", StatusCode::UNPROCESSABLE_ENTITY),
            Kind::Failed => ("failed", StatusCode::UNPROCESSABLE_ENTITY),
            Kind::Internal => ("internal", StatusCode::INTERNAL_SERVER_ERROR),
            Kind::Unavailable => ("unavailable", StatusCode::SERVICE_UNAVAILABLE),
            Kind::Uncertain => ("uncertain", StatusCode::GATEWAY_TIMEOUT),
            Kind::DiskFull => ("disk_full", StatusCode::INSUFFICIENT_STORAGE),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
pub struct Fault {
    pub kind: Kind,
    /// At least one is an error.
    diagnostics: Vec<Diagnostic>,
    /// Only a request to apply transactions has it.
    pub progress: Option<Progress>,
}

/// The cluster's version and the number of transactions that were applied, each where it is known.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub version: Option<u64>,
    pub applied: Option<u64>,
}

pub type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    pub fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self::of(kind, vec![Diagnostic::error(message)])
    }

    pub fn of(kind: Kind, diagnostics: Vec<Diagnostic>) -> Self {
        Self { kind, diagnostics, progress: None }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        if let Some(last) = self.diagnostics.last_mut() {
            last.help = Some(help.into());
        }
        self
    }

    pub fn fields(&self) -> Fields {
        Fields::new()
            .with("error", self.kind.name_and_status().0)
            .with("message", self.message())
            .with("diagnostics", Json(&self.diagnostics[..]))
            .with_some("version", self.progress.map(|progress| progress.version))
            .with_some("applied", self.progress.map(|progress| progress.applied))
    }

    /// The first error on one line, for a program that shows nothing else.
    fn message(&self) -> String {
        let errors = self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
        let Some(Diagnostic { message, place, help, .. }) = errors.chain(&self.diagnostics).next() else {
            return String::new();
        };
        let place = place.as_ref().map(|place| format!("{place}: "));
        let help = help.as_ref().map(|help| format!("; {help}"));
        format!("{}{message}{}", place.unwrap_or_default(), help.unwrap_or_default())
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::of(Kind::Input, vec![diagnostic])
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Input(diagnostics) => return Self::of(Kind::Input, diagnostics),
            Error::Failed(diagnostic) => return Self::of(Kind::Failed, vec![diagnostic]),
            Error::Rejected(_) => Kind::Rejected,
            Error::Conflict { .. } => Kind::Conflict,
            Error::DiskFull(_) => Kind::DiskFull,
            Error::Unavailable(_) => Kind::Unavailable,
            Error::Uncertain(_) => Kind::Uncertain,
            // A denial is of the gateway's own identity, and no fault of its caller.
            _ => Kind::Internal,
        };
        Self::new(kind, error.to_string())
    }
}

impl IntoResponse for Fault {
    fn into_response(self) -> Response {
        let mut response = (self.kind.name_and_status().1, self.fields()).into_response();
        if self.kind == Kind::Unauthorized {
            response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
