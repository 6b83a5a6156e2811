//! A worker's mesh and container, seen from a bare link that plays the head.

use retemesh_engine::cluster::Station;
use retemesh_transport::{Authority, Receiver, Role, Sender, Service, Socket};
use retemesh_types::Limits;
use retemesh_types::message::{Clock, Content, Message, Order, Packet, Report, Round};

use super::*;
use crate::protocol::Accepted;

const HEAD: ContainerId = ContainerId::HEAD;
const BESIDE_HEAD: ContainerId = ContainerId(1);
const HERE: ContainerId = ContainerId(2);
const OTHER_WORKER: ContainerId = ContainerId(3);

struct Rig {
    sender: Sender,
    receiver: Receiver,
    head_reactor: Reactor,
    mesh: Arc<Mesh>,
    station: Station,
    _worker: (Links, Arc<Reactor>),
}

impl Rig {
    fn new() -> Rig {
        let authority = Authority::new().unwrap();
        let bind = |role| Socket::local(&authority.identity(role, "test").unwrap()).unwrap();
        let (head_reactor, reactor) = (Reactor::start().unwrap(), Arc::new(Reactor::start().unwrap()));
        let listener = head_reactor.run(async { bind(Role::Coordinator) });
        let address = listener.address().unwrap().to_string();
        let head = head_reactor.handle().spawn(async move {
            let (sender, mut receiver) = listener.accept().await.unwrap().open(Service::Rows).await.unwrap();
            let Accepted = receiver.receive().await.unwrap();
            (sender, receiver)
        });

        let (generation, roster) = (Generation { tenure: 1, number: 1 }, Roster::of(4, 2));
        let mesh = Mesh::at_worker(generation, roster, HERE, Arc::downgrade(&reactor), Metrics::default());
        let station = Station::new(HERE, mesh.roster.layout, Limits::default(), mesh.clone());
        mesh.serve(vec![station.mailbox().clone()]);
        let links = Links::new(mesh.clone());
        reactor.run(async {
            let connection = bind(Role::Worker).dial(&address, Role::Coordinator).await.unwrap();
            let (_, sender, receiver) = connection.accept().await.unwrap().open().await.unwrap();
            links.accept(HEAD, sender, receiver).await.unwrap();
        });
        let (sender, receiver) = head_reactor.run(head).unwrap();
        Rig { sender, receiver, head_reactor, mesh, station, _worker: (links, reactor) }
    }

    fn send(&mut self, envelopes: impl IntoIterator<Item = Envelope>) {
        self.head_reactor.run(self.sender.send(envelopes)).unwrap();
    }

    fn receive(&mut self) -> Envelope {
        self.head_reactor.run(self.receiver.receive()).unwrap()
    }

    /// Waits until `expected` messages of the head are acknowledged, and gives the last clock.
    fn acknowledged(&mut self, expected: u64) -> Clock {
        let envelope = self.receive();
        let Envelope { from: HERE, to: HEAD, packet: Packet::Acknowledgement { count, clock } } = envelope else {
            panic!("not an acknowledgement for the head: {envelope:?}");
        };
        assert!((1..=expected).contains(&count));
        if count == expected { clock } else { self.acknowledged(expected - count) }
    }

    fn failure(mut self) -> String {
        self.mesh.wait(self.station.mailbox());
        self.station.step().unwrap_err()
    }
}

fn order(from: ContainerId, to: ContainerId) -> Envelope {
    let content = Content::Order(Order::Drop(Vec::new()));
    Envelope { from, to, packet: Packet::Message(Message { round: Round::default(), content }) }
}

fn report(from: ContainerId, to: ContainerId, clock: Clock) -> Envelope {
    Envelope { from, to, packet: Packet::Report(Report { clock, ..Report::default() }) }
}

#[test]
fn messages_are_acknowledged_while_the_container_never_runs() {
    let mut rig = Rig::new();
    rig.send(vec![order(HEAD, HERE); 500]);
    assert_eq!(rig.acknowledged(500), 0);
}

#[test]
fn a_message_is_acknowledged_while_the_container_that_it_woke_stays_busy() {
    let mut rig = Rig::new();
    rig.send([order(HEAD, HERE)]);
    rig.mesh.wait(rig.station.mailbox());
    assert_eq!(rig.acknowledged(1), 0);
}

#[test]
fn an_acknowledgement_carries_the_clock_at_acceptance_though_a_report_has_moved_it() {
    let mut rig = Rig::new();
    for clock in 0..50 {
        rig.send([order(HEAD, HERE)]);
        rig.mesh.wait(rig.station.mailbox());
        while rig.station.step().unwrap() {}
        let packets = [rig.receive().packet, rig.receive().packet];
        assert!(packets.contains(&Packet::Acknowledgement { count: 1, clock }), "{packets:?}");
        assert!(packets.iter().any(|packet| matches!(packet, Packet::Report(report) if report.clock == clock + 1)));
    }
}

#[test]
fn sending_never_waits_for_the_receiver_and_keeps_the_order() {
    let mut rig = Rig::new();
    // Several times what the peer's window holds.
    let envelopes = || (0..100_000).map(|clock| report(HERE, HEAD, clock));
    envelopes().for_each(|envelope| rig.mesh.send(envelope));
    envelopes().for_each(|envelope| assert_eq!(rig.receive(), envelope));
}

#[test]
fn an_envelope_that_does_not_belong_on_its_link_closes_the_mailbox() {
    let nobody = ContainerId(u32::MAX);
    for (from, to) in
        [(OTHER_WORKER, HERE), (HERE, HERE), (nobody, HERE), (HEAD, BESIDE_HEAD), (HEAD, OTHER_WORKER), (HEAD, nobody)]
    {
        let mut rig = Rig::new();
        rig.send([order(from, to)]);
        assert_eq!(rig.failure(), format!("the head sent worker 1 mail from container {} to {}", from.0, to.0));
    }
}

#[test]
fn garbage_closes_the_mailbox() {
    let mut rig = Rig::new();
    rig.head_reactor.run(rig.sender.send(["not an envelope"])).unwrap();
    assert!(rig.failure().starts_with("the link from worker 1 to the head failed: a frame is malformed"));
}
