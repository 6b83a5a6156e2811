//! `retemesh worker`.

use std::process;
use std::sync::Arc;

use retemesh_transport::Role;
use retemesh_worker::{Settings, Worker};

use super::arguments;
use super::process::{Front, host_name, with_runtime};
use super::stop::{Cause, Stop};
use crate::failure::Failure;

pub fn run(arguments: arguments::Worker) -> Result<(), Failure> {
    let arguments::Worker { cluster, name, listen, advertise, memory_limit, server } = arguments;
    let name = name.unwrap_or_else(|| format!("{}-{}", host_name(), process::id()));
    let identity = server.identity(Role::Worker)?;
    let settings = Settings { name, identity, listen, advertise, coordinators: cluster, memory_limit };
    let telemetry = Arc::new(server.telemetry(Role::Worker));

    // The worker has a reactor of its own. This runtime is for signals and HTTP.
    with_runtime(1, |runtime| {
        let mut stop = runtime.block_on(async { Stop::listen(server.end_with_stdin) })?;
        let mut front = runtime.block_on(Front::bind(server.http))?;
        let worker = Worker::start(settings, &mut front.registry).map_err(Failure::system)?;
        let (handle, probed, last_spans) = (worker.handle(), worker.handle(), telemetry.clone());
        runtime.block_on(async { front.open(worker.address(), move || probed.is_ready()) })?;
        runtime.spawn(async move {
            match stop.asked().await {
                Cause::Signal => handle.drain(),
                // The whole cluster ends, so there is nobody to hand over to.
                Cause::Orphaned => {
                    last_spans.flush();
                    process::exit(0)
                }
            }
        });
        let outcome = worker.wait().map_err(Failure::system);
        telemetry.flush();
        outcome
    })
}
