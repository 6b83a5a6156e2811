//! `retemesh worker`.

use std::process;
use std::sync::Arc;

use retemesh_transport::Role;
use retemesh_worker::{Settings, Worker};

use super::arguments;
use super::front::{Front, registry};
use super::process::{announce, host_name};
use super::stop::{Cause, Stop};
use crate::failure::Failure;
use crate::runtime::with_runtime;

const NO_API: &str = "a worker serves only probes and metrics: the API is on the coordinators";

pub fn run(arguments: arguments::Worker) -> Result<(), Failure> {
    let arguments::Worker { cluster, name, listen, advertise, memory_limit, server } = arguments;
    let name = name.unwrap_or_else(|| format!("{}-{}", host_name(), process::id()));
    let identity = server.identity(Role::Worker)?;
    let settings = Settings { name, identity, listen, advertise, coordinators: cluster, memory_limit };
    let telemetry = Arc::new(server.telemetry(Role::Worker));

    // The worker has a reactor of its own. This runtime is for signals and HTTP.
    with_runtime(1, |runtime| {
        let mut stop = runtime.block_on(async { Stop::listen(server.end_with_stdin) })?;
        let (front, mut registry) = (server.http.map(Front::bind).transpose()?, registry());
        let worker = Worker::start(settings, &mut registry).map_err(Failure::system)?;
        let (handle, probed, last_spans) = (worker.handle(), worker.handle(), telemetry.clone());
        let http = front.as_ref().map(|front| front.address);
        if let Some(front) = front {
            let probes = retemesh_telemetry::probes(registry, move || probed.is_ready());
            runtime.block_on(async { front.open_probes(probes, NO_API) })?;
        }
        announce(worker.address(), http)?;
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
