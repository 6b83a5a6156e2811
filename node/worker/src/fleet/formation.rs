//! A generation as its head sees it: how it forms, and how it ends.

use std::convert::Infallible;
use std::fmt;
use std::sync::Arc;

use futures_util::future::try_join_all;
use futures_util::stream::{FuturesUnordered, TryStreamExt};
use retemesh_engine::cluster::Cluster;
use retemesh_transport::{Connection, Error, Receiver, Sender, patiently};
use retemesh_types::message::{ContainerId, WorkerId};
use retemesh_types::{Limits, printable};

use crate::alarm::Failure;
use crate::mesh::{Links, Mesh};
use crate::protocol::{CONTROL_BYTES, Opening, Proceed, Purpose, Reply};

/// Why a generation did not form, or has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breach {
    pub reason: String,
    /// `None` if the coordinator saw it.
    pub witness: Option<WorkerId>,
    pub suspect: Option<WorkerId>,
}

impl fmt::Display for Breach {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.reason)
    }
}

/// A generation that has formed. Dropping it closes the head's mailbox, and the workers free their memories.
pub struct Formation {
    mesh: Arc<Mesh>,
    workers: Vec<WorkerId>,
}

impl Formation {
    pub(super) fn new(mesh: Arc<Mesh>, workers: Vec<WorkerId>) -> Formation {
        Formation { mesh, workers }
    }

    /// Waits for the first failure. By then the head's mailbox is closed. Cancel-safe.
    pub async fn broken(&self) -> Breach {
        let Failure { reason, witness, suspect } = self.mesh.alarm.raised().await;
        let worker = |process| Some(self.workers[self.mesh.roster.position(process)?]);
        Breach { reason, witness: worker(witness), suspect: suspect.and_then(worker) }
    }

    pub(super) fn cluster(&self) -> Cluster {
        let mesh = self.mesh.clone();
        Cluster {
            workers: self.workers.len() as u32,
            head_holds_shard: false,
            connect: Box::new(move |layout, _, mailboxes| {
                if layout != mesh.roster.layout {
                    return Err(format!("the generation is for a head with one container, not {}", mailboxes.len()));
                }
                mesh.serve(mailboxes);
                Ok(mesh)
            }),
        }
    }
}

impl Drop for Formation {
    fn drop(&mut self) {
        self.mesh.alarm.raise(Failure::at_head("the generation has ended"));
    }
}

/// Forms the generation of the head's `mesh`, given a connection to each worker. It lasts until the mesh's alarm.
pub async fn assemble(mesh: Arc<Mesh>, connections: &[Connection], limits: Limits) -> Result<(), Failure> {
    let links = Links::new(mesh.clone());
    let both_phases = async {
        let workers = mesh.roster.hosted().zip(connections);
        let offers = workers.map(|((worker, _), connection)| Lease::offer(&mesh, worker, connection, limits));
        let mut leases = try_join_all(offers).await?;
        try_join_all(leases.iter_mut().zip(connections).map(|(lease, connection)| lease.link(&links, connection)))
            .await?;
        Ok(leases)
    };
    let mut leases = mesh.alarm.guard(both_phases).await?;
    tokio::spawn(async move {
        let watches: FuturesUnordered<_> = leases.iter_mut().map(|lease| lease.watch(&mesh)).collect();
        _ = mesh.alarm.guard(watches.try_collect::<Vec<_>>()).await;
        // The leases go first, so that the workers take the end of the links for what it is.
        leases.iter_mut().for_each(|lease| lease.sender.finish());
        drop(links);
    });
    Ok(())
}

/// The stream whose life is a worker's tenancy.
struct Lease {
    worker: ContainerId,
    sender: Sender,
    receiver: Receiver,
}

impl Lease {
    async fn offer(
        mesh: &Mesh,
        worker: ContainerId,
        connection: &Connection,
        limits: Limits,
    ) -> Result<Lease, Failure> {
        let purpose = Purpose::Lease { roster: mesh.roster.clone(), limits };
        let opened = patiently(Opening { generation: mesh.generation, to: worker, purpose }.open(connection)).await;
        let (sender, receiver) = opened.map_err(|error| mesh.broken(worker, &error))?;
        let mut lease = Lease { worker, sender, receiver };
        lease.confirmation(mesh).await.map(|()| lease)
    }

    async fn link(&mut self, links: &Links, connection: &Connection) -> Result<(), Failure> {
        let (mesh, worker) = (&links.mesh, self.worker);
        self.sender.send([Proceed]).await.map_err(|error| mesh.broken(worker, &error))?;
        let open = async { links.open(worker, connection).await.map_err(|error| mesh.broken(worker, &error)) };
        tokio::try_join!(biased; self.confirmation(mesh), open).map(drop)
    }

    async fn confirmation(&mut self, mesh: &Mesh) -> Result<(), Failure> {
        let reply = patiently(self.receiver.receive_within(CONTROL_BYTES)).await;
        self.interpret(mesh, reply)
    }

    async fn watch(&mut self, mesh: &Mesh) -> Result<Infallible, Failure> {
        let reply = self.receiver.receive_within(CONTROL_BYTES).await;
        self.interpret(mesh, reply)?;
        Err(mesh.broken(self.worker, &Error::Malformed("nothing was to be confirmed".to_owned())))
    }

    fn interpret(&self, mesh: &Mesh, reply: Result<Reply, Error>) -> Reply {
        let reply = reply.map_err(|error| mesh.broken(self.worker, &error))?;
        reply.map_err(|failure| Failure { reason: printable(&failure.reason), witness: self.worker, ..failure })
    }
}
