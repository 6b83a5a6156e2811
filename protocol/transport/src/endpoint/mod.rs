//! A member's socket on loopback, and the greeting that turns a connection into a link.
//!
//! The caller sends its protocol version and then who it is. The listener answers with the version, or closes the
//! connection with its reason. The version is a frame of its own, so that every other version can read it.

#[cfg(test)]
mod tests;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn::{ClientConfig, Connection, Incoming, ServerConfig, TokioRuntime};
use rustls::pki_types::CertificateDer;
use tokio::task::JoinSet;

use crate::{Credentials, Error, Link, Member, Receiver, Sender, patiently, settings};

/// Raise this with any change to the encoding of what links carry.
const PROTOCOL_VERSION: u32 = 1;

const GREETING_BYTES: usize = 64;

/// Dropping it stops the listening. Its links live on.
pub struct Endpoint {
    member: Member,
    quic: quinn::Endpoint,
    greetings: JoinSet<Result<Link, Error>>,
}

impl Endpoint {
    /// Listens on a free port of loopback. Call it within a tokio runtime.
    pub fn bind(credentials: &Credentials) -> Result<Endpoint, Error> {
        let transport = settings::transport(credentials.member);
        let tls = QuicServerConfig::try_from(credentials.listener_tls()?).map_err(io::Error::other)?;
        let mut listener = ServerConfig::with_crypto(Arc::new(tls));
        listener.transport_config(transport.clone());
        let tls = QuicClientConfig::try_from(credentials.caller_tls()?).map_err(io::Error::other)?;
        let mut caller = ClientConfig::new(Arc::new(tls));
        caller.transport_config(transport);

        let socket = settings::loopback_socket()?;
        let mut quic = quinn::Endpoint::new(settings::endpoint(), Some(listener), socket, Arc::new(TokioRuntime))?;
        quic.set_default_client_config(caller);
        Ok(Endpoint { member: credentials.member, quic, greetings: JoinSet::new() })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.quic.local_addr()
    }

    /// Fails unless it is `peer` that listens at `address`. Waits as long as it takes for an answer.
    pub async fn dial(&self, peer: Member, address: SocketAddr) -> Result<Link, Error> {
        self.dial_speaking(PROTOCOL_VERSION, peer, address).await
    }

    async fn dial_speaking(&self, version: u32, peer: Member, address: SocketAddr) -> Result<Link, Error> {
        let connection = self.quic.connect(address, &peer.dns_name())?.await?;
        let (sender, receiver) = connection.open_bi().await?;
        let (mut sender, mut receiver) = (Sender::new(sender), Receiver::new(receiver));
        sender.send([version]).await?;
        sender.send([self.member]).await?;
        // TLS lets a caller finish before its certificate is checked. Only this answer says that it was let in.
        agree(version, receiver.receive_within(GREETING_BYTES).await?)?;
        Ok(Link { peer, sender, receiver, connection })
    }

    /// The next caller, or why it was turned away, which harms nothing unless it is [`Error::Deaf`]. A slow caller
    /// holds up no other. Cancel-safe.
    pub async fn accept(&mut self) -> Result<Link, Error> {
        loop {
            tokio::select! {
                Some(greeting) = self.greetings.join_next() => return greeting.map_err(io::Error::from)?,
                incoming = self.quic.accept() => self.greetings.spawn(patiently(answer(incoming.ok_or(Error::Deaf)?))),
            };
        }
    }
}

impl Drop for Endpoint {
    fn drop(&mut self) {
        self.quic.set_server_config(None);
    }
}

async fn answer(incoming: Incoming) -> Result<Link, Error> {
    let connection = incoming.await?;
    let (sender, receiver) = connection.accept_bi().await?;
    let (mut sender, mut receiver) = (Sender::new(sender), Receiver::new(receiver));
    let peer = identify(&connection, &mut receiver)
        .await
        .inspect_err(|error| connection.close(1_u32.into(), error.to_string().as_bytes()))?;
    sender.send([PROTOCOL_VERSION]).await?;
    Ok(Link { peer, sender, receiver, connection })
}

async fn identify(connection: &Connection, receiver: &mut Receiver) -> Result<Member, Error> {
    agree(receiver.receive_within(GREETING_BYTES).await?, PROTOCOL_VERSION)?;
    let claimed: Member = receiver.receive_within(GREETING_BYTES).await?;
    let chain = connection.peer_identity().and_then(|identity| identity.downcast::<Vec<CertificateDer>>().ok());
    match chain.as_deref().and_then(|chain| chain.first()) {
        Some(certificate) if claimed.is_named_in(certificate) => Ok(claimed),
        _ => Err(Error::Impostor(claimed)),
    }
}

fn agree(caller: u32, listener: u32) -> Result<(), Error> {
    if caller == listener { Ok(()) } else { Err(Error::Version { caller, listener }) }
}
