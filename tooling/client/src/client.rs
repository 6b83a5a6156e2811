//! The handle on a cluster, and the calls that have one short answer.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use retemesh_types::service::Request;
use tracing::{Span, info_span};

use crate::caller::Caller;
use crate::error::{Error, Result};
use crate::leader::Finder;
use crate::load::Files;
use crate::tickets::Tickets;
use crate::{Builder, Catalog, Object, Status};

/// A handle on a cluster. Clones are cheap, and share one connection with all their calls and watches.
///
/// Each call is repeated through lost connections and elections until its [timeout](Builder::timeout). A read sees
/// every write that was acknowledged before it began. Writes that are under way together apply in any order, and one
/// whose future is dropped applies once or not at all.
#[derive(Clone)]
pub struct Client {
    pub(crate) finder: Arc<Finder>,
    pub(crate) tickets: Arc<Tickets>,
    pub(crate) timeout: Duration,
    pub(crate) ad_hoc: Arc<Files>,
}

impl Client {
    /// Begins the settings of a client.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// A clone with another [timeout](Builder::timeout).
    #[must_use]
    pub fn with_timeout(&self, timeout: Duration) -> Client {
        Client { timeout, ..self.clone() }
    }

    /// The object that has this key, if there is one.
    pub async fn object(&self, key: impl Into<String>) -> Result<Option<Object>> {
        let request = Request::Object { key: key.into() };
        let (_version, object): (u64, _) = self.caller(info_span!("client.object")).ask(&request).await?;
        Ok(object)
    }

    /// The loaded patterns.
    pub async fn patterns(&self) -> Result<Catalog> {
        self.caller(Span::none()).ask(&Request::Patterns).await
    }

    /// The cluster's version and members, as its leader sees them.
    pub async fn status(&self) -> Result<Status> {
        self.caller(Span::none()).ask(&Request::Status).await
    }

    /// Takes a coordinator out of the cluster for good. This needs a coordinator's identity.
    pub async fn remove_member(&self, name: impl Into<String>) -> Result<()> {
        let mut caller = self.caller(info_span!("client.remove_member"));
        let answer = caller.ask(&Request::RemoveMember { name: name.into() }).await;
        answer.map_err(|error: Error| caller.write_error(error))
    }

    /// Begins a call, which `span` lasts as long as.
    pub(crate) fn caller(&self, span: Span) -> Caller {
        Caller::new(Arc::clone(&self.finder), self.timeout, span)
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut client = formatter.debug_struct("Client");
        client.field("addresses", &self.finder.given).field("timeout", &self.timeout).finish_non_exhaustive()
    }
}

/// Runs work that waits for a disk beside the runtime's threads, which have keep-alives to send.
pub async fn unblock<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Error::Io(error.into()))?
}
