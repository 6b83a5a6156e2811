//! A worker's door: the streams that others open, and which generation they are for.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use retemesh_fixpoint::Tenancy;
use retemesh_transport::{Connection, Error, Receiver, Role, Sender, Service, Socket, Stream, patiently};
use retemesh_types::message::{ContainerId, Generation};
use retemesh_types::printable;
use tokio::sync::{Notify, mpsc};

use super::lease::Lease;
use super::peers::Peers;
use crate::protocol::{CONTROL_BYTES, Opening, Purpose};
use crate::reactor::Reactor;
use crate::telemetry::Metrics;

pub struct Host {
    pub socket: Socket,
    pub peers: Peers,
    pub reactor: Weak<Reactor>,
    pub metrics: Metrics,
    pub memory_limit: Option<u64>,
    /// The way to the present generation's lease. That learns from its loss that it was displaced.
    tenancy: Mutex<Tenancy<mpsc::UnboundedSender<Call>>>,
    vacated: Notify,
}

/// A link that another process has opened.
pub struct Call {
    pub role: Role,
    pub from: ContainerId,
    pub to: ContainerId,
    pub sender: Sender,
    pub receiver: Receiver,
}

impl Host {
    pub fn new(socket: Socket, reactor: Weak<Reactor>, metrics: Metrics, memory_limit: Option<u64>) -> Arc<Host> {
        let (peers, tenancy, vacated) = (Peers::new(socket.clone()), Mutex::default(), Notify::new());
        Arc::new(Host { socket, peers, reactor, metrics, memory_limit, tenancy, vacated })
    }

    /// Only other workers call. Coordinators use the connections that this one dials.
    pub async fn answer_peers(self: &Arc<Self>) -> Error {
        loop {
            match self.socket.accept().await {
                Ok(connection) if connection.role() == Role::Worker => {
                    _ = tokio::spawn(self.clone().answer(connection))
                }
                Ok(connection) => connection.close("this is a worker, not a coordinator"),
                Err(error @ Error::Deaf) => return error,
                Err(error) => tracing::debug!(reason = printable(&error.to_string()), "a caller was refused"),
            }
        }
    }

    pub async fn answer(self: Arc<Self>, connection: Connection) {
        while let Ok(stream) = connection.accept().await {
            tokio::spawn(self.clone().admit(connection.role(), stream));
        }
    }

    /// A stream is refused by dropping it, which resets it.
    async fn admit(self: Arc<Self>, role: Role, stream: Stream) {
        let Ok((Service::Rows, sender, mut receiver)) = patiently(stream.open()).await else { return };
        let Ok(Opening { generation, to, purpose }) = patiently(receiver.receive_within(CONTROL_BYTES)).await else {
            return;
        };
        match purpose {
            Purpose::Lease { roster, limits } if role == Role::Coordinator => {
                Lease { host: &self, generation, here: to, sender, receiver }.serve(roster, limits).await;
            }
            Purpose::Lease { .. } => {}
            Purpose::Link { from } => {
                if let Some(lease) = self.tenancy.lock().tenant(generation) {
                    _ = lease.send(Call { role, from, to, sender, receiver });
                }
            }
        }
    }

    /// The calls for a generation, up to a later one. Fails with the present generation if this one is no later.
    pub fn assign(&self, generation: Generation) -> Result<mpsc::UnboundedReceiver<Call>, Generation> {
        let (lease, calls) = mpsc::unbounded_channel();
        self.tenancy.lock().assign(generation, || lease).map(|_| calls)
    }

    pub fn end(&self, generation: Generation) {
        self.tenancy.lock().end(generation);
        self.vacated.notify_one();
    }

    pub async fn vacancy(&self) {
        while self.tenancy.lock().generation().is_some() {
            self.vacated.notified().await;
        }
    }
}
