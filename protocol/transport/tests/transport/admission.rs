//! Who is let in, and to what.

use std::net::SocketAddr;
use std::sync::Arc;

use quinn::crypto::rustls::QuicClientConfig;
use retemesh_transport::Service;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use super::*;

/// Another program's QUIC client. It trusts the authority of `trusting`, and shows the certificate of `shown`.
async fn raw_call(address: SocketAddr, trusting: &Identity, shown: Option<&Identity>) -> quinn::Connection {
    let saved = |identity: &Identity| {
        let folder = tempfile::tempdir().unwrap();
        identity.save(&folder).unwrap();
        folder
    };
    let mut roots = rustls::RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(saved(trusting).path().join("ca.crt")).unwrap()).unwrap();
    #[expect(deprecated, reason = "ring is the only provider that is built")]
    let tls = rustls::ClientConfig::builder().with_root_certificates(roots);
    let tls = match shown.map(saved) {
        None => tls.with_no_client_auth(),
        Some(folder) => {
            let certificate = CertificateDer::from_pem_file(folder.path().join("tls.crt")).unwrap();
            let key = PrivateKeyDer::from_pem_file(folder.path().join("tls.key")).unwrap();
            tls.with_client_auth_cert(vec![certificate], key).unwrap()
        }
    };
    let mut transport = quinn::TransportConfig::default();
    transport.keep_alive_interval(Some(Duration::from_millis(100)));
    let mut settings = quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls).unwrap()));
    settings.transport_config(Arc::new(transport));
    let endpoint = quinn::Endpoint::client("127.0.0.1:0".parse().unwrap()).unwrap();
    endpoint.connect_with(settings, address, "coordinator.retemesh.invalid").unwrap().await.unwrap()
}

/// Both ends refuse for this reason, and then a proper caller is let in.
async fn assert_raw_call_denied(shown: impl FnOnce(&Authority) -> Option<Identity>, version: u32, reason: &str) {
    let authority = Authority::new().unwrap();
    let identity = issue(&authority, Role::Coordinator);
    let listener = listen(&identity);
    let caller = async {
        let connection = raw_call(listener.address().unwrap(), &identity, shown(&authority).as_ref()).await;
        let mut greeting = Vec::new();
        retemesh_transport::frame::append(&version, &mut greeting).unwrap();
        let mut stream = connection.open_bi().await;
        if let Ok((sender, _)) = &mut stream {
            _ = sender.write_all(&greeting).await;
        }
        Err::<(), _>(Error::from(connection.closed().await))
    };
    let (accepted, dialled) = soon(async { tokio::join!(listener.accept(), caller) }).await;
    assert_denied(accepted, reason);
    assert_denied(dialled, reason);
    assert_eq!(call(&listener, &listen(&issue(&authority, Role::Reader))).await.0.unwrap().role(), Role::Reader);
}

#[tokio::test]
async fn both_ends_know_the_role_and_the_name_of_their_peer() {
    for role in Role::ALL {
        let (listener, caller) = connected(role).await;
        assert_eq!((listener.role(), listener.name()), (role, &*format!("some {role}")));
        assert_eq!((caller.role(), caller.name()), (Role::Coordinator, "some coordinator"));
    }
}

#[tokio::test]
async fn a_caller_without_a_certificate_is_refused() {
    assert_raw_call_denied(|_| None, 1, "it has no certificate").await;
}

#[tokio::test]
async fn a_caller_of_another_authority_is_refused() {
    let stranger = |_: &Authority| Some(issue(&Authority::new().unwrap(), Role::Coordinator));
    assert_raw_call_denied(stranger, 1, "from another authority").await;
}

#[tokio::test]
async fn a_caller_of_another_version_is_refused() {
    let reader = |authority: &Authority| Some(issue(authority, Role::Reader));
    assert_raw_call_denied(reader, 999, "the caller speaks version 999 of the protocol, and the listener version")
        .await;
}

#[tokio::test]
async fn a_listener_of_another_authority_is_refused() {
    let [listener, caller] = [(); 2].map(|()| listen(&issue(&Authority::new().unwrap(), Role::Coordinator)));
    let (accepted, dialled) = call(&listener, &caller).await;
    assert_denied(accepted, "the peer refuses this identity: its certificate is from another authority");
    assert_denied(dialled, "the peer is refused: its certificate is from another authority");
}

#[tokio::test]
async fn no_other_role_can_listen_as_a_coordinator_whatever_its_name() {
    let authority = Authority::new().unwrap();
    for role in [Role::Worker, Role::Writer, Role::Reader] {
        let listener = listen(&authority.identity(role, "coordinator.retemesh.invalid").unwrap());
        assert_denied(call(&listener, &listen(&issue(&authority, Role::Writer))).await.1, "has another role");
    }
}

#[tokio::test]
async fn an_identity_that_expires_in_use_is_refused() {
    let authority = Authority::new().unwrap();
    let lifetime = Duration::from_secs(4);
    let caller = listen(&authority.identity_lasting(Role::Writer, "brief", lifetime).unwrap());
    tokio::time::sleep(lifetime + Duration::from_secs(2)).await;
    let (accepted, dialled) = call(&listen(&issue(&authority, Role::Coordinator)), &caller).await;
    assert_denied(accepted, "has expired");
    assert_denied(dialled, "has expired");
}

#[tokio::test]
async fn a_caller_that_never_greets_holds_up_no_other_and_is_dropped() {
    let authority = Authority::new().unwrap();
    let (listener, reader) = (listen(&issue(&authority, Role::Coordinator)), issue(&authority, Role::Reader));
    let (address, worker) = (listener.address().unwrap(), listen(&issue(&authority, Role::Worker)));
    let calls = async {
        let mute = raw_call(address, &reader, Some(&reader)).await;
        (mute, worker.dial(&address.to_string(), Role::Coordinator).await.unwrap())
    };
    let (accepted, (mute, _dialled)) = soon(async { tokio::join!(listener.accept(), calls) }).await;
    assert_eq!(accepted.unwrap().role(), Role::Worker);
    assert!(matches!(soon(listener.accept()).await, Err(Error::Unanswered)));
    assert!(matches!(soon(mute.closed()).await, quinn::ConnectionError::ApplicationClosed(_)));
}

#[tokio::test]
async fn each_role_may_use_its_own_services_and_no_other() {
    use Service::*;
    for (role, allowed) in [
        (Role::Coordinator, &[Client, Consensus, Rows, Relay][..]),
        (Role::Worker, &[Fleet, Rows]),
        (Role::Writer, &[Client]),
        (Role::Reader, &[Client]),
    ] {
        let (listener, caller) = connected(role).await;
        for service in [Client, Consensus, Fleet, Rows, Relay] {
            let (mut sender, mut receiver) = caller.open(service).await.unwrap();
            let opened = soon(listener.accept()).await.unwrap().open().await;
            if allowed.contains(&service) {
                assert_eq!(opened.unwrap().0, service);
            } else {
                let reason = format!("the identity of a {role} may not");
                assert_denied(opened, &reason);
                assert_denied(soon(receiver.receive::<u32>()).await, &reason);
                soon(sender.stopped()).await;
                assert_denied(sender.send([1]).await, &reason);
            }
        }
    }
}
