//! Ctrl-C, SIGTERM and SIGHUP. They end the process at once, as if nothing handled them, unless something would be left
//! behind. Then they wait until that is cleared away, and the process still ends by the signal.

use std::fs;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, LazyLock};

use parking_lot::{Mutex, MutexGuard};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::flag;
use signal_hook::low_level::emulate_default_handler;

use crate::progress;

/// The signal that has come, or 0.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
/// Whether there is no [`Delay`].
static IS_FATAL: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));
static DELAYS: Mutex<usize> = Mutex::new(0);
/// Held while files are written. Lock it before standard error.
static WRITING: Mutex<()> = Mutex::new(());

/// Not for servers, which have their own way to end.
pub fn listen() {
    let ignored = ignored_signals();
    for signal in [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| ignored & (1 << (signal - 1)) == 0) {
        // A signal that cannot be handled ends the process as ever.
        _ = flag::register_usize(signal, PENDING.clone(), signal as usize)
            .and_then(|_| flag::register_conditional_default(signal, IS_FATAL.clone()));
    }
}

/// A bit for each signal that `nohup`, or a script's `&`, has asked to ignore. Only Linux tells.
fn ignored_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.unwrap_or(1 << (SIGHUP - 1))
}

/// Whether a signal waits for a [`Delay`] to end.
pub fn is_pending() -> bool {
    PENDING.load(SeqCst) != 0
}

/// Does work that leaves drafts behind if it is cut short. It must not wait for a reader, or for the user.
pub fn shielded<T>(work: impl FnOnce() -> T) -> T {
    let (_writing, _delay) = (settle(), Delay::begin());
    work()
}

/// Waits until no [`shielded`] work goes on, and keeps it so. If a signal has come, it ends the process.
pub fn settle() -> MutexGuard<'static, ()> {
    let writing = WRITING.lock();
    if is_pending() {
        drop(progress::hide());
        obey();
    }
    writing
}

fn obey() {
    if let signal @ 1.. = PENDING.load(SeqCst) {
        _ = emulate_default_handler(signal as i32);
    }
}

/// Holds signals back until it is dropped.
pub struct Delay(());

impl Delay {
    pub fn begin() -> Self {
        let mut delays = DELAYS.lock();
        *delays += 1;
        IS_FATAL.store(false, SeqCst);
        Self(())
    }
}

impl Drop for Delay {
    fn drop(&mut self) {
        let mut delays = DELAYS.lock();
        *delays -= 1;
        if *delays == 0 {
            IS_FATAL.store(true, SeqCst);
            obey();
        }
    }
}
