//! A spinner on standard error, for work that turns out to take long.

use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;
use retemesh_types::printable;
use rustix::process::getpgrp;
use rustix::termios::tcgetpgrp;

use crate::interrupt::{self, Delay};
use crate::style::is_capable;

/// Shorter work shows nothing.
const PATIENCE: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);

/// The spinner that is on the screen, where Ctrl-C must not leave it. Lock standard error first.
static SHOWN: Mutex<Option<(ProgressBar, Delay)>> = Mutex::new(None);

pub const READING: &str = "reading the files";
pub const EVALUATING: &str = "evaluating the patterns";
pub const APPLYING: &str = "applying the changes";

/// Shows that something goes on, until it is dropped. It leaves no trace.
#[must_use]
pub struct Progress(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub fn start(message: impl AsRef<str>) -> Self {
        if !is_capable(&io::stderr()) {
            return Self(None);
        }
        let (message, start, (stop, stopped)) = (printable(message.as_ref()), Instant::now(), mpsc::channel());
        let spinner = thread::Builder::new().spawn(move || {
            let mut pause = PATIENCE;
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) && !interrupt::is_pending() {
                draw(&message, start);
                pause = FRAME;
            }
            drop(hide());
        });
        Self(spinner.ok().map(|spinner| (stop, spinner)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, spinner)) = self.0.take() {
            drop(stop);
            _ = spinner.join();
        }
    }
}

/// Does work that prints nothing but through `show` or `print`, which take the spinner out of their way.
pub fn during<T>(message: &str, work: impl FnOnce() -> T) -> T {
    let _progress = Progress::start(message);
    work()
}

/// Standard error, with no spinner on the screen for as long as it is held.
pub fn hide() -> io::StderrLock<'static> {
    let standard_error = io::stderr().lock();
    if let Some((spinner, _delay)) = SHOWN.lock().take() {
        spinner.finish_and_clear();
    }
    standard_error
}

fn draw(message: &str, start: Instant) {
    let mut standard_error = io::stderr().lock();
    // A job in the background would write over the prompt.
    if tcgetpgrp(&standard_error).is_ok_and(|foreground| foreground != getpgrp()) {
        return;
    }
    let spinner = || {
        let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}").expect("the template is valid");
        ProgressBar::new_spinner().with_style(style).with_elapsed(start.elapsed()).with_message(message.to_owned())
    };
    SHOWN.lock().get_or_insert_with(|| (spinner(), Delay::begin())).0.tick();
    // From the end of the line, the terminal's echo of Ctrl-C would move on and strand the spinner.
    _ = standard_error.write_all(b"\r");
}
