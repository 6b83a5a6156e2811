//! The head's side: starts workers, and offers them to an engine as a [`Cluster`].

use std::io;
use std::process::Command;
use std::sync::Arc;
use std::thread;

use retemesh_engine::cluster::{Cluster, Mailbox, Network};
use retemesh_transport::{Authority, Endpoint, Link, Member};
use retemesh_types::Limits;
use retemesh_types::message::Layout;
use tokio::task::JoinHandle;

use crate::alarm::Alarm;
use crate::children::Children;
use crate::mesh::Mesh;
use crate::reactor::Reactor;
use crate::startup::{self, Invitation, Placement};

/// Worker processes on this machine. Dropping this ends them, and so does the end of this process.
pub struct LocalWorkers {
    count: u32,
    children: Children,
    alarm: Arc<Alarm>,
    gathering: Option<Gathering>,
}

/// Links that are being made in the background.
struct Gathering {
    links: JoinHandle<Result<Vec<Link>, String>>,
    reactor: Reactor,
    alarm: Arc<Alarm>,
}

impl LocalWorkers {
    /// Starts `count` processes, and returns while they get ready. Each `command` must call
    /// [`serve_parent`](crate::serve_parent).
    pub fn spawn(count: u32, command: impl Fn() -> Command) -> io::Result<LocalWorkers> {
        let (reactor, alarm) = (Reactor::start()?, Arc::new(Alarm::new()));
        let authority = Authority::new().map_err(io::Error::other)?;
        let issue = |member| authority.issue(member).map_err(io::Error::other);
        let credentials = issue(Member::Head)?;
        let endpoint = reactor.run(async { Endpoint::bind(&credentials) }).map_err(io::Error::other)?;
        let head = endpoint.address()?;

        let mut children = Children::new(alarm.clone());
        for number in 1..=count {
            children.start(command(), &Invitation { credentials: issue(Member::Worker(number))?, head })?;
        }
        let links = reactor.handle().spawn({
            let alarm = alarm.clone();
            async move { alarm.guard(startup::gather(endpoint, count, &alarm)).await }
        });
        Ok(LocalWorkers { count, children, alarm: alarm.clone(), gathering: Some(Gathering { links, reactor, alarm }) })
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
        self.alarm.listen(|reason| _ = thread::spawn(|| listener(reason)));
    }

    /// The peak resident memory of the live workers, summed, or 0 where the system does not tell.
    pub fn peak_rss_bytes(&self) -> u64 {
        self.children.peak_rss_bytes()
    }
}

impl Gathering {
    fn connect(self, layout: Layout, limits: Limits, mailboxes: Vec<Arc<Mailbox>>) -> Result<Arc<dyn Network>, String> {
        let at_head = mailboxes.len() as u32;
        let placement = Placement { at_head, workers: layout.containers - at_head };
        let links = self.reactor.run(self.alarm.guard(async {
            let mut links = self.links.await.map_err(|error| error.to_string())??;
            startup::assign(&mut links, placement, layout, limits).await?;
            Ok(links)
        }))?;
        let mesh = Mesh::new(self.reactor, Member::Head, placement, self.alarm);
        mesh.open(links, mailboxes);
        Ok(Arc::new(mesh))
    }
}
