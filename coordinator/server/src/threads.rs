//! Work that must stay off tokio's threads.

use std::{io, thread};

use retemesh_types::STACK_BYTES;
use retemesh_types::service::Refusal;
use tokio::sync::oneshot;

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    thread::Builder::new().name(name.into()).stack_size(STACK_BYTES).spawn(work).map(drop)
}

/// Runs `work` on a thread of its own, to its end even if the caller goes.
pub async fn aside<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Refusal> {
    let (reply, result) = oneshot::channel();
    let span = tracing::Span::current();
    spawn(name, move || _ = reply.send(span.in_scope(work)))
        .map_err(|error| Refusal::Unavailable(format!("the coordinator cannot start a thread: {error}")))?;
    result.await.map_err(|_| Refusal::Unavailable(format!("the coordinator's {name} failed; its log says why")))
}
