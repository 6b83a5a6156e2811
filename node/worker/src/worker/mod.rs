//! A worker's side: the whole life of a process that hosts one container at a time, for whichever coordinator leads.

mod coordinators;
mod host;
mod lease;
mod peers;
mod standing;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use prometheus_client::registry::Registry;
use retemesh_transport::{Error, Identity, Socket};
use tokio::sync::oneshot;
use tokio::time::timeout;

use self::coordinators::Coordinators;
use self::host::Host;
use self::standing::Standing;
use crate::protocol::{Hello, Token};
use crate::reactor::Reactor;
use crate::telemetry::Metrics;

/// How long a worker that drains waits for its generation to end.
const DRAINING: Duration = Duration::from_secs(10);

pub struct Settings {
    /// For people. It need not be unique.
    pub name: String,
    pub identity: Identity,
    pub listen: SocketAddr,
    /// Where other workers reach this one. By default that is its address as the coordinator sees it.
    pub advertise: Option<String>,
    /// Any of the cluster's coordinators, as `HOST[:PORT]`. They tell of the others.
    pub coordinators: Vec<String>,
    /// In place of the head's limit, for this worker's container.
    pub memory_limit: Option<u64>,
}

/// A worker at work, on threads of its own. Dropping it stops it at once.
pub struct Worker {
    address: SocketAddr,
    handle: Handle,
    stop: Option<oneshot::Sender<()>>,
    outcome: mpsc::Receiver<Result<(), String>>,
    _reactor: Arc<Reactor>,
}

/// For probes and signals.
#[derive(Clone)]
pub struct Handle(Standing);

impl Handle {
    /// Whether a coordinator may give it work.
    pub fn is_ready(&self) -> bool {
        self.0.is_ready()
    }

    /// Leaves every coordinator's fleet. The worker ends when its generation has.
    pub fn drain(&self) {
        self.0.drain();
    }
}

impl Worker {
    /// Returns once it listens. It finds its coordinators in the background, however long that takes.
    pub fn start(settings: Settings, registry: &mut Registry) -> Result<Worker, String> {
        Worker::start_with(settings, Metrics::register(registry), Socket::listen)
    }

    pub(crate) fn start_with(
        settings: Settings,
        metrics: Metrics,
        bind: impl FnOnce(&Identity, SocketAddr) -> Result<Socket, Error>,
    ) -> Result<Worker, String> {
        let Settings { name, identity, listen, advertise, coordinators, memory_limit } = settings;
        if coordinators.is_empty() {
            return Err("a worker needs the address of a coordinator".to_owned());
        }
        let reactor = Arc::new(Reactor::start().map_err(|error| format!("cannot start the network: {error}"))?);
        let _context = reactor.handle().enter();
        let socket = bind(&identity, listen).map_err(|error| error.to_string())?;
        let address = socket.address().map_err(|error| error.to_string())?;

        let host = Host::new(socket, Arc::downgrade(&reactor), metrics, memory_limit);
        let hello = Hello { token: Token::random(), name, pid: std::process::id(), advertise };
        let standing = Standing::new(coordinators);
        let handle = Handle(standing.clone());
        Coordinators::find(host.clone(), hello, standing.clone());
        let ((stop, stopped), (conclude, outcome)) = (oneshot::channel(), mpsc::channel());
        tokio::spawn(async move {
            let outcome = tokio::select! {
                _ = stopped => Ok(()),
                () = drained(&host, &standing) => Ok(()),
                denial = standing.denial() => Err(denial),
                error = host.answer_peers() => Err(format!("cannot listen on {address}: {error}")),
            };
            standing.drain();
            host.socket.close().await;
            _ = conclude.send(outcome);
        });
        Ok(Worker { address, handle, stop: Some(stop), outcome, _reactor: reactor.clone() })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Blocks until the worker has drained, or all the coordinators that it was given have denied it.
    pub fn wait(self) -> Result<(), String> {
        self.outcome.recv().unwrap_or_else(|_| Err("the worker has panicked".to_owned()))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop = None;
        _ = self.outcome.recv();
    }
}

async fn drained(host: &Host, standing: &Standing) {
    standing.draining().await;
    tracing::info!("draining");
    let released = async {
        standing.unlinked().await;
        host.vacancy().await;
    };
    if timeout(DRAINING, released).await.is_err() {
        tracing::warn!("leaving a generation that has not ended");
    }
}
