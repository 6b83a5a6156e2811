//! From settings to a client.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use retemesh_transport::{Service, Socket, split_address};
use tokio::runtime::Handle;

use crate::error::{Error, Result};
use crate::leader::Finder;
use crate::tickets::Tickets;
use crate::{Client, Identity};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

/// Gathers the settings of a [`Client`]. It needs an identity and at least one address.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    addresses: Vec<String>,
    identity: Option<Identity>,
    timeout: Option<Duration>,
    relays: bool,
}

impl Builder {
    /// Adds a coordinator, as `HOST:PORT` or as `HOST` for port 7400. A name may stand for several.
    ///
    /// One that is up is enough: it tells the client of the others.
    pub fn address(mut self, address: impl Into<String>) -> Self {
        self.addresses.push(address.into());
        self
    }

    /// Who the client is, and whom it trusts.
    pub fn identity(self, identity: Identity) -> Self {
        Self { identity: Some(identity), ..self }
    }

    /// Makes it the client with which a coordinator relays the calls of others.
    #[doc(hidden)]
    pub fn relay(self, coordinator: retemesh_transport::Identity) -> Self {
        Self { relays: true, ..self.identity(Identity(coordinator)) }
    }

    /// How long a call waits for the cluster. It is 30 seconds by default.
    ///
    /// A transfer that makes progress is not cut off. A load and a watch wait for as long as their leader serves.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Makes the client, which connects when it is first used. It lives on the tokio runtime that this is called in.
    pub fn build(self) -> Result<Client> {
        let identity = self.identity.ok_or_else(|| Error::input("a client needs an identity"))?;
        if self.addresses.is_empty() {
            return Err(Error::input("a client needs the address of a coordinator"));
        }
        for address in &self.addresses {
            split_address(address).map_err(|error| Error::input(error.to_string()))?;
        }
        let runtime = Handle::try_current()
            .map_err(|_| Error::input("a client needs a tokio runtime; `blocking::Client` brings its own"))?;
        let socket = Socket::caller(&identity.0)
            .map_err(|error| Error::Io(io::Error::other(format!("cannot open a socket: {error}"))))?;
        let service = if self.relays { Service::Relay } else { Service::Client };
        Ok(Client {
            finder: Arc::new(Finder::new(socket, service, runtime, self.addresses)),
            tickets: Arc::new(Tickets::new().map_err(Error::Io)?),
            timeout: self.timeout.unwrap_or(DEFAULT_TIMEOUT),
            ad_hoc: Arc::default(),
        })
    }
}
