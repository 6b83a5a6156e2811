//! Who is who. A peer is known by its authority and its role, never by its host name or address.

mod authority;
mod certificate;
mod pem;
mod tls;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use self::authority::Authority;
pub(crate) use self::certificate::Holder;
use self::pem::Pem;
use self::tls::Tls;
pub use self::tls::https;
use crate::{Error, Role};

/// The names in a Kubernetes TLS Secret.
const AUTHORITY_FILE: &str = "ca.crt";
const CERTIFICATE_FILE: &str = "tls.crt";
const KEY_FILE: &str = "tls.key";

/// What a process needs to prove its role, and to check others. Many processes may share one.
///
/// Its serialised form holds the secret key.
#[derive(Clone)]
pub struct Identity(Arc<Checked>);

struct Checked {
    holder: Holder,
    tls: Tls,
    authority: Pem,
    certificate: Pem,
    key: Pem,
}

impl Identity {
    /// Reads `ca.crt`, `tls.crt` and `tls.key`, and checks that they belong together and are valid now.
    pub fn load(directory: impl AsRef<Path>) -> Result<Identity, Error> {
        let read = |name| Pem::read(&directory.as_ref().join(name));
        Identity::check(read(AUTHORITY_FILE)?, read(CERTIFICATE_FILE)?, read(KEY_FILE)?)
    }

    /// The same, from the contents of those files.
    pub fn from_pem(
        authority: impl AsRef<[u8]>,
        certificate: impl AsRef<[u8]>,
        key: impl AsRef<[u8]>,
    ) -> Result<Identity, Error> {
        Identity::check(
            Pem::new(AUTHORITY_FILE, authority),
            Pem::new(CERTIFICATE_FILE, certificate),
            Pem::new(KEY_FILE, key),
        )
    }

    fn check(authority: Pem, certificate: Pem, key: Pem) -> Result<Identity, Error> {
        let holder = Holder::of(&certificate.certificates()?[0]).map_err(|problem| certificate.fault(problem))?;
        let tls = Tls::new(&authority, &certificate, &key)?;
        Ok(Identity(Arc::new(Checked { holder, tls, authority, certificate, key })))
    }

    /// Writes the three files, or none if one of them is there already.
    pub fn save(&self, directory: impl AsRef<Path>) -> Result<(), Error> {
        let Checked { authority, certificate, key, .. } = &*self.0;
        pem::save(directory.as_ref(), (KEY_FILE, key), &[(AUTHORITY_FILE, authority), (CERTIFICATE_FILE, certificate)])
    }

    pub fn role(&self) -> Role {
        self.0.holder.role
    }

    pub fn name(&self) -> &str {
        &self.0.holder.name
    }

    pub(crate) fn listener_tls(&self) -> Arc<QuicServerConfig> {
        self.0.tls.listener.clone()
    }

    pub(crate) fn caller_tls(&self) -> Arc<QuicClientConfig> {
        self.0.tls.caller.clone()
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Identity").field("role", &self.role()).field("name", &self.name()).finish()
    }
}

impl Serialize for Identity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        [&self.0.authority, &self.0.certificate, &self.0.key].map(Pem::text).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Identity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Identity, D::Error> {
        let [authority, certificate, key] = <[String; 3]>::deserialize(deserializer)?;
        Identity::from_pem(authority, certificate, key).map_err(serde::de::Error::custom)
    }
}
