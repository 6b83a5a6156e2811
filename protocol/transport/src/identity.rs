//! Who is who: a certificate authority that lives for one run, and the credentials that it issues.

use std::fmt;
use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair, PKCS_ECDSA_P256_SHA256};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, PrivatePkcs8KeyDer, ServerName};
use rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use rustls::version::TLS13;
use rustls::{ClientConfig, RootCertStore, ServerConfig};
use serde::{Deserialize, Serialize};

use crate::Error;

/// A process of the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Member {
    Head,
    /// Workers are numbered from 1.
    Worker(u32),
}

impl Member {
    /// The name in its certificate. It is never resolved.
    pub(crate) fn dns_name(self) -> String {
        match self {
            Member::Head => "head.retemesh.invalid".to_owned(),
            Member::Worker(number) => format!("worker-{number}.retemesh.invalid"),
        }
    }

    pub(crate) fn is_named_in(self, certificate: &CertificateDer) -> bool {
        match (ParsedCertificate::try_from(certificate), ServerName::try_from(self.dns_name())) {
            (Ok(certificate), Ok(name)) => rustls::client::verify_server_name(&certificate, &name).is_ok(),
            _ => false,
        }
    }
}

impl fmt::Display for Member {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Member::Head => formatter.write_str("the head"),
            Member::Worker(number) => write!(formatter, "worker {number}"),
        }
    }
}

/// Its key never leaves this value: once that is dropped, nobody can add a member.
pub struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    pub fn new() -> Result<Authority, Error> {
        let mut parameters = CertificateParams::default();
        parameters.distinguished_name.push(DnType::CommonName, "retemesh run");
        parameters.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        Ok(Authority(CertifiedIssuer::self_signed(parameters, new_key()?)?))
    }

    pub fn issue(&self, member: Member) -> Result<Credentials, Error> {
        let key = new_key()?;
        let certificate = CertificateParams::new([member.dns_name()])?.signed_by(&key, &self.0)?;
        Ok(Credentials {
            member,
            authority: self.0.der().to_vec(),
            certificate: certificate.der().to_vec(),
            key: key.serialize_der(),
        })
    }
}

/// A mesh takes a handshake for every two members, and rcgen's default curve, P-384, is by far the slower one in ring.
fn new_key() -> Result<KeyPair, rcgen::Error> {
    KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)
}

/// What a member needs to prove who it is, and to check others. It holds a secret, so it has no `Debug`.
#[derive(Serialize, Deserialize)]
pub struct Credentials {
    pub(crate) member: Member,
    pub(crate) authority: Vec<u8>,
    certificate: Vec<u8>,
    key: Vec<u8>,
}

impl Credentials {
    pub fn member(&self) -> Member {
        self.member
    }

    /// For a listener that lets in only callers with a certificate from the same authority.
    pub(crate) fn listener_tls(&self) -> Result<ServerConfig, rustls::Error> {
        let verifier = WebPkiClientVerifier::builder_with_provider(self.roots()?, cryptography())
            .build()
            .map_err(|error| rustls::Error::General(error.to_string()))?;
        let mut tls = ServerConfig::builder_with_provider(cryptography())
            .with_protocol_versions(&[&TLS13])?
            .with_client_cert_verifier(verifier)
            .with_single_cert(self.chain(), self.key())?;
        // Two members meet once, so there is no session to resume.
        tls.send_tls13_tickets = 0;
        Ok(tls)
    }

    pub(crate) fn caller_tls(&self) -> Result<ClientConfig, rustls::Error> {
        ClientConfig::builder_with_provider(cryptography())
            .with_protocol_versions(&[&TLS13])?
            .with_root_certificates(self.roots()?)
            .with_client_auth_cert(self.chain(), self.key())
    }

    pub(crate) fn roots(&self) -> Result<Arc<RootCertStore>, rustls::Error> {
        let mut roots = RootCertStore::empty();
        roots.add(self.authority.as_slice().into())?;
        Ok(Arc::new(roots))
    }

    fn chain(&self) -> Vec<CertificateDer<'static>> {
        vec![self.certificate.clone().into()]
    }

    fn key(&self) -> PrivateKeyDer<'static> {
        PrivatePkcs8KeyDer::from(self.key.clone()).into()
    }
}

#[expect(deprecated, reason = "ring has no post-quantum key exchange, which links on loopback do not need")]
pub(crate) fn cryptography() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}
