//! A process's one UDP port, on which it dials and accepts connections.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use quinn::{ClientConfig, Endpoint, Incoming, ServerConfig, Side, TokioRuntime, TransportConfig};
use tokio::sync::Mutex;
use tokio::task::JoinSet;
use tokio::time::timeout;

use crate::error::code;
use crate::greeting::{self, PROTOCOL_VERSION};
use crate::{Connection, Error, Identity, Role, patiently, resolve, settings};

/// For the handshake and the greeting together, at either end.
const GREETING_TIME: Duration = Duration::from_secs(2);
/// Long enough for a resolver to try its second server.
const RESOLVING_TIME: Duration = Duration::from_secs(6);
/// For the last packets to leave.
const CLOSING_TIME: Duration = Duration::from_millis(25);

/// With this many greetings under way, a caller must first show that it can be reached at its address.
const BUSY_GREETINGS: usize = 64;
/// With this many, further callers wait.
const MOST_GREETINGS: usize = 512;
const MOST_WAITING: usize = 4096;

/// Dropping its last clone stops the listening. Its connections live on. Make it within a tokio runtime.
#[derive(Clone)]
pub struct Socket(Arc<Shared>);

struct Shared {
    quic: Endpoint,
    identity: Identity,
    reach: Reach,
    greetings: Mutex<JoinSet<Result<Connection, Error>>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Cluster,
    Local,
}

impl Socket {
    /// For a member of a cluster. It dials from the same address, so one of IPv4 cannot reach one of IPv6.
    pub fn listen(identity: &Identity, address: SocketAddr) -> Result<Socket, Error> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("cannot listen on {address}: {error}"));
        Socket::new(identity, settings::socket(address).map_err(named)?, Side::Server, Reach::Cluster)
    }

    /// For a client: it accepts nobody, and dials IPv4 and, where the system has it, IPv6.
    pub fn caller(identity: &Identity) -> Result<Socket, Error> {
        let socket = settings::socket((Ipv6Addr::UNSPECIFIED, 0).into())
            .or_else(|_| settings::socket((Ipv4Addr::UNSPECIFIED, 0).into()))?;
        Socket::new(identity, socket, Side::Client, Reach::Cluster)
    }

    /// For a process of a run, on a free port of loopback. Neither its dials nor its connections time out, because a
    /// run may be suspended: see [`patiently`] and [`Connection::silence`].
    pub fn local(identity: &Identity) -> Result<Socket, Error> {
        Socket::new(identity, settings::socket((Ipv4Addr::LOCALHOST, 0).into())?, Side::Server, Reach::Local)
    }

    fn new(identity: &Identity, socket: UdpSocket, side: Side, reach: Reach) -> Result<Socket, Error> {
        let listener = side.is_server().then(|| {
            let mut listener = ServerConfig::with_crypto(identity.listener_tls());
            listener.max_incoming(MOST_WAITING);
            listener
        });
        let quic = Endpoint::new(settings::endpoint(), listener, socket, Arc::new(TokioRuntime))?;
        Ok(Socket(Arc::new(Shared { quic, identity: identity.clone(), reach, greetings: Mutex::default() })))
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.0.quic.local_addr()
    }

    /// Calls all that `address` resolves to at once, and takes the first to prove that it has the `expected` role.
    pub async fn dial(&self, address: &str, expected: Role) -> Result<Connection, Error> {
        let slow = |_| Error::Address(format!("cannot resolve {address}: no answer"));
        let peers = timeout(RESOLVING_TIME, resolve(address)).await.map_err(slow)??;
        let own = self.address()?;
        let mut calls = JoinSet::new();
        for peer in peers.into_iter().filter(|peer| own.is_ipv6() || peer.is_ipv4()) {
            calls.spawn(self.clone().call(peer, expected));
        }
        let mut failure = Error::Address(format!("a socket on {own} cannot reach an address of IPv6"));
        while let Some(outcome) = calls.join_next().await {
            match outcome.map_err(io::Error::from)? {
                Ok(connection) => return Ok(connection),
                Err(_) if failure.is_denial() => {}
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    async fn call(self, peer: SocketAddr, expected: Role) -> Result<Connection, Error> {
        let mut caller = ClientConfig::new(self.0.identity.caller_tls());
        caller.transport_config(self.transport(Side::Client, peer));
        let handshake = self.0.quic.connect_with(caller, peer, &expected.dns_name())?;
        let greeting = async { greeting::call(handshake.await?, PROTOCOL_VERSION).await };
        match self.0.reach {
            Reach::Cluster => promptly(greeting).await,
            Reach::Local => greeting.await,
        }
    }

    /// The next caller, or why it was turned away, which harms nothing unless it is [`Error::Deaf`]. A slow caller
    /// holds up no other. Cancel-safe.
    pub async fn accept(&self) -> Result<Connection, Error> {
        let mut greetings = self.0.greetings.lock().await;
        loop {
            let incoming = tokio::select! {
                Some(greeted) = greetings.join_next() => return greeted.map_err(io::Error::from)?,
                incoming = self.0.quic.accept(), if greetings.len() < MOST_GREETINGS => incoming.ok_or(Error::Deaf)?,
            };
            if greetings.len() >= BUSY_GREETINGS && !incoming.remote_address_validated() {
                _ = incoming.retry();
            } else {
                greetings.spawn(self.answer(incoming));
            }
        }
    }

    fn answer(&self, incoming: Incoming) -> impl Future<Output = Result<Connection, Error>> + use<> {
        let mut listener = ServerConfig::with_crypto(self.0.identity.listener_tls());
        listener.transport_config(self.transport(Side::Server, incoming.remote_address()));
        let greeting = async { greeting::answer(incoming.accept_with(Arc::new(listener))?.await?).await };
        let reach = self.0.reach;
        async move {
            match reach {
                Reach::Cluster => promptly(greeting).await,
                Reach::Local => patiently(greeting).await,
            }
        }
    }

    fn transport(&self, side: Side, peer: SocketAddr) -> Arc<TransportConfig> {
        match self.0.reach {
            Reach::Cluster => settings::cluster(side, peer),
            Reach::Local => settings::local(self.0.identity.role() == Role::Coordinator),
        }
    }

    /// Closes every connection and tells its peer, which would otherwise wait for the idle timeout.
    pub async fn close(&self) {
        self.0.quic.close(code::PLAIN, b"it is shutting down");
        _ = timeout(CLOSING_TIME, self.0.quic.wait_idle()).await;
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.quic.set_server_config(None);
    }
}

async fn promptly(greeting: impl Future<Output = Result<Connection, Error>>) -> Result<Connection, Error> {
    timeout(GREETING_TIME, greeting).await.unwrap_or(Err(Error::Unanswered))
}
