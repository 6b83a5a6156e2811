//! The certificate authority of one cluster, or of one run.

use std::path::Path;
use std::time::{Duration, SystemTime};

use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose,
    PKCS_ECDSA_P256_SHA256,
};
use rustls::pki_types::CertificateDer;

use super::certificate::{check_dates, parse};
use super::pem::{self, Pem};
use crate::{Error, Identity, Role};

const CERTIFICATE_FILE: &str = "ca.pem";
const KEY_FILE: &str = "ca.key";

const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const LIFETIME: Duration = DAY.saturating_mul(3653);
/// A new certificate is valid at once on a machine whose clock is this far behind.
const CLOCK_SKEW: Duration = DAY;

/// X.509's bound on a common name.
const NAME_CHARACTERS: usize = 64;

/// Whoever has its key can add members and clients. No server needs it.
pub struct Authority {
    issuer: Issuer<'static, KeyPair>,
    certificate: CertificateDer<'static>,
    pem: Pem,
}

impl Authority {
    /// A new one, valid for ten years.
    pub fn new() -> Result<Authority, Error> {
        let key = new_key()?;
        // With a name of its own, a stranger's certificate is reported as that, and not as a bad signature.
        let mark: String = key.public_key_raw()[1..9].iter().map(|byte| format!("{byte:02x}")).collect();
        let mut parameters = parameters(&format!("retemesh authority {mark}"), LIFETIME);
        parameters.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        parameters.key_usages = vec![KeyUsagePurpose::KeyCertSign];
        let certificate = parameters.self_signed(&key)?;
        let pem = Pem::new(CERTIFICATE_FILE, certificate.pem());
        Ok(Authority { issuer: Issuer::new(parameters, key), certificate: certificate.into(), pem })
    }

    /// Reads `ca.pem` and `ca.key`, and checks that they belong together and are valid now.
    pub fn load(directory: impl AsRef<Path>) -> Result<Authority, Error> {
        let read = |name| Pem::read(&directory.as_ref().join(name));
        let (pem, key_pem) = (read(CERTIFICATE_FILE)?, read(KEY_FILE)?);
        let certificate = pem.certificates()?.swap_remove(0);
        let key = KeyPair::try_from(&key_pem.key()?).map_err(|_| key_pem.fault("it is no usable key in PKCS #8"))?;
        let parsed = parse(&certificate).map_err(|problem| pem.fault(problem))?;
        if !parsed.is_ca() {
            return Err(pem.fault("it is not the certificate of an authority"));
        }
        if parsed.public_key().subject_public_key.data != key.public_key_raw() {
            return Err(key_pem.fault(format!("it is not the key of {}", pem.place())));
        }
        check_dates(&certificate).map_err(|problem| pem.fault(problem))?;
        let issuer = Issuer::from_ca_cert_der(&certificate, key).map_err(|error| pem.fault(error))?;
        Ok(Authority { issuer, certificate, pem })
    }

    /// Writes both files, or neither if one of them is there already.
    pub fn save(&self, directory: impl AsRef<Path>) -> Result<(), Error> {
        let key = Pem::new(KEY_FILE, self.issuer.key().serialize_pem());
        pem::save(directory.as_ref(), (KEY_FILE, &key), &[(CERTIFICATE_FILE, &self.pem)])
    }

    /// A new identity that is valid for as long as the authority is.
    pub fn identity(&self, role: Role, name: &str) -> Result<Identity, Error> {
        self.identity_lasting(role, name, LIFETIME)
    }

    /// The same, but for no longer than `lifetime`.
    pub fn identity_lasting(&self, role: Role, name: &str, lifetime: Duration) -> Result<Identity, Error> {
        if !(1..=NAME_CHARACTERS).contains(&name.chars().count()) || name.contains(char::is_control) {
            let problem = format!("a name has 1 to {NAME_CHARACTERS} printable characters");
            return Err(Error::Credentials { place: format!("{name:?}"), problem });
        }
        let own = parse(&self.certificate).map_err(|problem| self.pem.fault(problem))?;
        let mut parameters = parameters(name, lifetime.min(LIFETIME));
        parameters.not_after = parameters.not_after.min(own.validity().not_after.to_datetime());
        parameters.subject_alt_names = vec![rcgen::SanType::DnsName(role.dns_name().try_into()?)];
        parameters.use_authority_key_identifier_extension = true;
        parameters.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        parameters.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth, ExtendedKeyUsagePurpose::ServerAuth];
        let key = new_key()?;
        let certificate = parameters.signed_by(&key, &self.issuer)?;
        Identity::from_pem(self.pem.text(), certificate.pem(), key.serialize_pem())
    }

    /// Whether `identity` trusts this authority.
    pub fn is_trusted_by(&self, identity: &Identity) -> bool {
        identity.0.authority.certificates().is_ok_and(|trusted| trusted.contains(&self.certificate))
    }
}

fn parameters(name: &str, lifetime: Duration) -> CertificateParams {
    let (mut parameters, now) = (CertificateParams::default(), SystemTime::now());
    parameters.distinguished_name.push(DnType::CommonName, name);
    parameters.not_before = (now - CLOCK_SKEW).into();
    parameters.not_after = (now + lifetime).into();
    parameters
}

/// A mesh takes a handshake for every two members, and rcgen's default curve, P-384, is by far the slower one in ring.
fn new_key() -> Result<KeyPair, rcgen::Error> {
    KeyPair::generate_for(&PKCS_ECDSA_P256_SHA256)
}
