//! The worker processes of `--workers`.

use std::{env, process};

use retemesh_worker::LocalWorkers;

use crate::failure::Failure;

/// `None` for none. They end with this process, which ends if one of them is lost.
pub fn start_workers(count: u32) -> Result<Option<LocalWorkers>, Failure> {
    if count == 0 {
        return Ok(None);
    }
    let started = env::current_exe().and_then(|program| {
        LocalWorkers::spawn(count, || {
            let mut command = process::Command::new(&program);
            command.arg("shard");
            command
        })
    });
    let mut workers = started.map_err(|error| Failure::system(format!("cannot start the workers: {error}")))?;
    // The engine would say so at its next call, but that may wait for standard input for ever.
    workers.on_failure(|reason| Failure::system(reason).exit());
    Ok(Some(workers))
}
