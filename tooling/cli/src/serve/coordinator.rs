//! `retemesh coordinator`.

use std::thread;

use retemesh_server::{Coordinator, Settings};
use retemesh_transport::Role;

use super::process::{Front, host_name, with_runtime};
use super::stop::Stop;
use super::{arguments, bad_usage};
use crate::failure::Failure;

pub fn run(arguments: arguments::Coordinator) -> Result<(), Failure> {
    let arguments::Coordinator { data, peers, name, listen, advertise, snapshot_bytes, server, limits } = arguments;
    if listen.ip().is_unspecified() && advertise.is_none() {
        return Err(bad_usage(
            format!("a coordinator that listens on {listen} cannot tell where others reach it"),
            "say so with --advertise HOST:PORT or RETEMESH_ADVERTISE",
        ));
    }
    let (name, identity) = (name.unwrap_or_else(host_name), server.identity(Role::Coordinator)?);
    let settings =
        Settings { name, identity, listen, advertise, data, peers, snapshot_bytes, limits: limits.to_limits() };
    let _telemetry = server.telemetry(Role::Coordinator);
    // Even on one core, a long answer must not hold up the heartbeats.
    let threads = thread::available_parallelism().map_or(0, usize::from).max(2);
    with_runtime(threads, |runtime| runtime.block_on(serve(settings, &server)))
}

async fn serve(settings: Settings, server: &arguments::Server) -> Result<(), Failure> {
    let mut stop = Stop::listen(server.end_with_stdin)?;
    let mut front = Front::bind(server.http).await?;
    let coordinator = tokio::select! {
        started = Coordinator::start(settings, &mut front.registry) => started.map_err(Failure::system)?,
        _ = stop.asked() => return Ok(()),
    };
    let probed = coordinator.clone();
    front.open(coordinator.address(), move || probed.is_ready())?;
    let outcome = tokio::select! {
        reason = coordinator.stopped() => Err(Failure::system(reason)),
        _ = stop.asked() => Ok(()),
    };
    tracing::info!("shutting down");
    coordinator.shut_down().await;
    outcome
}
