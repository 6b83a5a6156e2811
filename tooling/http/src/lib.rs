//! The HTTP API and the console: a gateway that is a client of the cluster like any other.
//!
//! ```text
//! listener ─▶ origin ─▶ gateway ─▶ api ─▶ retemesh-client ─▶ the leader
//!    TLS                 tokens
//! ```
//!
//! It keeps nothing, so any coordinator can serve any request, and goes on through elections. This crate is internal.

mod api;
mod console;
mod fault;
mod fields;
mod gateway;
mod listener;
mod origin;
mod parameters;
mod probes;
mod site;
mod tokens;

use std::sync::Arc;

pub use axum::Router;
use retemesh_client::{Client, Limits};
use tokio::net::TcpListener;

pub use self::api::{OPERATIONS, Operation};
use self::gateway::Gateway;
use self::listener::Port;
pub use self::probes::probes_of;
pub use self::tokens::Tokens;

/// For a port that has only probes and metrics.
const FEW_CONNECTIONS: usize = 256;

pub struct Api {
    pub tokens: Tokens,
    /// Only a port on loopback may do without.
    pub tls: Option<rustls::ServerConfig>,
    /// On what a body may cost to read.
    pub limits: Limits,
    pub body_bytes: u64,
    pub connections: usize,
}

/// Serves the API, the console and `probes` for as long as it is polled. The client must be one that may write.
pub async fn serve(listener: TcpListener, probes: Router, mut api: Api, client: Client) {
    let (tls, connections) = (api.tls.take(), api.connections);
    // Watches last, and must leave room for other requests.
    let gateway = Gateway::new(api, client, connections - connections.div_ceil(8));
    let whole = site::whole(probes.clone(), gateway, tls.is_some());
    let port = match tls {
        None => Port { plain: whole, encrypted: None },
        Some(tls) => Port {
            plain: site::probes_only(probes, "only probes and metrics are served without TLS: use https://"),
            encrypted: Some((Arc::new(tls).into(), whole)),
        },
    };
    port.listen(listener, connections).await;
}

/// Serves `probes`, and answers all else with the reason that there is no API.
pub async fn serve_probes(listener: TcpListener, probes: Router, reason: &'static str) {
    Port { plain: site::probes_only(probes, reason), encrypted: None }.listen(listener, FEW_CONNECTIONS).await;
}
