//! The first stream of a connection, on which its ends agree on the protocol.
//!
//! The caller sends its version. The listener answers with its own, or closes the connection with its reason. The
//! version is a frame of its own, so that every other version can read it.

use rustls::pki_types::CertificateDer;

use crate::error::code;
use crate::identity::Holder;
use crate::{Connection, Error, Receiver, Sender};

/// Raise this with any change to the encoding of what streams carry.
pub const PROTOCOL_VERSION: u32 = 1;

pub async fn call(quic: quinn::Connection, version: u32) -> Result<Connection, Error> {
    let (sender, receiver) = quic.open_bi().await?;
    say(Sender::new(sender), version).await?;
    // TLS lets a caller finish before its certificate is checked. Only this answer says that it was let in.
    agree(version, hear(Receiver::new(receiver)).await?)?;
    let peer = identify(&quic)?;
    Ok(Connection::new(quic, peer))
}

pub async fn answer(quic: quinn::Connection) -> Result<Connection, Error> {
    let (sender, receiver) = quic.accept_bi().await?;
    let sender = Sender::new(sender);
    let peer = agree(hear(Receiver::new(receiver)).await?, PROTOCOL_VERSION)
        .and_then(|()| identify(&quic))
        .inspect_err(|error| quic.close(code::DENIED, error.to_string().as_bytes()))?;
    say(sender, PROTOCOL_VERSION).await?;
    Ok(Connection::new(quic, peer))
}

async fn say(mut sender: Sender, version: u32) -> Result<(), Error> {
    sender.send([version]).await?;
    sender.finish();
    Ok(())
}

async fn hear(mut receiver: Receiver) -> Result<u32, Error> {
    receiver.receive_within(size_of::<u32>()).await
}

fn agree(caller: u32, listener: u32) -> Result<(), Error> {
    if caller == listener { Ok(()) } else { Err(Error::Version { caller, listener }) }
}

/// TLS has checked the certificate by now.
fn identify(quic: &quinn::Connection) -> Result<Holder, Error> {
    let chain = quic.peer_identity().and_then(|identity| identity.downcast::<Vec<CertificateDer>>().ok());
    let certificate = chain.as_deref().and_then(|chain| chain.first()).ok_or_else(|| "there is none".to_owned());
    certificate.and_then(Holder::of).map_err(|problem| Error::Denied(format!("the certificate is refused: {problem}")))
}
