//! A worker, seen from a bare connection that plays the head and gets things wrong.

use retemesh_transport::{Authority, Connection, Receiver, Role, Sender};
use retemesh_types::Limits;
use retemesh_types::message::{ContainerId, Generation, Layout};

use super::*;
use crate::protocol::{Accepted, Opening, Purpose, Reply};
use crate::roster::Roster;

const HERE: ContainerId = ContainerId(2);

struct Rig {
    head: Connection,
    peer: Connection,
    _fleet: (Sender, Receiver),
    _worker: Worker,
}

impl Rig {
    async fn new() -> Rig {
        let authority = Authority::new().unwrap();
        let identity = |role| authority.identity(role, "test").unwrap();
        let socket = Socket::local(&identity(Role::Coordinator)).unwrap();
        let settings = Settings {
            name: "test".to_owned(),
            identity: identity(Role::Worker),
            listen: ([127, 0, 0, 1], 0).into(),
            advertise: None,
            coordinators: vec![socket.address().unwrap().to_string()],
            memory_limit: None,
        };
        let worker = Worker::start_with(settings, Metrics::default(), |identity, _| Socket::local(identity)).unwrap();
        let head = socket.accept().await.unwrap();
        let (_, mut sender, receiver) = head.accept().await.unwrap().open().await.unwrap();
        sender.send([Token::random()]).await.unwrap();
        let socket = Socket::local(&identity(Role::Worker)).unwrap();
        let peer = socket.dial(&worker.address().to_string(), Role::Worker).await.unwrap();
        Rig { head, peer, _fleet: (sender, receiver), _worker: worker }
    }
}

fn opening(number: u64, to: ContainerId, purpose: Purpose) -> Opening {
    Opening { generation: Generation { tenure: 1, number }, to, purpose }
}

fn lease(number: u64, to: ContainerId, roster: Roster) -> Opening {
    opening(number, to, Purpose::Lease { roster, limits: Limits::default() })
}

async fn first_reply<T: serde::de::DeserializeOwned>(
    opening: Opening,
    connection: &Connection,
) -> Result<(T, (Sender, Receiver)), Error> {
    let (sender, mut receiver) = opening.open(connection).await?;
    Ok((receiver.receive().await?, (sender, receiver)))
}

#[tokio::test]
async fn a_link_is_accepted_once_and_only_for_the_present_generation_from_whom_it_is_expected() {
    let rig = Rig::new().await;
    let (reply, _lease) = first_reply::<Reply>(lease(5, HERE, Roster::of(4, 3)), &rig.head).await.unwrap();
    reply.unwrap();
    let link = |number, from, to| opening(number, ContainerId(to), Purpose::Link { from: ContainerId(from) });
    let refused =
        async |opening, connection| matches!(first_reply::<Accepted>(opening, connection).await, Err(Error::Reset));

    for (number, from, to) in [(4, 1, 2), (6, 1, 2), (5, 0, 2), (5, 2, 2), (5, 3, 2), (5, u32::MAX, 2), (5, 1, 3)] {
        assert!(refused(link(number, from, to), &rig.peer).await, "generation {number}, from {from} to {to}");
    }
    assert!(refused(link(5, 1, 2), &rig.head).await);
    let _link = first_reply::<Accepted>(link(5, 1, 2), &rig.peer).await.unwrap();
    assert!(refused(link(5, 1, 2), &rig.peer).await);
}

#[tokio::test]
async fn only_a_coordinator_offers_a_generation_and_only_with_a_sound_roster() {
    let rig = Rig::new().await;
    let from_peer = first_reply::<Reply>(lease(9, HERE, Roster::of(4, 3)), &rig.peer).await;
    assert!(matches!(from_peer, Err(Error::Reset)));

    let no_shards = Roster { layout: Layout { containers: 4, first_shard: 4 }, ..Roster::of(4, 3) };
    for roster in [Roster::of(2, 1), Roster::of(4, 1), Roster::of(3, 3), Roster::of(u32::MAX, 3), no_shards] {
        let (reply, _) = first_reply::<Reply>(lease(9, HERE, roster), &rig.head).await.unwrap();
        assert_eq!(reply.unwrap_err().reason, "generation 1.9 has no place for a worker as container 2");
    }
    first_reply::<Reply>(lease(1, HERE, Roster::of(4, 3)), &rig.head).await.unwrap().0.unwrap();
}
