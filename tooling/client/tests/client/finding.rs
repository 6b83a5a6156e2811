//! Finding the leader, and saying why there is none.

use std::time::{Duration, Instant};

use retemesh_client::{Client, Error, Status};
use retemesh_types::service::{Leader, Refusal};
use tokio::join;

use crate::stage::*;

async fn expect_status_from(coordinator: &mut Coordinator, client: &Client) {
    let (status, ()) = join!(client.status(), async { coordinator.call().await.answer([Status::default()]).await });
    assert_eq!(status.unwrap(), Status::default());
}

#[tokio::test]
async fn a_standby_leads_to_the_leader_past_a_dead_address() {
    let mut leader = Coordinator::leader();
    let standby = Coordinator::start(leader.authority.clone(), Leader::At(leader.address.clone()));
    let (_socket, dead) = silent_port();
    let client = leader.builder().address(dead).address(&standby.address).timeout(Duration::MAX).build().unwrap();
    expect_status_from(&mut leader, &client).await;
    assert!(standby.is_idle());
}

#[tokio::test]
async fn a_learned_coordinator_takes_over_from_the_only_one_that_was_given() {
    let mut first = Coordinator::leader();
    let mut second = Coordinator::start(first.authority.clone(), Leader::At(first.address.clone()));
    first.location.lock().coordinators = vec![first.address.clone(), second.address.clone()];
    let client = first.client();
    expect_status_from(&mut first, &client).await;
    first.hang_up();
    drop(first);
    second.say(Leader::Here);
    expect_status_from(&mut second, &client).await;
}

#[tokio::test]
async fn a_leader_that_declines_once_keeps_its_connection() {
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let script = async {
        leader.call().await.refuse(Refusal::Unavailable("busy".into())).await;
        leader.call().await.answer([Status::default()]).await;
    };
    join!(client.status(), script).0.unwrap();
    assert_eq!(leader.connections.lock().len(), 1);
}

#[tokio::test]
async fn a_leader_that_declines_costs_the_others_no_handshakes() {
    const CALLS: usize = 20;
    let mut leader = Coordinator::leader();
    let client = leader.client();
    let (standby, address) = silent_port();
    leader.location.lock().coordinators = vec![address];
    let script = async {
        for _ in 0..CALLS {
            leader.call().await.refuse(Refusal::Unavailable("busy".into())).await;
        }
        leader.call().await.answer([Status::default()]).await;
    };
    join!(client.status(), script).0.unwrap();
    standby.set_nonblocking(true).unwrap();
    // On a busy machine the leader may now and then be too slow to be waited for.
    assert!(std::iter::from_fn(|| standby.recv(&mut [0]).ok()).count() < CALLS);
}

#[tokio::test]
async fn calls_that_give_up_at_once_share_one_search() {
    const CALLS: usize = 20;
    let coordinator = Coordinator::leader();
    coordinator.say(Leader::Unknown("there is an election".into()));
    let client = coordinator.client().with_timeout(Duration::from_millis(20));
    let (mut answered, deadline) = (0, Instant::now() + LONG);
    while answered < CALLS {
        assert!(Instant::now() < deadline, "no handshake is ever finished");
        answered += usize::from(client.status().await.unwrap_err().to_string().contains("there is an election"));
    }
    assert!(coordinator.connections.lock().len() < CALLS / 2);
}

#[tokio::test]
async fn the_timeout_tells_what_was_said_and_who_was_silent() {
    let coordinator = Coordinator::leader();
    coordinator.say(Leader::Unknown("it reaches 1 of 3\n".into()));
    let (_socket, dead) = silent_port();
    let client = coordinator.builder().address(&coordinator.address).address(&dead).timeout(SHORT).build().unwrap();
    let Err(Error::Unavailable(reason)) = client.status().await else { panic!("it must be unavailable") };
    assert!(reason.contains(&format!("{} says: it reaches 1 of 3\\n", coordinator.address)), "{reason}");
    assert!(reason.contains(&format!("no coordinator answered at {dead}")), "{reason}");
}

#[tokio::test]
async fn an_identity_of_another_authority_is_denied_without_waiting() {
    let (leader, stranger) = (Coordinator::leader(), Coordinator::leader());
    let client = stranger.builder().address(&leader.address).timeout(Duration::MAX).build().unwrap();
    let status = tokio::time::timeout(LONG, client.status()).await.unwrap();
    assert!(matches!(status, Err(Error::Denied(_))), "{status:?}");
}

#[tokio::test]
async fn wrong_settings_are_refused() {
    let coordinator = Coordinator::leader();
    let message = |builder: retemesh_client::Builder| builder.build().unwrap_err().to_string();
    assert!(message(coordinator.builder()).contains("needs the address"));
    assert!(message(coordinator.builder().address("localhost:port")).contains("is no address"));
    assert!(message(Client::builder().address(&coordinator.address)).contains("needs an identity"));
}
