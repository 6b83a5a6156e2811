//! A connection with a peer whose role is proven, and the streams that either end opens on it.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

use crate::error::code;
use crate::identity::Holder;
use crate::{Error, Receiver, Role, Sender, Service, address, patience};

/// It closes when its last clone and its last stream are dropped.
#[derive(Clone)]
pub struct Connection {
    quic: quinn::Connection,
    peer: Arc<Holder>,
}

impl Connection {
    pub(crate) fn new(quic: quinn::Connection, peer: Holder) -> Connection {
        Connection { quic, peer: Arc::new(peer) }
    }

    /// The peer's role.
    pub fn role(&self) -> Role {
        self.peer.role
    }

    /// The name in the peer's certificate, which many processes may share.
    pub fn name(&self) -> &str {
        &self.peer.name
    }

    /// Where the peer's packets come from.
    pub fn address(&self) -> SocketAddr {
        address::canonical(self.quic.remote_address())
    }

    /// The same for all clones, and for no other connection while one of them lives.
    pub fn id(&self) -> usize {
        self.quic.stable_id()
    }

    pub async fn open(&self, service: Service) -> Result<(Sender, Receiver), Error> {
        let (sender, receiver) = self.quic.open_bi().await?;
        let mut sender = Sender::new(sender);
        sender.send([service]).await?;
        Ok((sender, Receiver::new(receiver)))
    }

    /// The next stream that the peer opens. Cancel-safe.
    pub async fn accept(&self) -> Result<Stream, Error> {
        let (sender, receiver) = self.quic.accept_bi().await?;
        Ok(Stream { role: self.role(), sender: Sender::new(sender), receiver: Receiver::new(receiver) })
    }

    /// Ends all streams at once. The peer is told the reason.
    pub fn close(&self, reason: &str) {
        self.quic.close(code::PLAIN, reason.as_bytes());
    }

    pub fn is_closed(&self) -> bool {
        self.quic.close_reason().is_some()
    }

    pub async fn closed(&self) -> Error {
        self.quic.closed().await.into()
    }

    /// Resolves once the peer has stopped answering. It is for the coordinator's end of a connection between
    /// [local](crate::Socket::local) sockets: only there does nothing else notice, and a healthy peer always answer.
    pub fn silence(&self) -> impl Future<Output = Error> + use<> {
        let quic = self.quic.clone();
        async move {
            patience::silence(|| quic.stats().frame_rx.acks).await;
            Error::Silent
        }
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {:?} at {}", self.role(), self.name(), self.address())
    }
}

/// A stream whose purpose is not known yet.
pub struct Stream {
    role: Role,
    sender: Sender,
    receiver: Receiver,
}

impl Stream {
    /// Waits to hear which service the peer wants, and refuses one that its role may not use. Call it in the stream's
    /// own task, so that it holds up no other.
    pub async fn open(self) -> Result<(Service, Sender, Receiver), Error> {
        let Stream { role, sender, mut receiver } = self;
        let service = receiver.receive_within(size_of::<u32>()).await?;
        if role.may_use(service) {
            return Ok((service, sender, receiver));
        }
        sender.refuse(code::forbidden(role, service));
        receiver.refuse(code::forbidden(role, service));
        Err(Error::Forbidden { role, service })
    }
}
