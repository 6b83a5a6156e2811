//! Who a client is.

use std::fmt;
use std::path::Path;

use crate::error::{Error, Result};

/// A certificate with its key, and the authority that the cluster is checked against. `retemesh certs` makes them.
///
/// A reader's identity may query, watch and take backups. A writer's may also write. A coordinator's may only ask for
/// the status and remove members.
#[derive(Clone)]
pub struct Identity(pub(crate) retemesh_transport::Identity);

impl Identity {
    /// Reads `ca.crt`, `tls.crt` and `tls.key` from a directory, such as a mounted Kubernetes TLS Secret.
    pub fn load(directory: impl AsRef<Path>) -> Result<Self> {
        retemesh_transport::Identity::load(directory).map(Self).map_err(unusable)
    }

    /// From the text of those three files.
    pub fn from_pem(authority: impl AsRef<[u8]>, certificate: impl AsRef<[u8]>, key: impl AsRef<[u8]>) -> Result<Self> {
        retemesh_transport::Identity::from_pem(authority, certificate, key).map(Self).map_err(unusable)
    }
}

fn unusable(error: retemesh_transport::Error) -> Error {
    Error::input(error.to_string())
}

/// The key is never shown.
impl fmt::Debug for Identity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Identity").field("name", &self.0.name()).field("role", &self.0.role()).finish()
    }
}
