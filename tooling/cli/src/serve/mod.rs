//! The commands that are, or set up, the processes of a cluster.

mod arguments;
mod certs;
mod coordinator;
mod dev;
mod front;
mod process;
mod stop;
mod token;
mod worker;

use std::io::Write;

use retemesh_types::Diagnostic;

pub use self::arguments::Command;
use self::arguments::Restore;
pub use self::dev::{DevState, dev_state};
use crate::failure::{Failure, bad_usage};
use crate::interrupt::shielded;
use crate::progress::during;
use crate::report::print;

impl Command {
    pub fn run(self) -> Result<(), Failure> {
        match self {
            Command::Dev(arguments) => dev::run(&arguments),
            Command::Coordinator(arguments) => coordinator::run(*arguments),
            Command::Worker(arguments) => worker::run(*arguments),
            Command::Token(arguments) => token::run(arguments),
            // Neither would take up a folder that it had half filled. But a pipe may keep `restore` waiting for ever.
            Command::Certs(arguments) => shielded(|| certs::run(&arguments)),
            Command::Restore(arguments) if arguments.file.is_file() => {
                during("restoring the backup", || shielded(|| restore(&arguments)))
            }
            Command::Restore(arguments) => restore(&arguments),
        }
    }
}

fn restore(Restore { file, data }: &Restore) -> Result<(), Failure> {
    use retemesh_storage::Error::{BadBackup, Io, Newer, NotEmpty};
    retemesh_storage::restore(file, data).map_err(|error| match &error {
        BadBackup { .. } | Newer { .. } | NotEmpty { .. } => Diagnostic::error(error.to_string()).into(),
        Io { path, .. } if path == file => Diagnostic::error(error.to_string()).into(),
        _ => Failure::system(error.to_string()),
    })?;
    print(|out| writeln!(out, "restored {} into {}", file.display(), data.display()))
}

/// A file that cannot be used is bad input. One that cannot be written is not.
fn credentials_failure(error: retemesh_transport::Error) -> Failure {
    if error.is_denial() { Diagnostic::error(error.to_string()).into() } else { Failure::system(error.to_string()) }
}
