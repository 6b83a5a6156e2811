//! Child processes that have a time limit, and never outlive their job.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use crate::sample::Failure;

const POLL: Duration = Duration::from_millis(25);
/// For `retemesh dev` to end its members.
const GRACE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy)]
pub struct Deadline {
    start: Instant,
    limit: Duration,
}

impl Deadline {
    pub fn after(limit: Duration) -> Self {
        Self { start: Instant::now(), limit }
    }

    pub fn left(self) -> Duration {
        self.limit.saturating_sub(self.start.elapsed())
    }

    pub fn passed(self) -> Failure {
        Failure::TimedOut(self.limit)
    }

    fn poll<T>(self, mut look: impl FnMut() -> Result<Option<T>, Failure>) -> Result<T, Failure> {
        loop {
            match look()? {
                Some(found) => return Ok(found),
                None if self.left().is_zero() => return Err(self.passed()),
                None => thread::sleep(POLL),
            }
        }
    }
}

/// It prints into files, so that no reader competes with it for a core.
pub struct Child {
    process: process::Child,
    output: PathBuf,
    errors: PathBuf,
}

impl Child {
    /// Its files are `stem` with an ending.
    pub fn start(command: &mut Command, stem: &Path) -> io::Result<Self> {
        let (output, errors) = (stem.with_extension("out"), stem.with_extension("err"));
        command.stdin(Stdio::null()).stdout(File::create(&output)?).stderr(File::create(&errors)?);
        let process = command.spawn().map_err(|error| {
            io::Error::new(error.kind(), format!("cannot start {}: {error}", command.get_program().display()))
        })?;
        Ok(Self { process, output, errors })
    }

    /// Waits for its end, and returns what it printed.
    pub fn finish(self, deadline: Deadline) -> Result<String, Failure> {
        self.finish_with(0, deadline)
    }

    /// Any other status is a crash.
    pub fn finish_with(mut self, expected: i32, deadline: Deadline) -> Result<String, Failure> {
        let status = deadline.poll(|| Ok(self.process.try_wait()?))?;
        if status.code() == Some(expected) { Ok(fs::read_to_string(&self.output)?) } else { Err(self.crash(status)) }
    }

    pub fn first_line(&mut self, deadline: Deadline) -> Result<String, Failure> {
        deadline.poll(|| {
            self.check()?;
            Ok(fs::read_to_string(&self.output)?.split_once('\n').map(|(line, _)| line.to_owned()))
        })
    }

    /// Fails if it has ended.
    pub fn check(&mut self) -> Result<(), Failure> {
        self.process.try_wait()?.map_or(Ok(()), |status| Err(self.crash(status)))
    }

    /// For a server that would take its time to hand over.
    pub fn kill(mut self) {
        _ = self.process.kill();
    }

    fn crash(&self, status: ExitStatus) -> Failure {
        let errors = fs::read_to_string(&self.errors).unwrap_or_default();
        let cause = errors.lines().find(|line| line.starts_with("error")).or(errors.lines().last());
        Failure::Crashed(format!("{} ({status})", cause.unwrap_or("it gave no reason")))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if let Ok(None) = self.process.try_wait() {
            _ = kill_process(Pid::from_child(&self.process), Signal::TERM);
            _ = Deadline::after(GRACE).poll(|| Ok(self.process.try_wait()?));
            _ = self.process.kill();
            _ = self.process.wait();
        }
    }
}

/// Calls `start` on a thread that has one core. A process that it starts inherits that.
#[cfg(target_os = "linux")]
pub fn on_one_core(start: impl FnOnce() -> io::Result<Child> + Send) -> io::Result<Child> {
    use rustix::thread::{CpuSet, sched_getcpu, sched_setaffinity};
    let confined = || {
        let mut cores = CpuSet::new();
        cores.set(sched_getcpu());
        sched_setaffinity(None, &cores)?;
        start()
    };
    thread::scope(|scope| scope.spawn(confined).join().expect("starting a child does not panic"))
}

#[cfg(not(target_os = "linux"))]
pub fn on_one_core(_: impl FnOnce() -> io::Result<Child> + Send) -> io::Result<Child> {
    Err(io::Error::other("only Linux can keep a process to one core"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_child_answers_fails_or_is_stopped() {
        let folder = tempfile::tempdir().unwrap();
        let run = |script, seconds| {
            let child = Child::start(Command::new("sh").args(["-c", script]), &folder.path().join("child")).unwrap();
            let pid = Pid::from_child(&child.process);
            let outcome = child.finish(Deadline::after(Duration::from_secs(seconds)));
            assert!(rustix::process::test_kill_process(pid).is_err(), "`{script}` lives on");
            outcome.unwrap_or_else(|failure| failure.to_string())
        };
        assert_eq!(run("echo 7", 600), "7\n");
        assert_eq!(run("echo 'error: no model' >&2; exit 2", 600), "failed: error: no model (exit status: 2)");
        assert_eq!(run("exec sleep 600", 0), "stopped at the time limit of 0 s");
    }
}
