//! A pseudo-terminal for a command to write to.

use std::fs::File;
use std::io::Read;
use std::os::fd::OwnedFd;
use std::process::{Child, Command};

use rustix::fs::{Mode, OFlags, open};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{Winsize, tcsetwinsize};

/// Which of a command's streams are the terminal.
#[derive(Clone, Copy, PartialEq)]
pub enum Streams {
    Output,
    Error,
    Both,
}

pub struct Terminal {
    pub child: Child,
    screen: File,
    received: Vec<u8>,
}

impl Terminal {
    /// The variables that `command` sets count, and those of whoever runs the tests do not.
    pub fn start(mut command: Command, columns: u16, streams: Streams) -> Self {
        let (screen, line) = pair(columns);
        for (name, usual) in [("TERM", "xterm"), ("NO_COLOR", ""), ("COLUMNS", "")] {
            if command.get_envs().all(|(set, _)| set != name) {
                command.env(name, usual);
            }
        }
        if streams != Streams::Error {
            command.stdout(line.try_clone().unwrap());
        }
        if streams != Streams::Output {
            command.stderr(line);
        }
        Self { child: command.spawn().unwrap(), screen: screen.into(), received: Vec::new() }
    }

    /// All that a successful command shows.
    pub fn show(command: Command, columns: u16, streams: Streams) -> String {
        let mut terminal = Self::start(command, columns, streams);
        let text = terminal.rest();
        assert!(terminal.child.wait().unwrap().success(), "{text}");
        text
    }

    pub fn wait_for(&mut self, phrase: &str) {
        while !self.text().contains(phrase) {
            assert!(self.receive(), "no {phrase:?} in {:?}", self.text());
        }
    }

    /// All that was written, once the command has ended.
    pub fn rest(&mut self) -> String {
        while self.receive() {}
        self.text()
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.received).replace("\r\n", "\n")
    }

    /// A terminal that nobody has open any more gives an error.
    fn receive(&mut self) -> bool {
        let mut buffer = [0; 4096];
        let length = self.screen.read(&mut buffer).unwrap_or(0);
        self.received.extend(&buffer[..length]);
        length > 0
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn pair(columns: u16) -> (OwnedFd, OwnedFd) {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    fcntl_setfd(&screen, FdFlags::CLOEXEC).and_then(|()| grantpt(&screen)).and_then(|()| unlockpt(&screen)).unwrap();
    let name = ptsname(&screen, Vec::new()).unwrap();
    let line = open(name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
    tcsetwinsize(&line, Winsize { ws_row: 24, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
    (screen, line)
}
