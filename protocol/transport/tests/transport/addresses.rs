//! Reading addresses, and reaching them.

use std::net::{SocketAddr, UdpSocket};

use retemesh_transport::{resolve, split_address};

use super::*;

#[test]
fn an_address_is_a_host_and_perhaps_a_port() {
    for (text, host, port) in [
        ("a-0.cluster.example.", "a-0.cluster.example.", 7400),
        ("host:1", "host", 1),
        ("10.0.0.1:65535", "10.0.0.1", 65535),
        ("::1", "::1", 7400),
        ("[::1]", "::1", 7400),
        ("[::1]:80", "::1", 80),
    ] {
        assert_eq!(split_address(text).unwrap(), (host, port));
    }
    for text in ["", ":80", "host:", "host:0", "host:65536", "a:b:1", "[host]:1", "[::1", "https://host", "a b"] {
        assert!(split_address(text).unwrap_err().to_string().contains("is no address"), "{text}");
    }
}

#[tokio::test]
async fn a_mapped_address_resolves_to_its_own_family() {
    let expected: SocketAddr = "127.0.0.1:7400".parse().unwrap();
    assert_eq!(resolve("::ffff:127.0.0.1").await.unwrap(), [expected]);
}

#[tokio::test]
async fn a_caller_reaches_a_listener_by_name() {
    let authority = Authority::new().unwrap();
    let listener = listen(&issue(&authority, Role::Coordinator));
    let (address, caller) = (listener.address().unwrap(), Socket::caller(&issue(&authority, Role::Reader)).unwrap());
    let name = format!("localhost:{}", address.port());
    let (_accepted, dialled) =
        soon(async { tokio::join!(listener.accept(), caller.dial(&name, Role::Coordinator)) }).await;
    assert_eq!(dialled.unwrap().address(), address);
}

#[tokio::test]
async fn a_dial_gives_up_on_a_silent_port_and_that_is_no_denial() {
    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let caller = listen(&issue(&Authority::new().unwrap(), Role::Reader));
    let error = soon(caller.dial(&silent.local_addr().unwrap().to_string(), Role::Coordinator)).await.unwrap_err();
    assert!(matches!(error, Error::Unanswered) && !error.is_denial(), "{error:?}");
}

#[tokio::test]
async fn a_port_in_use_is_named() {
    let identity = issue(&Authority::new().unwrap(), Role::Coordinator);
    let first = listen(&identity);
    let address = first.address().unwrap();
    let error = Socket::listen(&identity, address).err().unwrap();
    assert!(error.to_string().starts_with(&format!("cannot listen on {address}: ")), "{error}");
}
