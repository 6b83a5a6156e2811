//! Decides which thread does a process's network I/O.
//!
//! Waking a thread costs more than a small round's work, so a container's own thread does the I/O whenever it would
//! otherwise wait, and a hop between two processes wakes one thread rather than three. If that thread stays away, to
//! compute or to do something else altogether, a deputy takes over until it is back. So acknowledgements and signs of
//! life never depend on a computation's end.

use std::io;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};
use tokio::runtime::{self, Handle, Runtime};
use tokio::sync::Notify;

/// The deputy takes over from an owner that has been away for this long, or at most twice as long.
const GRACE: Duration = Duration::from_millis(2);

/// Its tasks refer to it only weakly: it cannot be dropped by one of them.
pub struct Reactor {
    shared: Arc<Shared>,
    deputy: Option<JoinHandle<()>>,
}

struct Shared {
    /// It has no thread of its own: its tasks run on whichever thread blocks on it.
    runtime: Option<Runtime>,
    duty: Mutex<Duty>,
    rouse: Condvar,
    recall: Notify,
}

#[derive(Default)]
struct Duty {
    /// More than one only while the container of an ended generation is on its way out.
    owners: u32,
    /// How often the owner has come or gone.
    moves: u64,
    deputy: Deputy,
    closed: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Deputy {
    /// Its timer runs. The owner comes and goes without telling it, which would cost the wake-up that is to be saved.
    #[default]
    Watching,
    /// The owner is present and idle, so no timer is needed.
    Dormant,
    Driving,
}

impl Reactor {
    pub fn start() -> io::Result<Reactor> {
        let runtime = Some(runtime::Builder::new_current_thread().enable_all().build()?);
        let shared = Arc::new(Shared { runtime, duty: Mutex::default(), rouse: Condvar::new(), recall: Notify::new() });
        let deputy = thread::Builder::new().name("network".to_owned()).spawn({
            let shared = shared.clone();
            move || shared.deputise()
        })?;
        Ok(Reactor { shared, deputy: Some(deputy) })
    }

    pub fn handle(&self) -> &Handle {
        self.shared.runtime().handle()
    }

    /// Runs all tasks on this thread until `future` is ready. Meanwhile this thread is the owner.
    pub fn run<T>(&self, future: impl Future<Output = T>) -> T {
        self.shared.announce(|duty| duty.owners += 1);
        let output = self.shared.runtime().block_on(future);
        self.shared.announce(|duty| duty.owners -= 1);
        output
    }
}

impl Drop for Reactor {
    fn drop(&mut self) {
        self.shared.announce(|duty| duty.closed = true);
        self.shared.rouse.notify_one();
        _ = self.deputy.take().map(JoinHandle::join);
    }
}

impl Drop for Shared {
    /// Dropping the runtime would wait for every look-up of a name, however long that hangs.
    fn drop(&mut self) {
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

impl Shared {
    fn runtime(&self) -> &Runtime {
        self.runtime.as_ref().expect("it is taken only to be shut down")
    }

    /// Records a move of the owner, and sets the deputy to watching.
    fn announce(&self, change: impl FnOnce(&mut Duty)) {
        let mut duty = self.duty.lock();
        change(&mut duty);
        duty.moves += 1;
        match std::mem::take(&mut duty.deputy) {
            Deputy::Watching => {}
            Deputy::Dormant => _ = self.rouse.notify_one(),
            Deputy::Driving => self.recall.notify_one(),
        }
    }

    fn deputise(&self) {
        let mut duty = self.duty.lock();
        while !duty.closed {
            let moves = duty.moves;
            self.rouse.wait_for(&mut duty, GRACE);
            if duty.moves != moves {
                continue;
            }
            if duty.owners > 0 {
                duty.deputy = Deputy::Dormant;
                self.rouse.wait(&mut duty);
            } else {
                duty.deputy = Deputy::Driving;
                MutexGuard::unlocked(&mut duty, || self.runtime().block_on(self.recall.notified()));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn tasks_run_whether_the_owner_is_present_or_away() {
        let reactor = Reactor::start().unwrap();
        for round in 0..5 {
            let (sender, receiver) = mpsc::channel();
            reactor.handle().spawn(async move { sender.send(thread::current().id()) });
            assert_ne!(receiver.recv().unwrap(), thread::current().id());

            // In later rounds this lasts long enough for the deputy to go dormant.
            let task = reactor.handle().spawn(async move {
                tokio::time::sleep(2 * round * GRACE).await;
                round
            });
            assert_eq!(reactor.run(task).unwrap(), round);
        }
    }
}
