//! A running `retemesh`, whose standard error is shown if its test fails.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::{fs, thread};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::NamedTempFile;

use super::{PATIENCE, eventually};
use crate::common::Outcome;

const LINES_SHOWN: usize = 25;

pub struct Process {
    title: String,
    child: Child,
    lines: Receiver<String>,
    errors: NamedTempFile,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let errors = NamedTempFile::new().unwrap();
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors.reopen().unwrap());
        let mut child = command.spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        let arguments: Vec<_> = command.get_args().map(|argument| argument.to_string_lossy()).collect();
        Self { title: arguments.join(" "), child, lines, errors }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// The next line of its standard output.
    #[track_caller]
    pub fn line(&self) -> String {
        self.lines.recv_timeout(PATIENCE).unwrap_or_else(|error| panic!("no line from `{}`: {error}", self.title))
    }

    pub fn send(&mut self, line: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    /// Its standard input, which ends when that is dropped.
    pub fn take_input(&mut self) -> ChildStdin {
        self.child.stdin.take().unwrap()
    }

    pub fn errors(&self) -> String {
        fs::read_to_string(self.errors.path()).unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Waits for its end. The outcome has the lines that were not yet read.
    #[track_caller]
    pub fn wait(&mut self) -> Outcome {
        let status = eventually(&format!("`{}` ends", self.title), || self.child.try_wait().unwrap());
        let rest = std::iter::from_fn(|| self.lines.recv_timeout(PATIENCE).ok());
        Outcome { status: status.code(), stdout: rest.map(|line| line + "\n").collect(), stderr: self.errors() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if thread::panicking() {
            let errors = fs::read_to_string(self.errors.path()).unwrap_or_default();
            let lines: Vec<_> = errors.lines().collect();
            let last = &lines[lines.len().saturating_sub(LINES_SHOWN)..];
            eprintln!("--- retemesh {} (process {})\n{}", self.title, self.child.id(), last.join("\n"));
        }
    }
}
