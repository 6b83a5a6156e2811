//! A coordinator's side: the workers that have a link to it, and the generations that it forms of them.

mod formation;
mod register;

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::{Arc, Weak};
use std::time::Instant;

use parking_lot::Mutex;
use retemesh_engine::cluster::Cluster;
use retemesh_transport::{Connection, Error, Receiver, Sender, patiently};
use retemesh_types::message::{Generation, Layout, WorkerId};
use retemesh_types::service::Member;
use retemesh_types::{Limits, printable};
use tokio::sync::watch;

pub use self::formation::{Breach, Formation, assemble};
use self::register::Register;
use crate::alarm::Alarm;
use crate::mesh::Mesh;
use crate::protocol::{self, CONTROL_BYTES, Hello, Token};
use crate::roster::{Peer, Roster};

/// The workers of one coordinator.
#[derive(Clone)]
pub struct Fleet(Arc<Shared>);

struct Shared {
    token: Token,
    register: Mutex<Register<Connection>>,
    present: watch::Sender<BTreeSet<WorkerId>>,
    coordinators: watch::Sender<Vec<String>>,
}

impl Default for Fleet {
    fn default() -> Fleet {
        Fleet::new()
    }
}

impl Fleet {
    pub fn new() -> Fleet {
        let (present, coordinators) = Default::default();
        Fleet(Arc::new(Shared { token: Token::random(), register: Mutex::default(), present, coordinators }))
    }

    /// The workers that have a link, and do not drain.
    pub fn present(&self) -> watch::Receiver<BTreeSet<WorkerId>> {
        self.0.present.subscribe()
    }

    /// Tells all workers, and those that come later, the addresses of all coordinators.
    pub fn announce(&self, coordinators: Vec<String>) {
        self.0.coordinators.send_if_modified(|known| std::mem::replace(known, coordinators) != *known);
    }

    /// By name. A worker that was lost has no id, and is listed for a minute or until its name returns.
    pub fn members(&self) -> Vec<(Option<WorkerId>, Member)> {
        self.0.register.lock().members(Instant::now())
    }

    /// Serves a worker's `Fleet` stream, and returns when the worker is gone.
    pub async fn serve(&self, connection: Connection, mut sender: Sender, mut receiver: Receiver) {
        let greeting = patiently(async {
            sender.send([self.0.token]).await?;
            receiver.receive_within(CONTROL_BYTES).await
        });
        // A worker that has a link here already, under another of this coordinator's names, hangs up.
        let Ok(Hello { token, name, pid, advertise }) = greeting.await else { return };
        let address = advertise.map_or_else(|| connection.address().to_string(), |address| printable(&address));
        let name = printable(&name);
        let peer = Peer { token, name: name.clone(), address: address.clone() };
        let id = self.change(|register| register.enrol(peer, pid, connection.clone(), Instant::now()));
        let _enrolment = Enrolment { fleet: self, id, connection: &connection };
        tracing::info!(worker = name, address, "a worker has joined");

        let Err(ending) = tokio::select! {
            ending = self.keep_informed(&mut sender) => ending,
            ending = protocol::end_of(&mut receiver) => Err(ending),
        };
        if !matches!(ending, Error::Ended) {
            return tracing::warn!(worker = name, address, reason = printable(&ending.to_string()), "a worker is lost");
        }
        self.change(|register| register.drain(id));
        tracing::info!(worker = name, address, "a worker is leaving");
        sender.finish();
        connection.closed().await;
    }

    /// Returns once every worker has taken the generation on and has its links. `workers[i]` hosts container `i + 1`,
    /// and the cluster is for an engine with one container of its own.
    pub async fn form(
        &self,
        generation: Generation,
        workers: &[WorkerId],
        limits: Limits,
    ) -> Result<(Formation, Cluster), Breach> {
        let layout = Layout { containers: 1 + workers.len() as u32, first_shard: 1 };
        let (roster, connections) = self.roster(layout, workers)?;
        let mesh = Mesh::at_head(generation, roster, Arc::new(Alarm::new()), Weak::new());
        let formation = Formation::new(mesh.clone(), workers.to_vec());
        if assemble(mesh, &connections, limits).await.is_err() {
            return Err(formation.broken().await);
        }
        let cluster = formation.cluster();
        Ok((formation, cluster))
    }

    /// With the connection to each worker.
    pub(crate) fn roster(&self, layout: Layout, workers: &[WorkerId]) -> Result<(Roster, Vec<Connection>), Breach> {
        let breach = |reason: &str, suspect| Breach { reason: reason.to_owned(), witness: None, suspect };
        let register = self.0.register.lock();
        let find = |&id| register.find(id).ok_or_else(|| breach("a worker has gone", Some(id)));
        let (workers, connections) = workers.iter().map(find).collect::<Result<_, _>>()?;
        let roster = Roster { layout, workers };
        if !roster.is_sound() {
            return Err(breach(&format!("no generation can have {} workers", roster.workers.len()), None));
        }
        Ok((roster, connections))
    }

    async fn keep_informed(&self, sender: &mut Sender) -> Result<Infallible, Error> {
        let mut coordinators = self.0.coordinators.subscribe();
        loop {
            let announcement = coordinators.borrow_and_update().clone();
            sender.send([announcement]).await?;
            coordinators.changed().await.expect("the fleet has the sender");
        }
    }

    fn change<T>(&self, change: impl FnOnce(&mut Register<Connection>) -> T) -> T {
        let mut register = self.0.register.lock();
        let outcome = change(&mut register);
        self.0.present.send_if_modified(|present| std::mem::replace(present, register.present()) != *present);
        outcome
    }
}

/// However its stream ends, a worker leaves the register, and with its connection any generation.
struct Enrolment<'a> {
    fleet: &'a Fleet,
    id: WorkerId,
    connection: &'a Connection,
}

impl Drop for Enrolment<'_> {
    fn drop(&mut self) {
        self.fleet.change(|register| register.remove(self.id, Instant::now()));
        self.connection.close("the worker has left the fleet");
    }
}
