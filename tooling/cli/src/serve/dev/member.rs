//! One child process, and its restarts.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use retemesh_transport::Role;
use retemesh_types::Diagnostic;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::files::{failed, lock};
use crate::failure::{Failure, show};

const RESTART_DELAY: Duration = Duration::from_secs(5);
/// For a member to end by itself.
const ENDING_TIME: Duration = Duration::from_secs(5);

/// Set for `dev` or for a client, these would be wrong for a member. All others are passed on.
const OWN_VARIABLES: [&str; 5] =
    ["RETEMESH_HTTP", "RETEMESH_HTTP_TOKENS", "RETEMESH_HTTP_CERT", "RETEMESH_HTTP_KEY", "RETEMESH_ADVERTISE"];

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Starting,
    Serving,
    Ending,
}

pub struct Member {
    name: String,
    log: PathBuf,
    command: Command,
    /// Where it serves its probes and metrics, while it does.
    pub http: watch::Sender<Option<SocketAddr>>,
}

impl Member {
    pub fn new(program: &Path, role: Role, number: usize, data: &Path, identities: &Path) -> Member {
        let name = format!("{role}-{number}");
        let mut command = Command::new(program);
        command.args([role.as_str(), "--end-with-stdin", "--name", &name]);
        command.arg("--identity").arg(identities.join(role.as_str()));
        if role == Role::Coordinator {
            command.arg("--data").arg(data.join(&name));
        }
        OWN_VARIABLES.iter().for_each(|variable| _ = command.env_remove(variable));
        // In a group of its own it does not get the terminal's Ctrl-C, and so is not taken for dead.
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).process_group(0).kill_on_drop(true);
        Member { log: data.join("logs").join(format!("{name}.log")), name, command, http: watch::Sender::new(None) }
    }

    pub fn flag(&mut self, flag: &str, value: impl ToString) -> &mut Member {
        self.command.args([flag, &value.to_string()]);
        self
    }

    /// Keeps the process running until the end. It fails if the process ends before the cluster serves.
    pub async fn keep(mut self, mut phase: watch::Receiver<Phase>) -> Result<(), Failure> {
        // The child inherits the lock with the file. So this waits for the member of a `dev` that was just killed.
        let busy = || Failure::system(format!("an earlier {} still writes to {}", self.name, self.log.display()));
        let log = lock(&self.log, ENDING_TIME).await?.ok_or_else(busy)?;
        loop {
            let start = log.metadata().map_err(failed("read", &self.log))?.len();
            let outcome = match self.spawn(&log) {
                Ok(child) => attend(child, &mut phase).await,
                Err(error) => Some(error.to_string()),
            };
            self.http.send_replace(None);
            let Some(status) = outcome else { return Ok(()) };
            let (name, cause) = (&self.name, self.last_error(start).unwrap_or(status));
            if *phase.borrow() == Phase::Starting {
                return Err(Failure::system(format!("{name} cannot start: {cause}")));
            }
            show([Diagnostic::warning(format!("{name} has ended ({cause}), and starts again in {RESTART_DELAY:?}"))]);
            tokio::select! {
                () = sleep(RESTART_DELAY) => {}
                () = ending(&mut phase) => return Ok(()),
            }
        }
    }

    fn spawn(&mut self, log: &File) -> io::Result<Child> {
        let mut child = self.command.stderr(log.try_clone()?).spawn()?;
        if let Some(output) = child.stdout.take() {
            let http = self.http.clone();
            tokio::spawn(async move {
                if let Ok(Some(line)) = BufReader::new(output).lines().next_line().await {
                    http.send_replace(line.split_once(" http ").and_then(|(_, address)| address.parse().ok()));
                }
            });
        }
        Ok(child)
    }

    /// The message with which the process gave up, from the part of its log after `start`.
    fn last_error(&self, start: u64) -> Option<String> {
        const TAIL_BYTES: u64 = 16 << 10;
        let (mut log, mut tail) = (File::open(&self.log).ok()?, Vec::new());
        log.seek(SeekFrom::Start(start.max(log.metadata().ok()?.len().saturating_sub(TAIL_BYTES)))).ok()?;
        log.read_to_end(&mut tail).ok()?;
        String::from_utf8_lossy(&tail).lines().rev().find_map(|line| line.strip_prefix("error: ")).map(str::to_owned)
    }
}

/// How the process ended, unless that was because the whole cluster did.
async fn attend(mut child: Child, phase: &mut watch::Receiver<Phase>) -> Option<String> {
    // `wait` would close it.
    let lifeline = child.stdin.take();
    tokio::select! {
        biased;
        () = ending(phase) => {}
        status = child.wait() => return Some(status.map_or_else(|error| error.to_string(), |status| status.to_string())),
    }
    drop(lifeline);
    if timeout(ENDING_TIME, child.wait()).await.is_err() {
        _ = child.kill().await;
    }
    None
}

async fn ending(phase: &mut watch::Receiver<Phase>) {
    _ = phase.wait_for(|phase| *phase == Phase::Ending).await;
}
