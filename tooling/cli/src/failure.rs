//! Why a command ends badly, and with which status.

use std::io::Write;
use std::process;

use retemesh_engine::{Diagnostic, Error, Severity};

use crate::style::{BAD, DOUBTFUL, STRONG, paint_error};
use crate::{interrupt, progress};

pub enum Failure {
    /// `validate` has found and printed what is grave enough.
    Violations,
    /// Bad usage or input.
    Input(Vec<Diagnostic>),
    /// A query passed a limit. That was shown when it happened, and the others went on.
    LostQuery,
    /// A lost worker, a cluster that does not serve, or something that could not be written.
    System(Diagnostic),
}

impl Failure {
    pub fn system(message: String) -> Self {
        Failure::System(Diagnostic::error(message))
    }

    pub fn no_thread(cause: std::io::Error) -> Self {
        Failure::system(format!("cannot start a thread: {cause}"))
    }

    /// Shows the cause and ends the process, from any thread.
    pub fn exit(self) -> ! {
        // A signal may be the cause, as when it has ended a worker first.
        let _files = interrupt::settle();
        // Held to the end, so that of two threads that notice one failure only the first reports it.
        let _standard_error = progress::hide();
        let (diagnostics, status) = match self {
            Failure::Violations => (Vec::new(), 1),
            Failure::Input(diagnostics) => (diagnostics, 2),
            Failure::LostQuery => (Vec::new(), 2),
            Failure::System(diagnostic) => (vec![diagnostic], 3),
        };
        show(diagnostics);
        process::exit(status)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Failure::Input(vec![diagnostic])
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(diagnostics) => Failure::Input(diagnostics),
            Error::Failed(diagnostic) => diagnostic.into(),
            Error::Rejected(rejection) => Diagnostic::error(rejection.to_string()).into(),
            other => Failure::system(other.to_string()),
        }
    }
}

impl From<retemesh_client::Error> for Failure {
    fn from(error: retemesh_client::Error) -> Self {
        use retemesh_client::Error::*;
        match error {
            Input(diagnostics) => Failure::Input(diagnostics),
            Failed(diagnostic) => diagnostic.into(),
            Rejected(_) | Conflict { .. } | Denied(_) => Diagnostic::error(error.to_string()).into(),
            other => Failure::system(other.to_string()),
        }
    }
}

pub fn bad_usage(message: impl Into<String>, help: &str) -> Failure {
    Diagnostic::error(message).with_help(help.to_owned()).into()
}

/// Writes to standard error. If that is closed there is nobody to tell.
pub fn show(diagnostics: impl IntoIterator<Item = Diagnostic>) {
    for diagnostic in diagnostics {
        let _ = progress::hide().write_all(coloured(&diagnostic).as_bytes());
    }
}

fn coloured(diagnostic: &Diagnostic) -> String {
    let style = match diagnostic.severity {
        Severity::Error => BAD.bold(),
        Severity::Warning => DOUBTFUL.bold(),
        _ => STRONG,
    };
    let (text, severity) = (diagnostic.to_string(), diagnostic.severity.name());
    let (place, rest) = text.split_at(diagnostic.place.as_ref().map_or(0, |place| format!("{place}: ").len()));
    format!("{place}{}{}\n", paint_error(style, severity), &rest[severity.len()..])
}
