//! The workers of one run: child processes on loopback, which form a single generation. Any failure ends the run.

mod child;
mod children;
mod resident;

use std::convert::Infallible;
use std::io;
use std::process::Command;
use std::sync::Arc;
use std::thread;

use retemesh_engine::cluster::{Cluster, Mailbox, Network};
use retemesh_transport::{Authority, Connection, Error, Role, Service, Socket, patiently};
use retemesh_types::Limits;
use retemesh_types::message::{Generation, Layout};
use tokio::task::JoinHandle;

use self::child::Invitation;
pub use self::child::serve_parent;
use self::children::Children;
pub use self::resident::peak_rss_bytes_of_this_process;
use crate::alarm::{Alarm, Failure};
use crate::fleet::{self, Fleet};
use crate::mesh::Mesh;
use crate::reactor::Reactor;

const GENERATION: Generation = Generation { tenure: 0, number: 0 };

/// Worker processes on this machine. Dropping this ends them, and so does the end of this process.
pub struct LocalWorkers {
    count: u32,
    /// First, so that its end disarms the alarm before the links go.
    children: Children,
    alarm: Arc<Alarm>,
    gathering: Option<Gathering>,
    _reactor: Arc<Reactor>,
}

/// Workers that join in the background.
struct Gathering {
    fleet: Fleet,
    complete: JoinHandle<Result<(), Failure>>,
    reactor: Arc<Reactor>,
    alarm: Arc<Alarm>,
}

impl LocalWorkers {
    /// Starts `count` processes, and returns while they get ready. Each `command` must call [`serve_parent`].
    pub fn spawn(count: u32, command: impl Fn() -> Command) -> io::Result<LocalWorkers> {
        let (reactor, alarm, fleet) = (Arc::new(Reactor::start()?), Arc::new(Alarm::new()), Fleet::new());
        // Its key goes with it, and then nobody can add a member.
        let authority = Authority::new().map_err(io::Error::other)?;
        let issue = |role, name: &str| authority.identity(role, name).map_err(io::Error::other);
        let identity = issue(Role::Coordinator, "head")?;
        let socket = reactor.run(async { Socket::local(&identity) }).map_err(io::Error::other)?;
        let head = socket.address()?;

        let mut children = Children::new(alarm.clone());
        for name in (1..=count).map(|number| number.to_string()) {
            children.start(command(), &Invitation { identity: issue(Role::Worker, &name)?, name, head })?;
        }
        let complete = reactor.handle().spawn({
            let (fleet, alarm) = (fleet.clone(), alarm.clone());
            async move { alarm.guard(gather(socket, count, &fleet, &alarm)).await }
        });
        let gathering = Some(Gathering { fleet, complete, reactor: reactor.clone(), alarm: alarm.clone() });
        Ok(LocalWorkers { count, children, alarm, gathering, _reactor: reactor })
    }

    /// For the builder of an engine. The workers serve one engine only: building a second one fails.
    pub fn cluster(&mut self) -> Cluster {
        let gathering = self.gathering.take();
        Cluster {
            workers: self.count,
            head_holds_shard: self.count == 0,
            connect: Box::new(|layout, limits, mailboxes| {
                gathering.ok_or("the workers serve another engine")?.connect(layout, limits, mailboxes)
            }),
        }
    }

    /// Has `listener` called with the reason, on a thread of its own, when a worker is lost. That is for a caller that
    /// may be blocked outside the engine; the engine finds out by itself.
    pub fn on_failure(&mut self, listener: impl FnOnce(String) + Send + 'static) {
        self.alarm.listen(|Failure { reason, .. }| {
            let reason = reason.clone();
            thread::spawn(|| listener(reason));
        });
    }

    /// The peak resident memory of the live workers, summed, or 0 where the system does not tell.
    pub fn peak_rss_bytes(&self) -> u64 {
        self.children.peak_rss_bytes()
    }
}

impl Gathering {
    fn connect(self, layout: Layout, limits: Limits, mailboxes: Vec<Arc<Mailbox>>) -> Result<Arc<dyn Network>, String> {
        let formed = self.reactor.run(self.alarm.guard(async {
            self.complete.await.map_err(|error| Failure::at_head(error.to_string()))??;
            let workers = Vec::from_iter(self.fleet.present().borrow().iter().copied());
            let roster = self.fleet.roster(layout, &workers).map_err(|breach| Failure::at_head(breach.reason));
            let (roster, connections) = roster?;
            if roster.at_head() != mailboxes.len() {
                return Err(Failure::at_head("a worker has gone"));
            }
            let mesh = Mesh::at_head(GENERATION, roster, self.alarm.clone(), Arc::downgrade(&self.reactor));
            mesh.serve(mailboxes);
            fleet::assemble(mesh.clone(), &connections, limits).await.map(|()| mesh)
        }));
        Ok(formed.map_err(|failure| failure.reason)?)
    }
}

/// Returns once `count` workers are in the fleet.
async fn gather(socket: Socket, count: u32, fleet: &Fleet, alarm: &Arc<Alarm>) -> Result<(), Failure> {
    let mut present = fleet.present();
    for joined in 0..count as usize {
        let next = patiently(async {
            tokio::spawn(serve(admit(&socket).await?, fleet.clone(), alarm.clone()));
            _ = present.wait_for(|present| present.len() > joined).await;
            Ok(())
        });
        next.await.map_err(|error| Failure::at_head(format!("only {joined} of {count} workers started: {error}")))?;
    }
    Ok(())
}

/// Any program may send to a port of loopback, so a refused caller is no failure.
async fn admit(socket: &Socket) -> Result<Connection, Error> {
    loop {
        if let admitted @ (Ok(_) | Err(Error::Deaf)) = socket.accept().await {
            return admitted;
        }
    }
}

/// From its call on, a worker that falls silent raises the alarm.
async fn serve(connection: Connection, fleet: Fleet, alarm: Arc<Alarm>) {
    let membership = async {
        if let (Service::Fleet, sender, receiver) = connection.accept().await?.open().await? {
            fleet.serve(connection.clone(), sender, receiver).await;
        }
        Err::<Infallible, _>(Error::Ended)
    };
    // Pinned, it closes the connection only after the alarm has its reason.
    tokio::pin!(membership);
    let error = tokio::select! {
        Err(error) = &mut membership => error,
        error = connection.silence() => error,
    };
    alarm.raise(Failure::at_head(format!("the link to worker {} failed: {error}", connection.name())));
}
