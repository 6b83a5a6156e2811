//! A connection between two members: one ordered stream of frames in each direction.

use std::net::SocketAddr;

use quinn::{Connection, RecvStream, SendStream};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::frame::{self, Frames};
use crate::{Error, Member, patience};

/// Dropping it closes the connection.
pub struct Link {
    /// Proven by its certificate.
    pub peer: Member,
    pub sender: Sender,
    pub receiver: Receiver,
    pub(crate) connection: Connection,
}

impl Link {
    /// Where the peer listens.
    pub fn address(&self) -> SocketAddr {
        self.connection.remote_address()
    }

    /// Resolves once the peer has stopped answering. Only on the head's links does a healthy peer always answer.
    pub fn silence(&self) -> impl Future<Output = Error> + use<> {
        let connection = self.connection.clone();
        async move {
            patience::silence(|| connection.stats().frame_rx.acks).await;
            Error::Silent
        }
    }
}

pub struct Sender {
    stream: SendStream,
    queued: Vec<u8>,
}

impl Sender {
    /// Past this, holding frames back saves no datagram and costs memory.
    const QUEUE_BYTES: usize = 64 << 10;

    pub(crate) fn new(stream: SendStream) -> Sender {
        Sender { stream, queued: Vec::new() }
    }

    /// Sends values in as few datagrams as they fit in. Waits only for room in the peer's window. Not cancel-safe.
    pub async fn send<T: Serialize>(&mut self, values: impl IntoIterator<Item = T>) -> Result<(), Error> {
        for value in values {
            frame::append(&value, &mut self.queued)?;
            if self.queued.len() > Self::QUEUE_BYTES {
                self.stream.write_chunk(std::mem::take(&mut self.queued).into()).await?;
            }
        }
        self.stream.write_all(&self.queued).await?;
        self.queued.clear();
        Ok(())
    }
}

pub struct Receiver {
    stream: RecvStream,
    frames: Frames,
}

impl Receiver {
    pub(crate) fn new(stream: RecvStream) -> Receiver {
        Receiver { stream, frames: Frames::default() }
    }

    /// The next value. Cancel-safe.
    pub async fn receive<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        self.receive_within(frame::MAX_BYTES).await
    }

    pub(crate) async fn receive_within<T: DeserializeOwned>(&mut self, limit: usize) -> Result<T, Error> {
        loop {
            if let Some(value) = self.frames.take(limit)? {
                return Ok(value);
            }
            match self.stream.read_chunk(usize::MAX, true).await? {
                Some(chunk) => self.frames.push(&chunk.bytes),
                None => return Err(self.frames.end()),
            }
        }
    }
}
