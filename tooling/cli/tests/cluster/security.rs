//! A cluster lets in only the holders of its certificates, and each only as its role allows.

use std::net::Ipv4Addr;
use std::sync::Arc;

use quinn::crypto::rustls::QuicClientConfig;
use retemesh_client::{Error, Load, Query, Transaction};
use retemesh_transport::{Identity, Role, Service, Socket};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::harness::{Cluster, Process, Site, in_time};

/// Connects with plain QUIC, because our own client will not even try without a sound identity. It trusts the cluster,
/// shows the certificate in a folder if there is one, and gives the answer to its greeting.
async fn greet(cluster: &Cluster, identity: Option<&str>) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let certificate = |file: &str| CertificateDer::from_pem_file(cluster.path(file)).unwrap();
    let mut roots = rustls::RootCertStore::empty();
    roots.add(certificate("certs/reader/ca.crt")).unwrap();
    #[expect(deprecated, reason = "ring is what the cluster uses")]
    let builder = rustls::ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let builder = builder.with_safe_default_protocol_versions().unwrap().with_root_certificates(roots);
    let tls = match identity {
        Some(folder) => {
            let key = PrivateKeyDer::from_pem_file(cluster.path(folder).join("tls.key")).unwrap();
            builder.with_client_auth_cert(vec![certificate(&format!("{folder}/tls.crt"))], key).unwrap()
        }
        None => builder.with_no_client_auth(),
    };
    let settings = quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls).unwrap()));
    let endpoint = quinn::Endpoint::client((Ipv4Addr::LOCALHOST, 0).into()).unwrap();
    let address = cluster.addresses().parse().unwrap();
    let connection = endpoint.connect_with(settings, address, "coordinator.retemesh.invalid").unwrap().await?;
    let exchange = async {
        let (mut sender, mut receiver) = connection.open_bi().await.ok()?;
        let mut greeting = Vec::new();
        retemesh_transport::frame::append(&1_u32, &mut greeting).unwrap();
        sender.write_all(&greeting).await.ok()?;
        receiver.read_to_end(64).await.ok()
    };
    match exchange.await {
        Some(answer) => Ok(answer),
        None => Err(connection.closed().await.into()),
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_with_no_certificate_or_another_authoritys_is_refused() {
    let cluster = Cluster::railway(1, 0);
    Site::run(&cluster, "certs others").ends_with(0, &[]);
    assert!(!in_time(greet(&cluster, Some("certs/reader"))).await.unwrap().is_empty());
    for identity in [None, Some("others/writer")] {
        let refusal = in_time(greet(&cluster, identity)).await.unwrap_err().to_string();
        assert!(refusal.contains("aborted by peer: the cryptographic handshake failed"), "{refusal}");
    }

    cluster.run("query posLength --identity others/writer").refuses(&["access denied"]);
    cluster.run("query posLength --identity railway").refuses(&["ca.crt"]);
    Site::run(&cluster, &format!("query posLength --cluster {}", cluster.addresses())).refuses(&["--identity"]);
    cluster.agrees_with_run("railway");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_reader_cannot_write() {
    let cluster = Cluster::railway(1, 0);
    let reader = cluster.client("reader");
    assert_eq!(reader.count(Query::new("posLength")).await.unwrap().count, 1);
    let errors = [
        reader.apply(&Transaction::new().delete("platform")).await.unwrap_err(),
        reader.load(Load::new().path(cluster.path("railway")).replace(true)).await.unwrap_err(),
        reader.remove_patterns(["posLength"]).await.unwrap_err(),
        reader.remove_member("c1").await.unwrap_err(),
    ];
    assert!(errors.iter().all(|error| matches!(error, Error::Denied(_))), "{errors:#?}");

    cluster.run("apply railway/changes.jsonl --identity certs/reader").refuses(&["access denied", "reader"]);
    for role in ["worker", "coordinator"] {
        cluster.run(&format!("apply railway/changes.jsonl --identity certs/{role}")).refuses(&["access denied"]);
        cluster.run(&format!("query posLength --identity certs/{role}")).refuses(&["access denied"]);
    }
    cluster.agrees_with_run("railway");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_reader_cannot_join_as_a_member() {
    let cluster = Cluster::railway(1, 0);
    let address = cluster.addresses();
    for role in [format!("worker --cluster {address}"), format!("coordinator --data c2 --peers {address}")] {
        let mut command = Site::command(&cluster, &format!("{role} --listen 127.0.0.1:0 --identity certs/reader"));
        Process::spawn(&mut command).wait().refuses(&["reader"]);
    }

    // Those gave up by themselves. The coordinator must refuse, too.
    let socket = Socket::caller(&Identity::load(cluster.path("certs/reader")).unwrap()).unwrap();
    let connection = socket.dial(&address, Role::Coordinator).await.unwrap();
    for service in [Service::Fleet, Service::Consensus, Service::Rows, Service::Relay] {
        let (_sender, mut receiver) = connection.open(service).await.unwrap();
        let refusal = in_time(receiver.receive::<u8>()).await.unwrap_err();
        assert!(refusal.is_denial(), "{service:?}: {refusal}");
    }
    assert_eq!(cluster.status().into_keys().collect::<Vec<_>>(), ["c1"]);
}
