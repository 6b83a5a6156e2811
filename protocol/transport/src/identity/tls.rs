//! TLS 1.3 in which each end checks the other. There is no other kind within a cluster.

use std::path::Path;
use std::sync::Arc;

use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use rustls::client::Resumption;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::UnixTime;
use rustls::server::WebPkiClientVerifier;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::version::TLS13;
use rustls::{CertificateError, ClientConfig, RootCertStore, ServerConfig};

use super::certificate::check_dates;
use super::pem::Pem;
use crate::Error;

pub struct Tls {
    pub listener: Arc<QuicServerConfig>,
    pub caller: Arc<QuicClientConfig>,
}

impl Tls {
    /// Checks the certificate as a peer would, because here an error can name the file.
    pub fn new(authority: &Pem, certificate: &Pem, key: &Pem) -> Result<Tls, Error> {
        let mut roots = RootCertStore::empty();
        for root in authority.certificates()? {
            roots.add(root).map_err(|_| authority.fault("its certificate is damaged"))?;
        }
        let roots = Arc::new(roots);
        let verifier = WebPkiClientVerifier::builder_with_provider(roots.clone(), cryptography()).build();
        let verifier = verifier.map_err(|error| authority.fault(error))?;

        let chain = certificate.certificates()?;
        check_dates(&chain[0]).map_err(|problem| certificate.fault(problem))?;
        verifier.verify_client_cert(&chain[0], &chain[1..], UnixTime::now()).map_err(|error| match error {
            rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer | CertificateError::BadSignature) => {
                certificate.fault(format!("it was not issued by the authority in {}", authority.place()))
            }
            other => certificate.fault(other),
        })?;
        let proof = proof(certificate, key)?;

        let mut listener = ServerConfig::builder_with_provider(cryptography())
            .with_protocol_versions(&[&TLS13])
            .expect(SUPPORTED)
            .with_client_cert_verifier(verifier)
            .with_cert_resolver(proof.clone());
        let mut caller = ClientConfig::builder_with_provider(cryptography())
            .with_protocol_versions(&[&TLS13])
            .expect(SUPPORTED)
            .with_root_certificates(roots)
            .with_client_cert_resolver(proof);
        // A resumed session would outlive the certificates that began it.
        listener.send_tls13_tickets = 0;
        caller.resumption = Resumption::disabled();
        Ok(Tls {
            listener: Arc::new(listener.try_into().expect(SUPPORTED)),
            caller: Arc::new(caller.try_into().expect(SUPPORTED)),
        })
    }
}

/// For a server of HTTPS, which shows a chain from any authority and asks its callers for none.
pub fn https(certificate: &Path, key: &Path) -> Result<ServerConfig, Error> {
    let proof = proof(&Pem::read(certificate)?, &Pem::read(key)?)?;
    let builder = ServerConfig::builder_with_provider(cryptography()).with_safe_default_protocol_versions();
    Ok(builder.expect(SUPPORTED).with_no_client_auth().with_cert_resolver(proof))
}

fn proof(certificate: &Pem, key: &Pem) -> Result<Arc<SingleCertAndKey>, Error> {
    match CertifiedKey::from_der(certificate.certificates()?, key.key()?, &cryptography()) {
        Ok(proof) => Ok(Arc::new(proof.into())),
        Err(rustls::Error::InconsistentKeys(_)) => {
            Err(key.fault(format!("it is not the key of {}", certificate.place())))
        }
        Err(rustls::Error::InvalidCertificate(_)) => Err(certificate.fault("its certificate is damaged")),
        Err(other) => Err(key.fault(other)),
    }
}

const SUPPORTED: &str = "ring has what TLS 1.3 and QUIC need";

#[expect(deprecated, reason = "ring has no post-quantum key exchange, but it builds without CMake")]
fn cryptography() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}
