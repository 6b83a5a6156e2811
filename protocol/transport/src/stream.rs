//! The two directions of a stream.

use quinn::{RecvStream, SendStream, VarInt};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;
use crate::error::code;
use crate::frame::{self, Frames};

/// Dropping it before [`Sender::finish`] resets the stream, so that a cut answer never looks complete.
pub struct Sender {
    stream: SendStream,
    queued: Vec<u8>,
    is_finished: bool,
}

impl Sender {
    /// Past this, holding frames back saves no datagram and costs memory.
    const QUEUE_BYTES: usize = 64 << 10;

    pub(crate) fn new(stream: SendStream) -> Sender {
        Sender { stream, queued: Vec::new(), is_finished: false }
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

    /// Sends any number of bytes for [`Receiver::receive_bytes`]: a frame with their length, and then the bytes as
    /// they are. Not cancel-safe.
    pub async fn send_bytes(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.send([bytes.len() as u64]).await?;
        Ok(self.stream.write_all(bytes).await?)
    }

    /// Tells the peer that nothing follows. What was sent still arrives, as long as the connection lasts.
    pub fn finish(&mut self) {
        self.is_finished = true;
        _ = self.stream.finish();
    }

    /// Resolves once the peer no longer reads, or has all of a finished stream.
    pub fn stopped(&self) -> impl Future<Output = ()> + Send + use<> {
        let stopped = self.stream.stopped();
        async move { _ = stopped.await }
    }

    pub(crate) fn refuse(mut self, code: VarInt) {
        _ = self.stream.reset(code);
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        if !self.is_finished {
            _ = self.stream.reset(code::PLAIN);
        }
    }
}

/// Dropping it tells the peer to stop sending.
pub struct Receiver {
    stream: RecvStream,
    frames: Frames,
}

impl Receiver {
    pub(crate) fn new(stream: RecvStream) -> Receiver {
        Receiver { stream, frames: Frames::default() }
    }

    /// The next value, or [`Error::Ended`] after the last. Cancel-safe.
    pub async fn receive<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        self.receive_within(frame::MAX_BYTES).await
    }

    /// The same, but a value of more than `limit` bytes is refused unread.
    pub async fn receive_within<T: DeserializeOwned>(&mut self, limit: usize) -> Result<T, Error> {
        loop {
            if let Some(value) = self.frames.take(limit)? {
                self.frames.trim();
                return Ok(value);
            }
            match self.stream.read_chunk(usize::MAX, true).await? {
                Some(chunk) => self.frames.push(&chunk.bytes),
                None => return Err(self.frames.end()),
            }
        }
    }

    /// What one [`Sender::send_bytes`] sent. More than `limit` bytes are refused unread. Not cancel-safe.
    pub async fn receive_bytes(&mut self, limit: usize) -> Result<Vec<u8>, Error> {
        let length: u64 = self.receive_within(size_of::<u64>()).await?;
        let length = frame::bounded(length.try_into().unwrap_or(usize::MAX), limit)?;
        let mut bytes = self.frames.take_bytes(length).to_vec();
        while bytes.len() < length {
            let chunk = self.stream.read_chunk(length - bytes.len(), true).await?.ok_or(Error::Truncated)?;
            bytes.extend_from_slice(&chunk.bytes);
        }
        Ok(bytes)
    }

    pub(crate) fn refuse(mut self, code: VarInt) {
        _ = self.stream.stop(code);
    }
}
