//! A generation as a worker sees it: its container and its links, from the head's offer to the end.

use std::collections::HashSet;
use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use futures_util::future::try_join_all;
use retemesh_engine::cluster::{Network, Station};
use retemesh_transport::{Error, Receiver, Role, Sender};
use retemesh_types::message::{ContainerId, Generation};
use retemesh_types::{Limits, printable};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::timeout;

use super::host::{Call, Host};
use crate::alarm::Failure;
use crate::mesh::{Links, Mesh};
use crate::protocol::{self, CONTROL_BYTES, Proceed, Reply};
use crate::roster::{Peer, Roster};

const HEAD: ContainerId = ContainerId::HEAD;

/// How long the head has to read of a failure, before the links are reset and others report the consequences.
const HEAD_START: Duration = Duration::from_secs(1);

pub struct Lease<'a> {
    pub host: &'a Host,
    pub generation: Generation,
    pub here: ContainerId,
    pub sender: Sender,
    pub receiver: Receiver,
}

impl Lease<'_> {
    pub async fn serve(mut self, roster: Roster, mut limits: Limits) {
        let Lease { host, generation, here, .. } = self;
        let calls = match self.take_on(&roster) {
            Ok(calls) => calls,
            Err(reason) => {
                tracing::warn!(%generation, reason = printable(&reason), "a generation is refused");
                return self.report(Failure::new(here, reason)).await;
            }
        };
        tracing::info!(%generation, container = here.0, workers = roster.workers.len(), "a generation begins");
        host.metrics.generations.inc();
        host.peers.keep_only(&roster);
        limits.memory = host.memory_limit.unwrap_or(limits.memory);

        let links = Links::new(Mesh::at_worker(generation, roster, here, host.reactor.clone(), host.metrics.clone()));
        let life = async {
            start_container(links.mesh.clone(), limits)?;
            tokio::select! {
                biased;
                ending = self.follow_head(&links) => ending,
                ending = answer(&links, calls) => ending,
            }
        };
        let Err(failure) = links.mesh.alarm.guard(life).await;
        tracing::info!(%generation, reason = printable(&failure.reason), "a generation has ended");
        self.report(failure).await;
        host.end(generation);
    }

    fn take_on(&self, roster: &Roster) -> Result<UnboundedReceiver<Call>, String> {
        let Lease { host, generation, here, .. } = self;
        if !roster.is_sound() || roster.worker(*here).is_none() {
            return Err(format!("generation {generation} has no place for a worker as container {}", here.0));
        }
        let refusal = |present| format!("{} serves generation {present}, and refuses {generation}", roster.name(*here));
        host.assign(*generation).map_err(refusal)
    }

    async fn follow_head(&mut self, links: &Links) -> Result<Infallible, Failure> {
        let (mesh, host) = (&links.mesh, self.host);
        let lost = |error| match error {
            Error::Ended => Failure::new(mesh.here, "the head has ended the generation"),
            error => mesh.broken(HEAD, &error),
        };
        self.sender.send([Reply::Ok(())]).await.map_err(lost)?;
        let Proceed = self.receiver.receive_within(CONTROL_BYTES).await.map_err(lost)?;

        let later = mesh.roster.hosted().filter(|(container, _)| *container > mesh.here);
        tokio::select! {
            linked = try_join_all(later.map(|(container, peer)| call(host, links, container, peer))) => linked?,
            ending = protocol::end_of(&mut self.receiver) => return Err(lost(ending)),
        };
        self.sender.send([Reply::Ok(())]).await.map_err(lost)?;
        Err(lost(protocol::end_of(&mut self.receiver).await))
    }

    async fn report(&mut self, failure: Failure) {
        let heard = async {
            self.sender.send([Reply::Err(failure)]).await?;
            self.sender.finish();
            // The head may have asked it to proceed in the meantime.
            self.receiver.receive_within::<Proceed>(CONTROL_BYTES).await?;
            Err::<(), _>(protocol::end_of(&mut self.receiver).await)
        };
        _ = timeout(HEAD_START, heard).await;
    }
}

async fn call(host: &Host, links: &Links, container: ContainerId, peer: &Peer) -> Result<(), Failure> {
    let opened = async { links.open(container, &host.peers.reach(peer).await?).await };
    opened.await.map_err(|error| {
        host.peers.forget(peer);
        links.mesh.broken(container, &error)
    })
}

/// Accepts one link from each process before this one.
async fn answer(links: &Links, mut calls: UnboundedReceiver<Call>) -> Result<Infallible, Failure> {
    let mesh = &links.mesh;
    let earlier = mesh.roster.hosted().map(|(container, _)| container).filter(|container| *container < mesh.here);
    let mut expected: HashSet<ContainerId> = earlier.chain([HEAD]).collect();
    while let Some(Call { role, from, to, sender, receiver }) = calls.recv().await {
        if to == mesh.here && (role == Role::Coordinator) == (from == HEAD) && expected.remove(&from) {
            links.accept(from, sender, receiver).await.map_err(|error| mesh.broken(from, &error))?;
        }
    }
    Err(Failure::new(mesh.here, format!("{} has taken on a later generation", mesh.name())))
}

/// Each container has a thread of its own, so that the next need not wait for this one's last step, nor for the
/// freeing of its memories.
fn start_container(mesh: Arc<Mesh>, limits: Limits) -> Result<(), Failure> {
    let here = mesh.here;
    let fault = move |mesh: &Mesh, what| Failure::new(here, format!("the container of {} {what}", mesh.name()));
    let mut station = Station::new(here, mesh.roster.layout, limits, mesh.clone());
    mesh.serve(vec![station.mailbox().clone()]);
    let started = thread::Builder::new().name(format!("container {}", here.0)).spawn({
        let mesh = mesh.clone();
        move || {
            mesh.alarm.raise(match catch_unwind(AssertUnwindSafe(|| work(&mut station, &mesh))) {
                Ok(Err(reason)) => fault(&mesh, format!("stopped: {reason}")),
                Err(_) => fault(&mesh, "panicked".to_owned()).blaming(here),
            });
        }
    });
    started.map(drop).map_err(|error| fault(&mesh, format!("cannot start: {error}")).blaming(here))
}

fn work(station: &mut Station, mesh: &Mesh) -> Result<Infallible, String> {
    loop {
        while station.step()? {}
        mesh.wait(station.mailbox());
    }
}
