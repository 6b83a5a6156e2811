//! Threads with a stack that is deep enough to evaluate any expression.

use std::panic;
use std::thread::{Builder, Scope, ScopedJoinHandle};

use retemesh_types::STACK_BYTES;

use crate::error::Result;

pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>> {
    let thread = Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
    Ok(thread.map_err(|cause| retemesh_engine::Error::Cluster(format!("cannot start a thread: {cause}")))?)
}

/// The thread's panic becomes the caller's.
pub fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
}
