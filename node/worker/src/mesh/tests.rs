//! A worker's mesh and container, seen from a bare link that plays the head.

use retemesh_engine::cluster::Station;
use retemesh_transport::{Authority, Endpoint};
use retemesh_types::Limits;
use retemesh_types::message::{Clock, ContainerId, Content, Layout, Message, Order, Packet, Report, Round};

use super::*;

const HEAD: ContainerId = ContainerId::HEAD;
const BESIDE_HEAD: ContainerId = ContainerId(1);
const HERE: ContainerId = ContainerId(2);
const OTHER_WORKER: ContainerId = ContainerId(3);

struct Rig {
    head: Link,
    head_reactor: Reactor,
    mesh: Arc<Mesh>,
    station: Station,
}

impl Rig {
    fn new() -> Rig {
        let authority = Authority::new().unwrap();
        let bind = |member| Endpoint::bind(&authority.issue(member).unwrap()).unwrap();
        let (head_reactor, reactor) = (Reactor::start().unwrap(), Reactor::start().unwrap());
        let mut listener = head_reactor.run(async { bind(Member::Head) });
        let address = listener.address().unwrap();
        let head = head_reactor.handle().spawn(async move { listener.accept().await.unwrap() });
        let link = reactor.run(async { bind(Member::Worker(1)).dial(Member::Head, address).await.unwrap() });

        let placement = Placement { at_head: 2, workers: 2 };
        let mesh = Arc::new(Mesh::new(reactor, Member::Worker(1), placement, Arc::new(Alarm::new())));
        let station = Station::new(HERE, Layout { containers: 4, first_shard: 1 }, Limits::default(), mesh.clone());
        mesh.open(vec![link], vec![station.mailbox().clone()]);
        Rig { head: head_reactor.run(head).unwrap(), head_reactor, mesh, station }
    }

    fn send(&mut self, envelopes: impl IntoIterator<Item = Envelope>) {
        self.head_reactor.run(self.head.sender.send(envelopes)).unwrap();
    }

    fn receive(&mut self) -> Envelope {
        self.head_reactor.run(self.head.receiver.receive()).unwrap()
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
    rig.head_reactor.run(rig.head.sender.send(["not an envelope"])).unwrap();
    assert!(rig.failure().starts_with("the link to the head failed: a frame is malformed"));
}
