//! Work that must stay off tokio's threads, and whose panics must become errors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::thread;

use crate::error::{At, Error};

/// A machine may recurse as deeply as its input nests. Only the pages that it touches are ever backed by memory.
const STACK_BYTES: usize = 256 << 20;

pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    let thread = thread::Builder::new().name(name.to_owned()).stack_size(STACK_BYTES).spawn(work);
    thread.map(drop).at(Path::new(&format!("the {name} thread")))
}

/// Runs a short piece of file work.
pub(crate) async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    tokio::task::spawn_blocking(|| guarded("the storage", work)).await.unwrap_or(Err(Error::Closed))
}

pub(crate) fn guarded<T>(what: &'static str, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Error::Panicked { what, message: text.unwrap_or("no message").to_owned() })
    })
}
