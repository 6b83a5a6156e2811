//! A container with its mailbox and its part in the fixpoint protocol.

use std::sync::{Arc, LazyLock};
use std::time::Instant;

use retemesh_fixpoint::Ledger;
use retemesh_rete::{AtHead, Container};
use retemesh_types::Limits;
use retemesh_types::message::{ContainerId, Envelope, Layout, Message, Packet, Report};

use super::{Mailbox, Network};

/// The head, a thread beside it and a worker all run this same loop.
pub struct Station {
    id: ContainerId,
    pub(crate) container: Container,
    mailbox: Arc<Mailbox>,
    post: Post,
    ledger: Ledger,
    mail: Vec<(ContainerId, Packet)>,
    /// At the head: the reports that the tracker has not seen yet.
    pub(crate) reports: Vec<(ContainerId, Report)>,
    /// While the head's thread runs this station: the threads beside it that were sent mail and not woken.
    pub(super) unwoken: Option<Vec<ContainerId>>,
}

/// How a station reaches the others.
#[derive(Clone)]
pub(super) struct Post {
    /// The mailboxes of the head's process, by id. Empty in a worker.
    pub nearby: Vec<Arc<Mailbox>>,
    pub network: Option<Arc<dyn Network>>,
}

fn nanoseconds() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64
}

impl Station {
    /// A container in a process of its own.
    pub fn new(id: ContainerId, layout: Layout, limits: Limits, network: Arc<dyn Network>) -> Self {
        Self::with_post(id, layout, limits, Post { nearby: Vec::new(), network: Some(network) })
    }

    pub(super) fn with_post(id: ContainerId, layout: Layout, limits: Limits, post: Post) -> Self {
        let mailbox = post.nearby.get(id.index()).cloned().unwrap_or_default();
        let container = Container::new(id, layout, limits).with_stopwatch(nanoseconds);
        let ledger = Ledger::new(layout.containers);
        Self { id, container, mailbox, post, ledger, mail: Vec::new(), reports: Vec::new(), unwoken: None }
    }

    pub fn mailbox(&self) -> &Arc<Mailbox> {
        &self.mailbox
    }

    pub fn rows_touched(&self) -> u64 {
        self.container.rows_touched
    }

    /// Does one piece of work without blocking. `Ok(false)` means that there is none until mail comes.
    pub fn step(&mut self) -> Result<bool, String> {
        self.advance(None)
    }

    pub(crate) fn advance(&mut self, mut head: AtHead) -> Result<bool, String> {
        let quiet = self.container.is_idle() && self.ledger.all_acknowledged();
        let settled = self.mailbox.collect(&mut self.mail, quiet)?;
        if let Some(clock) = settled {
            let report = Report { clock, criteria: self.ledger.take_criteria(), ..self.container.take_report() };
            self.report(report)?;
        }
        let worked = settled.is_some() || !self.mail.is_empty() || !self.container.is_idle();
        for (from, packet) in self.mail.drain(..) {
            match packet {
                Packet::Message(message) => {
                    self.container.handle(message, head.as_deref_mut()).map_err(|error| error.to_string())?;
                }
                Packet::Acknowledgement { count, clock } => {
                    self.ledger.acknowledged(from, count, clock).map_err(|error| error.to_string())?;
                }
                Packet::Report(report) if self.id == ContainerId::HEAD => self.reports.push((from, report)),
                Packet::Report(_) => return Err(format!("container {} reported to a worker", from.0)),
            }
        }
        self.container.run(head);
        while let Some((to, message)) = self.container.poll_send() {
            self.send(to, message)?;
        }
        Ok(worked)
    }

    /// Blocks the head until it has mail.
    pub(crate) fn wait(&self) {
        match &self.post.network {
            Some(network) => network.wait(&self.mailbox),
            None => self.mailbox.wait(),
        }
    }

    pub(crate) fn send(&mut self, to: ContainerId, message: Message) -> Result<(), String> {
        self.ledger.sent(to);
        self.dispatch(to, Packet::Message(message))
    }

    fn report(&mut self, report: Report) -> Result<(), String> {
        if self.id != ContainerId::HEAD {
            return self.dispatch(ContainerId::HEAD, Packet::Report(report));
        }
        self.reports.push((self.id, report));
        Ok(())
    }

    /// Between threads the sender learns its criterion at once. Across processes an acknowledgement brings it.
    fn dispatch(&mut self, to: ContainerId, packet: Packet) -> Result<(), String> {
        if let Some(mailbox) = self.post.nearby.get(to.index()) {
            let accepted = match &mut self.unwoken {
                Some(unwoken) => {
                    unwoken.extend((to != ContainerId::HEAD && !unwoken.contains(&to)).then_some(to));
                    mailbox.deposit(self.id, packet)
                }
                None => mailbox.deliver(self.id, packet),
            };
            let Some(clock) = accepted else { return Ok(()) };
            return self.ledger.acknowledged(to, 1, clock).map_err(|error| error.to_string());
        }
        let network = self.post.network.as_ref().ok_or_else(|| format!("there is no container {}", to.0))?;
        network.send(Envelope { from: self.id, to, packet });
        Ok(())
    }
}
