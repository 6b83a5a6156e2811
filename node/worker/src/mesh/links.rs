//! The tasks that carry a mesh's envelopes, two for each other process.

use std::convert::Infallible;
use std::future::pending;
use std::sync::Arc;

use parking_lot::Mutex;
use retemesh_transport::{Connection, Error, Receiver, Sender, patiently};
use retemesh_types::message::ContainerId;
use tokio::task::JoinSet;

use super::Mesh;
use crate::alarm::Failure;
use crate::protocol::{Accepted, CONTROL_BYTES, Opening, Purpose};

/// Dropping this ends the generation in this process, and resets the streams with whatever they still hold.
///
/// The alarm only stops the traffic. A reset looks like a failure from the other end, and must not overtake the report
/// of its cause.
pub struct Links {
    pub mesh: Arc<Mesh>,
    tasks: Mutex<JoinSet<()>>,
}

impl Links {
    pub fn new(mesh: Arc<Mesh>) -> Links {
        Links { mesh, tasks: Mutex::default() }
    }

    /// Returns once `peer` has accepted the link.
    pub async fn open(&self, peer: ContainerId, connection: &Connection) -> Result<(), Error> {
        let Mesh { generation, here, .. } = *self.mesh;
        let opening = Opening { generation, to: peer, purpose: Purpose::Link { from: here } };
        patiently(async {
            let (sender, mut receiver) = opening.open(connection).await?;
            let Accepted = receiver.receive_within(CONTROL_BYTES).await?;
            self.carry(peer, sender, receiver);
            Ok(())
        })
        .await
    }

    pub async fn accept(&self, peer: ContainerId, mut sender: Sender, receiver: Receiver) -> Result<(), Error> {
        sender.send([Accepted]).await?;
        self.carry(peer, sender, receiver);
        Ok(())
    }

    fn carry(&self, peer: ContainerId, mut sender: Sender, mut receiver: Receiver) {
        let (mut tasks, outgoing, incoming) = (self.tasks.lock(), self.mesh.clone(), self.mesh.clone());
        tasks.spawn(async move {
            _ = outgoing.alarm.guard(transmit(&outgoing, peer, &mut sender)).await;
            pending().await
        });
        tasks.spawn(async move {
            _ = incoming.alarm.guard(receive(&incoming, peer, &mut receiver)).await;
            pending().await
        });
    }
}

impl Drop for Links {
    fn drop(&mut self) {
        self.mesh.alarm.raise(Failure::new(self.mesh.here, "the generation has ended"));
    }
}

async fn transmit(mesh: &Mesh, peer: ContainerId, sender: &mut Sender) -> Result<Infallible, Failure> {
    loop {
        sender.send(mesh.outboxes[peer.index()].collect().await).await.map_err(|error| mesh.broken(peer, &error))?;
    }
}

async fn receive(mesh: &Mesh, peer: ContainerId, receiver: &mut Receiver) -> Result<Infallible, Failure> {
    loop {
        mesh.deliver(peer, receiver.receive().await.map_err(|error| mesh.broken(peer, &error))?)?;
    }
}
