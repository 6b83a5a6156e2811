//! Worker processes as the operating system sees them: started, watched and reaped.
//!
//! Each end learns of the other's death from a pipe, which the system closes however a process ends. The child reads
//! its standard input to the end, and the parent the child's standard output.

use std::io::{self, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;
use retemesh_transport::frame;

use super::child::Invitation;
use super::resident;
use crate::alarm::{Alarm, Failure};

pub struct Children {
    processes: Vec<Arc<Mutex<Child>>>,
    lifelines: Vec<ChildStdin>,
    alarm: Arc<Alarm>,
}

impl Children {
    /// A child that ends before this is dropped raises the alarm.
    pub fn new(alarm: Arc<Alarm>) -> Children {
        Children { processes: Vec::new(), lifelines: Vec::new(), alarm }
    }

    pub fn start(&mut self, mut command: Command, invitation: &Invitation) -> io::Result<()> {
        let mut message = Vec::new();
        frame::append(invitation, &mut message).map_err(io::Error::other)?;

        // Ctrl-C is for the parent alone. If it reached a child first, the parent would report a lost worker.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (mut input, mut output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let name = format!("worker {} (process {})", invitation.name, child.id());
        let child = Arc::new(Mutex::new(child));
        self.processes.push(child.clone());

        // This fits in the pipe. It fails only if the child is gone, of which its watcher has more to say.
        _ = input.write_all(&message);
        self.lifelines.push(input);

        let alarm = self.alarm.clone();
        thread::Builder::new().name("watcher".to_owned()).spawn(move || {
            _ = io::copy(&mut output, &mut io::sink());
            let ending = reap(&mut child.lock());
            alarm.raise(Failure::at_head(format!("{name} ended with {ending}")));
        })?;
        Ok(())
    }

    pub fn peak_rss_bytes(&self) -> u64 {
        let peak = |child: &mut Child| match child.try_wait() {
            Ok(None) => resident::peak_rss_bytes(&child.id().to_string()),
            _ => 0,
        };
        self.processes.iter().map(|child| peak(&mut child.lock())).sum()
    }
}

impl Drop for Children {
    fn drop(&mut self) {
        self.alarm.disarm();
        // All are killed before any is waited for, so that they give back their memory side by side.
        self.processes.iter().for_each(|child| _ = child.lock().kill());
        self.processes.iter().for_each(|child| _ = child.lock().wait());
    }
}

/// Says how a child ended. One that has only closed its output is killed, so that this cannot hang.
fn reap(child: &mut Child) -> String {
    _ = child.kill();
    child.wait().map_or_else(|error| format!("an unknown status: {error}"), |status| status.to_string())
}
