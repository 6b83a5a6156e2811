//! What a coordinator's process and a worker's have in common.

use std::io::Write;
use std::net::SocketAddr;

use prometheus_client::metrics::info::Info;
use prometheus_client::registry::Registry;
use retemesh_telemetry::{Guard, Logs};
use retemesh_transport::{Identity, Role};
use tokio::net::TcpListener;
use tokio::runtime::{Builder, Runtime};

use super::arguments::{LogFormat, Server};
use super::{bad_usage, credentials_failure};
use crate::failure::Failure;
use crate::report::print;

impl Server {
    pub(super) fn identity(&self, role: Role) -> Result<Identity, Failure> {
        let identity = Identity::load(&self.identity).map_err(credentials_failure)?;
        if identity.role() != role {
            let (place, found) = (self.identity.display(), identity.role());
            let help = format!("`retemesh certs DIR` makes one for a {role} in DIR/{role}");
            return Err(bad_usage(format!("{place} is the identity of a {found}, not of a {role}"), &help));
        }
        Ok(identity)
    }

    pub(super) fn telemetry(&self, role: Role) -> Guard {
        let logs = match self.log_format {
            LogFormat::Json => Logs::Json,
            LogFormat::Text => Logs::Text,
        };
        retemesh_telemetry::start(&format!("retemesh-{role}"), logs)
    }
}

/// The HTTP side of a server. It is bound first, so that a port in use stops a member before it has joined.
pub struct Front {
    listener: Option<(TcpListener, SocketAddr)>,
    pub registry: Registry,
}

impl Front {
    pub async fn bind(address: Option<SocketAddr>) -> Result<Front, Failure> {
        let mut front = Front { listener: None, registry: Registry::default() };
        let build = Info::new([("version", env!("CARGO_PKG_VERSION"))]);
        front.registry.register("retemesh_build", "The version of this process", build);
        if let Some(address) = address {
            let failure = |error| Failure::system(format!("cannot serve HTTP on {address}: {error}"));
            let listener = TcpListener::bind(address).await.map_err(failure)?;
            let bound = listener.local_addr().map_err(failure)?;
            front.listener = Some((listener, bound));
        }
        Ok(front)
    }

    /// Serves in the background, and says where the member listens. Call it within a runtime.
    pub fn open(self, address: SocketAddr, is_ready: impl Fn() -> bool + Send + Sync + 'static) -> Result<(), Failure> {
        let mut line = format!("listening {address}");
        if let Some((listener, http)) = self.listener {
            line += &format!(" http {http}");
            tokio::spawn(retemesh_telemetry::serve(listener, self.registry, is_ready));
        }
        print(|out| writeln!(out, "{line}"))
    }
}

/// Runs `work` on this thread, beside a runtime with this many others.
pub fn with_runtime(threads: usize, work: impl FnOnce(&Runtime) -> Result<(), Failure>) -> Result<(), Failure> {
    let runtime = Builder::new_multi_thread().worker_threads(threads).enable_all().build();
    let runtime = runtime.map_err(|error| Failure::system(format!("cannot start a thread: {error}")))?;
    let outcome = work(&runtime);
    // A name server that does not answer must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}
