//! `retemesh coordinator`.

use retemesh_client::Client;
use retemesh_http::Api;
use retemesh_server::{Coordinator, Settings};
use retemesh_transport::Role;

use super::front::{Front, NEEDS_TLS, registry};
use super::process::{announce, cores, host_name, reachable};
use super::stop::Stop;
use super::{arguments, bad_usage};
use crate::failure::Failure;
use crate::runtime::with_runtime;

const NO_API: &str = "only probes and metrics are served here: to turn the API on, start the coordinator with \
                      --http-tokens, and off loopback also with --http-cert and --http-key";

pub fn run(arguments: arguments::Coordinator) -> Result<(), Failure> {
    let arguments::Coordinator { data, peers, name, listen, advertise, snapshot_bytes, server, api, limits } =
        arguments;
    if listen.ip().is_unspecified() && advertise.is_none() {
        return Err(bad_usage(
            format!("a coordinator that listens on {listen} cannot tell where others reach it"),
            "say so with --advertise HOST:PORT or RETEMESH_ADVERTISE",
        ));
    }
    let (name, identity) = (name.unwrap_or_else(host_name), server.identity(Role::Coordinator)?);
    let limits = limits.to_limits();
    let api = match (&api.http_tokens, server.http) {
        (Some(_), Some(http)) if api.would_expose(http) => {
            return Err(bad_usage(format!("the HTTP API needs TLS on {http}, which is not loopback"), NEEDS_TLS));
        }
        (Some(tokens), _) => Some(api.read(tokens, limits)?),
        (None, _) if api.http_cert.is_some() => {
            let help = "give --http-tokens a file such as the coordinator/http-tokens that `retemesh certs` makes";
            return Err(bad_usage("--http-cert is for the HTTP API, which needs tokens", help));
        }
        (None, _) => None,
    };
    let settings = Settings { name, identity, listen, advertise, data, peers, snapshot_bytes, limits };
    let _telemetry = server.telemetry(Role::Coordinator);
    with_runtime(cores(), |runtime| runtime.block_on(serve(settings, &server, api)))
}

async fn serve(settings: Settings, server: &arguments::Server, api: Option<Api>) -> Result<(), Failure> {
    let mut stop = Stop::listen(server.end_with_stdin)?;
    let (front, mut registry) = (server.http.map(Front::bind).transpose()?, registry());
    let (http, relay) = (front.as_ref().map(|front| front.address), Client::builder().relay(settings.identity.clone()));
    let coordinator = tokio::select! {
        started = Coordinator::start(settings, &mut registry) => started.map_err(Failure::system)?,
        _ = stop.asked() => return Ok(()),
    };
    if let Some(front) = front {
        let probed = coordinator.clone();
        let probes = retemesh_telemetry::probes(registry, move || probed.is_ready());
        match api {
            // This coordinator tells its gateway of the others, as it does any client.
            Some(api) => front.open_api(probes, api, relay.address(reachable(coordinator.address()).to_string()))?,
            None => front.open_probes(probes, NO_API)?,
        }
    }
    announce(coordinator.address(), http)?;
    let outcome = tokio::select! {
        reason = coordinator.stopped() => Err(Failure::system(reason)),
        _ = stop.asked() => Ok(()),
    };
    tracing::info!("shutting down");
    coordinator.shut_down().await;
    outcome
}
