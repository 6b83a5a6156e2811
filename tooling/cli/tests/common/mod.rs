//! What the test binaries share.

use std::env;
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_retemesh");
pub const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/railway");

/// The binary, or a shell that runs it, without the settings of whoever runs the tests. Bash would warn of a locale that
/// is not installed.
pub fn isolated(program: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        if ["RETEMESH_", "OTEL_", "RUST_LOG", "LC_"].iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    command
}

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), stdout, stderr }
    }

    /// Standard output, of a run that succeeded without a word on standard error.
    #[track_caller]
    pub fn results(self) -> String {
        assert_eq!((self.status, &*self.stderr), (Some(0), ""));
        self.stdout
    }

    /// Checks the status, and that standard error holds each phrase. Gives standard output.
    #[track_caller]
    pub fn ends_with(self, status: i32, phrases: &[&str]) -> String {
        assert_eq!(self.status, Some(status), "{self:#?}");
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in:\n{}", self.stderr);
        }
        self.stdout
    }

    /// Checks that the run printed nothing and blamed its input with each phrase.
    #[track_caller]
    pub fn refuses(self, phrases: &[&str]) {
        assert_eq!(self.ends_with(2, phrases), "");
    }
}
