//! The HTTP side of a server: probes and metrics, and perhaps the API.

use std::net::{SocketAddr, TcpListener};
use std::path::Path;

use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;
use retemesh_client::Builder;
use retemesh_http::{Api, Router, Tokens};
use retemesh_types::Limits;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::arguments::ApiArguments;
use super::credentials_failure;
use super::process::cores;
use crate::failure::Failure;
use crate::runtime::runtime;

/// For the log, snapshots and sockets, which callers must never leave without.
const SPARE_FILES: u64 = 128;

pub const NEEDS_TLS: &str = "give --http-cert and --http-key, or an --http on loopback such as 127.0.0.1:7480";

impl ApiArguments {
    /// Whether tokens and models would cross a network in the clear.
    pub(super) fn would_expose(&self, address: SocketAddr) -> bool {
        self.http_cert.is_none() && !address.ip().to_canonical().is_loopback()
    }

    pub(super) fn read(&self, tokens: &Path, limits: Limits) -> Result<Api, Failure> {
        let tls = self.http_cert.as_ref().zip(self.http_key.as_ref());
        let tls = tls.map(|(certificate, key)| retemesh_transport::https(certificate, key));
        let connections = self.http_max_connections.min(most_files().saturating_sub(SPARE_FILES)).max(2);
        Ok(Api {
            tokens: Tokens::read(tokens)?,
            tls: tls.transpose().map_err(credentials_failure)?,
            limits,
            body_bytes: self.http_max_body,
            connections: connections as usize,
        })
    }
}

/// Takes as many as the system lets this process have.
fn most_files() -> u64 {
    let limit = getrlimit(Resource::Nofile);
    _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

/// It is bound first, so that a port in use stops a member before it has joined.
pub struct Front {
    listener: TcpListener,
    pub address: SocketAddr,
}

impl Front {
    pub fn bind(address: SocketAddr) -> Result<Front, Failure> {
        let bind = || {
            let listener = TcpListener::bind(address)?;
            listener.set_nonblocking(true)?;
            Ok(Front { address: listener.local_addr()?, listener })
        };
        bind().map_err(cannot_serve(address))
    }

    /// Serves in the background. Call it within a runtime.
    pub fn open_probes(self, probes: Router, reason: &'static str) -> Result<(), Failure> {
        let listener = self.listener.try_into().map_err(cannot_serve(self.address))?;
        tokio::spawn(retemesh_http::serve_probes(listener, probes, reason));
        Ok(())
    }

    /// Serves until the process ends, on threads of its own, so that no answer holds up a heartbeat.
    pub fn open_api(self, probes: Router, api: Api, client: Builder) -> Result<(), Failure> {
        let _within = Box::leak(Box::new(runtime(cores())?)).enter();
        let listener = self.listener.try_into().map_err(cannot_serve(self.address))?;
        tokio::spawn(retemesh_http::serve(listener, probes, api, client.build()?));
        Ok(())
    }
}

fn cannot_serve(address: SocketAddr) -> impl FnOnce(std::io::Error) -> Failure {
    move |error| Failure::system(format!("cannot serve HTTP on {address}: {error}"))
}

pub fn registry() -> Registry {
    let mut registry = Registry::default();
    let build = Info::new([("version", env!("CARGO_PKG_VERSION"))]);
    registry.register("retemesh_build", "The version of this process", build);
    registry
}
