//! The [`Network`] of one process in one generation, the head's or a worker's: envelopes between its mailboxes and
//! its links.

mod links;
mod outbox;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, OnceLock, Weak};

use retemesh_engine::cluster::{Mailbox, Network};
use retemesh_transport::Error;
use retemesh_types::message::{ContainerId, Envelope, Generation};
use tokio::sync::Notify;

pub use self::links::Links;
use self::outbox::Outbox;
use crate::alarm::{Alarm, Failure};
use crate::reactor::Reactor;
use crate::roster::Roster;
use crate::telemetry::{Meter, Metrics};

/// What the containers' threads share with the tasks of the links.
pub struct Mesh {
    pub generation: Generation,
    pub roster: Roster,
    /// This process.
    pub here: ContainerId,
    pub alarm: Arc<Alarm>,
    /// Where the links run, unless that is a runtime with threads of its own.
    reactor: Weak<Reactor>,
    meter: Option<Meter>,
    mailboxes: OnceLock<Vec<Arc<Mailbox>>>,
    /// By process.
    outboxes: Vec<Outbox>,
    /// Whether the process's only container drives the reactor in [`Network::wait`].
    container_waits: AtomicBool,
    delivered: Notify,
}

impl Mesh {
    pub fn at_head(generation: Generation, roster: Roster, alarm: Arc<Alarm>, reactor: Weak<Reactor>) -> Arc<Mesh> {
        Arc::new(Mesh { alarm, ..Mesh::new(generation, roster, ContainerId::HEAD, reactor) })
    }

    pub fn at_worker(
        generation: Generation,
        roster: Roster,
        here: ContainerId,
        reactor: Weak<Reactor>,
        metrics: Metrics,
    ) -> Arc<Mesh> {
        let meter = Some(Meter::new(metrics, generation, here));
        Arc::new(Mesh { meter, ..Mesh::new(generation, roster, here, reactor) })
    }

    fn new(generation: Generation, roster: Roster, here: ContainerId, reactor: Weak<Reactor>) -> Mesh {
        Mesh {
            outboxes: roster.layout.all().map(|_| Outbox::default()).collect(),
            generation,
            roster,
            here,
            alarm: Arc::new(Alarm::new()),
            reactor,
            meter: None,
            mailboxes: OnceLock::new(),
            container_waits: AtomicBool::new(false),
            delivered: Notify::new(),
        }
    }

    /// Takes the mailboxes of this process's containers, in order. The alarm closes the first, even if it is past.
    pub fn serve(self: &Arc<Self>, mailboxes: Vec<Arc<Mailbox>>) {
        let (mesh, first) = (Arc::downgrade(self), self.mailboxes.get_or_init(|| mailboxes)[0].clone());
        self.alarm.listen(move |failure| {
            first.close(failure.reason.clone());
            mesh.upgrade().inspect(|mesh| mesh.delivered.notify_one());
        });
    }

    pub fn name(&self) -> String {
        self.roster.name(self.here)
    }

    pub fn broken(&self, peer: ContainerId, error: &Error) -> Failure {
        let from = if self.here == ContainerId::HEAD { String::new() } else { format!(" from {}", self.name()) };
        Failure::new(self.here, format!("the link{from} to {} failed: {error}", self.roster.name(peer))).blaming(peer)
    }

    fn deliver(&self, peer: ContainerId, envelope: Envelope) -> Result<(), Failure> {
        let Envelope { from, to, packet } = envelope;
        let mailbox = match (self.roster.host(from), self.roster.host(to), self.mailboxes.get()) {
            (Some((source, _)), Some((target, position)), Some(mailboxes)) if (source, target) == (peer, self.here) => {
                &mailboxes[position]
            }
            _ => {
                let (sender, receiver) = (self.roster.name(peer), self.name());
                let reason = format!("{sender} sent {receiver} mail from container {} to {}", from.0, to.0);
                return Err(Failure::new(self.here, reason).blaming(peer));
            }
        };
        let accepted = match &self.meter {
            Some(meter) => meter.receive(packet, |packet| mailbox.deliver(from, packet)),
            None => mailbox.deliver(from, packet),
        };
        if let Some(clock) = accepted {
            let outbox = &self.outboxes[peer.index()];
            outbox.acknowledge(to, from, clock);
            // A waiting container releases this as it wakes. The I/O then rests for the length of a small step, or the
            // reactor's grace at most, so that the acknowledgement and the answer share a datagram.
            if !self.container_waits.load(SeqCst) {
                outbox.release_acknowledgements();
            }
        }
        self.delivered.notify_one();
        Ok(())
    }
}

impl Network for Mesh {
    fn send(&self, envelope: Envelope) {
        self.meter.as_ref().inspect(|meter| meter.send(&envelope.packet));
        match self.roster.host(envelope.to) {
            Some((peer, _)) if peer != self.here => self.outboxes[peer.index()].post(envelope),
            _ => self.alarm.raise(Failure::new(self.here, format!("no link leads to container {}", envelope.to.0))),
        }
    }

    fn wait(&self, mailbox: &Mailbox) {
        // Mail from a neighbouring thread would not interrupt the I/O, so with neighbours that is left to the deputy.
        if mailbox.has_mail() || (self.here == ContainerId::HEAD && self.roster.at_head() > 1) {
            return mailbox.wait();
        }
        let Some(reactor) = self.reactor.upgrade() else { return mailbox.wait() };
        self.container_waits.store(true, SeqCst);
        reactor.run(async {
            while !mailbox.has_mail() {
                self.delivered.notified().await;
            }
        });
        self.container_waits.store(false, SeqCst);
        self.outboxes.iter().for_each(Outbox::release_acknowledgements);
    }
}
