//! A scratch copy of the depot fixtures, and the binary run in it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub use crate::common::{BINARY, EXAMPLE, Outcome, isolated};

pub struct Project(TempDir);

impl Project {
    pub fn new() -> Self {
        let project = Self(TempDir::new().unwrap());
        for fixture in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/run/fixtures")).unwrap().flatten() {
            fs::copy(fixture.path(), project.path(fixture.file_name())).unwrap();
        }
        project
    }

    /// Adds or replaces a file.
    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// Adds a pattern file, whose patterns start on line 3.
    pub fn with_patterns(self, patterns: &str) -> Self {
        self.with("more.vql", format!("package more\nimport \"http://example.org/depot\"\n{patterns}"))
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// `retemesh run` on the three fixtures, with more arguments that spaces separate.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.bare_command("depot.ecore depot.vql depot.xmi");
        command.args(arguments.split_whitespace());
        command
    }

    pub fn bare_command(&self, arguments: &str) -> Command {
        let mut command = isolated(BINARY);
        command.current_dir(self.0.path()).arg("run").args(arguments.split_whitespace());
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }
}
