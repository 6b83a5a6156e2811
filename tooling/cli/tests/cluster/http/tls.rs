//! HTTPS, without which there is no API off loopback.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::pki_types::CertificateDer;
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};

use crate::harness::{Api, PATIENCE, Site, TOKENS};

const NAME: &str = "models.example";

/// Writes `chain.pem`, with an intermediate, and `key.pem`. Gives their root.
fn certify(site: &Site) -> CertificateDer<'static> {
    let authority = |name: &str| {
        let mut parameters = CertificateParams::default();
        parameters.distinguished_name.push(DnType::CommonName, name);
        parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        parameters
    };
    let key = || KeyPair::generate().unwrap();
    let root = CertifiedIssuer::self_signed(authority("root"), key()).unwrap();
    let (middle, own) = (CertifiedIssuer::signed_by(authority("middle"), key(), &root).unwrap(), key());
    let leaf = CertificateParams::new([NAME.to_owned()]).unwrap().signed_by(&own, &middle).unwrap();
    site.write("chain.pem", leaf.pem() + &middle.pem());
    site.write("key.pem", own.serialize_pem());
    root.der().clone()
}

fn get(address: &str, root: &CertificateDer<'static>, path: &str, headers: &str) -> io::Result<String> {
    let mut roots = RootCertStore::empty();
    roots.add(root.clone()).unwrap();
    #[expect(deprecated, reason = "ring is what the cluster uses")]
    let builder = ClientConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
    let settings = builder.with_safe_default_protocol_versions().unwrap().with_root_certificates(roots);
    let connection = ClientConnection::new(Arc::new(settings.with_no_client_auth()), NAME.try_into().unwrap()).unwrap();
    let mut stream = StreamOwned::new(connection, TcpStream::connect(address)?);
    stream.sock.set_read_timeout(Some(PATIENCE))?;
    write!(stream, "GET {path} HTTP/1.1\r\nHost: {NAME}\r\nConnection: close\r\n{headers}\r\n")?;
    let mut answer = String::new();
    stream.read_to_string(&mut answer).map(|_| answer)
}

#[test]
fn off_loopback_the_api_is_served_over_tls_only() {
    let site = Site::new();
    let root = certify(&site);
    let start = |flags: &str| {
        site.spawn(&format!(
            "coordinator --data c --identity certs/coordinator --listen 127.0.0.1:0 --http 0.0.0.0:0 {flags}"
        ))
    };
    let with_tls =
        |chain: &str, key: &str| start(&format!("--http-tokens {TOKENS} --http-cert {chain} --http-key {key}"));
    start(&format!("--http-tokens {TOKENS}")).wait().refuses(&["needs TLS", "--http-cert"]);
    start("--http-cert chain.pem --http-key key.pem").wait().refuses(&["--http-tokens"]);
    with_tls("chain.pem", "certs/reader/tls.key").wait().refuses(&["it is not the key of chain.pem"]);
    with_tls("key.pem", "chain.pem").wait().refuses(&["key.pem", "no certificate"]);

    let coordinator = with_tls("chain.pem", "key.pem");
    let address = format!("127.0.0.1:{}", coordinator.line().rsplit(':').next().unwrap());
    // Callers that stall, before their handshakes and within them, hold up nobody.
    let stalled = [&[][..], &[0x16, 3]].map(|start| {
        let mut stream = TcpStream::connect(&address).unwrap();
        stream.write_all(start).unwrap();
        stream
    });
    let token = format!("Authorization: Bearer {}\r\n", site.token("reader"));
    let answer = |headers: &str| get(&address, &root, "/v1/status", headers).unwrap();
    assert!(answer(&format!("{token}Origin: https://{NAME}\r\n")).contains(r#""role":"leader""#));
    assert!(answer(&format!("{token}Origin: http://{NAME}\r\n")).starts_with("HTTP/1.1 403"));
    assert!(answer("").starts_with("HTTP/1.1 401"));
    assert!(get(&address, &root, "/healthz", "").unwrap().ends_with("ok\n"));

    let plain = Api::new(format!("http://{address}"), site.token("reader"));
    plain.get("/v1/status").fails(404, "not_found", "https://");
    assert_eq!(plain.get("/healthz").status, 200);
    for mut stream in stalled {
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        assert_eq!(stream.read(&mut [0]).unwrap(), 0, "the server hangs up");
    }
}
