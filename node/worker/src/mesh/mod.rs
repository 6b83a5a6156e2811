//! The [`Network`] of one process, the head's or a worker's: envelopes between its mailboxes and its links.

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use retemesh_engine::cluster::{Mailbox, Network};
use retemesh_transport::{Error, Link, Member, Receiver, Sender};
use retemesh_types::message::Envelope;
use tokio::sync::Notify;

use crate::alarm::Alarm;
use crate::outbox::Outbox;
use crate::reactor::Reactor;
use crate::startup::Placement;

pub struct Mesh {
    switch: Arc<Switch>,
    reactor: Reactor,
}

/// What the containers' threads share with the tasks of the links.
struct Switch {
    member: Member,
    placement: Placement,
    /// One for each process, by rank.
    outboxes: Vec<Outbox>,
    /// Whether the process's only container is in [`Network::wait`].
    container_waits: AtomicBool,
    delivered: Notify,
    alarm: Arc<Alarm>,
}

impl Mesh {
    pub fn new(reactor: Reactor, member: Member, placement: Placement, alarm: Arc<Alarm>) -> Mesh {
        let outboxes = (0..=placement.workers).map(|_| Outbox::default()).collect();
        let (container_waits, delivered) = (AtomicBool::new(false), Notify::new());
        Mesh { switch: Arc::new(Switch { member, placement, outboxes, container_waits, delivered, alarm }), reactor }
    }

    /// Starts the traffic, given a link to every other process and the mailboxes of this one's containers in order.
    /// The alarm closes the first of those.
    pub fn open(&self, links: Vec<Link>, mailboxes: Vec<Arc<Mailbox>>) {
        let (switch, first) = (Arc::downgrade(&self.switch), mailboxes[0].clone());
        self.switch.alarm.listen(move |reason| {
            first.close(reason);
            switch.upgrade().inspect(|switch| switch.delivered.notify_one());
        });
        for Link { peer, sender, receiver, .. } in links {
            self.reactor.handle().spawn(self.switch.clone().transmit(peer, sender));
            self.reactor.handle().spawn(self.switch.clone().receive(peer, receiver, mailboxes.clone()));
        }
    }
}

impl Network for Mesh {
    fn send(&self, envelope: Envelope) {
        match self.switch.placement.host(envelope.to) {
            Some((peer, _)) if peer != self.switch.member => self.switch.outbox(peer).post(envelope),
            _ => self.switch.alarm.raise(format!("no link leads to container {}", envelope.to.0)),
        }
    }

    fn wait(&self, mailbox: &Mailbox) {
        let switch = &self.switch;
        // Mail from a neighbouring thread would not interrupt the I/O, so with neighbours that is left to the deputy.
        if mailbox.has_mail() || (switch.member == Member::Head && switch.placement.at_head > 1) {
            return mailbox.wait();
        }
        switch.container_waits.store(true, SeqCst);
        self.reactor.run(async {
            while !mailbox.has_mail() {
                switch.delivered.notified().await;
            }
        });
        switch.container_waits.store(false, SeqCst);
        switch.outboxes.iter().for_each(Outbox::release_acknowledgements);
    }
}

impl Drop for Mesh {
    fn drop(&mut self) {
        self.switch.alarm.disarm();
    }
}

impl Switch {
    fn outbox(&self, peer: Member) -> &Outbox {
        match peer {
            Member::Head => &self.outboxes[0],
            Member::Worker(number) => &self.outboxes[number as usize],
        }
    }

    async fn transmit(self: Arc<Self>, peer: Member, mut sender: Sender) {
        loop {
            if let Err(error) = sender.send(self.outbox(peer).collect().await).await {
                return self.alarm.raise(broken(peer, &error));
            }
        }
    }

    async fn receive(self: Arc<Self>, peer: Member, mut receiver: Receiver, mailboxes: Vec<Arc<Mailbox>>) {
        loop {
            let envelope = receiver.receive().await.map_err(|error| broken(peer, &error));
            if let Err(reason) = envelope.and_then(|envelope| self.deliver(peer, envelope, &mailboxes)) {
                return self.alarm.raise(reason);
            }
        }
    }

    fn deliver(&self, peer: Member, envelope: Envelope, mailboxes: &[Arc<Mailbox>]) -> Result<(), String> {
        let Envelope { from, to, packet } = envelope;
        let position = match (self.placement.host(from), self.placement.host(to)) {
            (Some((source, _)), Some((target, position))) if (source, target) == (peer, self.member) => position,
            _ => return Err(format!("{peer} sent {} mail from container {} to {}", self.member, from.0, to.0)),
        };
        if let Some(clock) = mailboxes[position].deliver(from, packet) {
            self.outbox(peer).acknowledge(to, from, clock);
            // A waiting container releases this as it wakes. The I/O then rests for the length of a small step, or the
            // reactor's grace at most, so that the acknowledgement and the answer share a datagram.
            if !self.container_waits.load(SeqCst) {
                self.outbox(peer).release_acknowledgements();
            }
        }
        self.delivered.notify_one();
        Ok(())
    }
}

pub fn broken(peer: Member, error: &Error) -> String {
    format!("the link to {peer} failed: {error}")
}
