//! Who is let in, and what a link carries, between endpoints on loopback.

use super::*;
use crate::Authority;

const HEAD: Member = Member::Head;
const WORKER: Member = Member::Worker(1);

fn bind(authority: &Authority, member: Member) -> Endpoint {
    Endpoint::bind(&authority.issue(member).unwrap()).unwrap()
}

/// What the listener and the caller make of a call that is meant for the head.
async fn call(listener: &mut Endpoint, caller: &Endpoint) -> (Result<Link, Error>, Result<Link, Error>) {
    let address = listener.address().unwrap();
    tokio::join!(listener.accept(), caller.dial(HEAD, address))
}

async fn linked() -> (Link, Link) {
    let authority = Authority::new().unwrap();
    let (head, worker) = call(&mut bind(&authority, HEAD), &bind(&authority, WORKER)).await;
    (head.unwrap(), worker.unwrap())
}

#[track_caller]
fn assert_refused((listener, caller): (Result<Link, Error>, Result<Link, Error>), reason: &str) {
    for outcome in [listener, caller] {
        let error = outcome.err().expect("the call should be refused").to_string();
        assert!(error.contains(reason), "{error:?} lacks {reason:?}");
    }
}

#[tokio::test]
async fn both_ends_know_their_peer() {
    let (head, worker) = linked().await;
    assert_eq!((head.peer, worker.peer), (WORKER, HEAD));
    assert!(head.address().ip().is_loopback() && worker.address().ip().is_loopback());
}

#[tokio::test]
async fn values_small_and_larger_than_the_window_arrive_in_order_both_ways() {
    async fn exchange(link: &mut Link) {
        let values = || (0..300).map(|index| index.to_string().repeat(if index % 100 == 50 { 1 << 20 } else { index }));
        let receive = async {
            for value in values() {
                assert!(link.receiver.receive::<String>().await? == value);
            }
            Ok(())
        };
        tokio::try_join!(link.sender.send(values()), receive).unwrap();
    }
    let (mut head, mut worker) = linked().await;
    tokio::join!(exchange(&mut head), exchange(&mut worker));
}

#[tokio::test]
async fn a_value_of_another_type_is_malformed() {
    let (mut head, mut worker) = linked().await;
    worker.sender.send(["garbage"]).await.unwrap();
    assert!(matches!(head.receiver.receive::<Member>().await, Err(Error::Malformed(_))));
}

#[tokio::test]
async fn a_dropped_link_ends_the_wait_of_its_peer() {
    let (mut head, worker) = linked().await;
    drop(worker);
    assert!(matches!(head.receiver.receive::<u32>().await, Err(Error::Connection(_))));
}

#[tokio::test]
async fn another_version_is_refused_and_both_ends_learn_why() {
    let authority = Authority::new().unwrap();
    let (mut head, worker) = (bind(&authority, HEAD), bind(&authority, WORKER));
    let address = head.address().unwrap();
    let outcome = tokio::join!(head.accept(), worker.dial_speaking(999, HEAD, address));
    assert_refused(outcome, &format!("version 999 of the protocol, and the listener version {PROTOCOL_VERSION}"));
}

#[tokio::test]
async fn a_caller_without_a_certificate_is_refused() {
    let authority = Authority::new().unwrap();
    let credentials = authority.issue(WORKER).unwrap();
    let tls = rustls::ClientConfig::builder_with_provider(crate::identity::cryptography())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(credentials.roots().unwrap())
        .with_no_client_auth();
    let mut caller = Endpoint::bind(&credentials).unwrap();
    caller.quic.set_default_client_config(ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls).unwrap())));
    assert_refused(call(&mut bind(&authority, HEAD), &caller).await, "no certificates");
}

#[tokio::test]
async fn a_caller_of_another_authority_is_refused_and_the_next_one_is_let_in() {
    let authority = Authority::new().unwrap();
    let mut head = bind(&authority, HEAD);
    let mut stranger = Authority::new().unwrap().issue(WORKER).unwrap();
    stranger.authority = authority.issue(WORKER).unwrap().authority;
    assert_refused(call(&mut head, &Endpoint::bind(&stranger).unwrap()).await, "invalid peer certificate");
    assert_eq!(call(&mut head, &bind(&authority, WORKER)).await.0.unwrap().peer, WORKER);
}

#[tokio::test]
async fn a_listener_of_another_authority_is_refused() {
    let mut head = bind(&Authority::new().unwrap(), HEAD);
    assert_refused(call(&mut head, &bind(&Authority::new().unwrap(), WORKER)).await, "invalid peer certificate");
}

#[tokio::test]
async fn a_worker_cannot_call_as_another_member() {
    let authority = Authority::new().unwrap();
    let (mut head, mut worker) = (bind(&authority, HEAD), bind(&authority, WORKER));
    for claimed in [HEAD, Member::Worker(11)] {
        worker.member = claimed;
        assert_refused(call(&mut head, &worker).await, &format!("claims to be {claimed}"));
    }
}

#[tokio::test]
async fn a_worker_cannot_listen_as_the_head() {
    let authority = Authority::new().unwrap();
    let outcome = call(&mut bind(&authority, Member::Worker(2)), &bind(&authority, WORKER)).await;
    assert_refused(outcome, "not valid for name");
}

#[tokio::test]
async fn a_caller_that_never_greets_holds_up_no_other() {
    let authority = Authority::new().unwrap();
    let (mut head, mute) = (bind(&authority, HEAD), bind(&authority, Member::Worker(2)));
    let (address, worker) = (head.address().unwrap(), bind(&authority, WORKER));
    let calls = async {
        let mute = mute.quic.connect(address, &HEAD.dns_name()).unwrap().await.unwrap();
        (mute, worker.dial(HEAD, address).await.unwrap())
    };
    assert_eq!(tokio::join!(head.accept(), calls).0.unwrap().peer, WORKER);
}
