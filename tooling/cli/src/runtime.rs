//! The threads that keep connections alive. A command runs on its own, and may block that, as when its reader is slow.

use tokio::runtime::{Builder, Runtime};

use crate::failure::Failure;

pub fn runtime(threads: usize) -> Result<Runtime, Failure> {
    let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build();
    runtime.map_err(Failure::no_thread)
}

/// Runs `work` on this thread, beside a runtime with this many others.
pub fn with_runtime(threads: usize, work: impl FnOnce(&Runtime) -> Result<(), Failure>) -> Result<(), Failure> {
    let runtime = runtime(threads)?;
    let outcome = work(&runtime);
    // A name server that does not answer must not hold up the exit, or a command past its timeout.
    runtime.shutdown_background();
    outcome
}
