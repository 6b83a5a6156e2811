//! Values in a stream of bytes. A frame is a length, as four little-endian bytes, and then one encoded value.

use std::io::{BufRead, ErrorKind};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, codec};

/// The longest value. Batches are cut to about 1 MiB, but an order to build a whole network is not cut.
pub(crate) const MAX_BYTES: usize = 256 << 20;

const HEADER_BYTES: usize = size_of::<u32>();
const IDLE_BYTES: usize = 64 << 10;

/// Appends `value` as a frame, or nothing if that fails.
pub fn append(value: &impl Serialize, output: &mut Vec<u8>) -> Result<(), Error> {
    let start = output.len();
    output.extend([0; HEADER_BYTES]);
    let length = codec::encode(value, output)
        .and_then(|()| bounded(output.len() - start - HEADER_BYTES, MAX_BYTES))
        .inspect_err(|_| output.truncate(start))?;
    output[start..][..HEADER_BYTES].copy_from_slice(&(length as u32).to_le_bytes());
    Ok(())
}

/// Blocks until it has read the only frame of a pipe.
pub fn read_only_frame<T: DeserializeOwned>(mut input: impl BufRead) -> Result<T, Error> {
    let mut frames = Frames::default();
    loop {
        if let Some(value) = frames.take(MAX_BYTES)? {
            return Ok(value);
        }
        let bytes = match input.fill_buf() {
            Ok([]) => return Err(frames.end()),
            Ok(bytes) => bytes,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(error.into()),
        };
        frames.push(bytes);
        let length = bytes.len();
        input.consume(length);
    }
}

pub(crate) fn bounded(bytes: usize, limit: usize) -> Result<usize, Error> {
    if bytes <= limit { Ok(bytes) } else { Err(Error::Oversized { bytes, limit }) }
}

/// Cuts a stream into frames. It grows with the bytes that arrive, never with what a header promises.
#[derive(Default)]
pub(crate) struct Frames {
    bytes: Vec<u8>,
    taken: usize,
}

impl Frames {
    pub fn push(&mut self, bytes: &[u8]) {
        self.bytes.drain(..std::mem::take(&mut self.taken));
        self.bytes.extend_from_slice(bytes);
    }

    /// The next value, if all of it is here. One of more than `limit` bytes is refused as soon as its header is.
    pub fn take<T: DeserializeOwned>(&mut self, limit: usize) -> Result<Option<T>, Error> {
        let Some((header, rest)) = self.bytes[self.taken..].split_first_chunk() else { return Ok(None) };
        let length = bounded(u32::from_le_bytes(*header) as usize, limit)?;
        let Some(encoded) = rest.get(..length) else { return Ok(None) };
        self.taken += HEADER_BYTES + length;
        codec::decode(encoded).map(Some)
    }

    /// Up to `most` bytes that are not in a frame.
    pub fn take_bytes(&mut self, most: usize) -> &[u8] {
        let start = self.taken;
        self.taken += most.min(self.bytes.len() - start);
        &self.bytes[start..self.taken]
    }

    /// Frees the room that a long frame took, if nothing is left in it. Thousands of streams may be waiting.
    pub fn trim(&mut self) {
        if self.taken == self.bytes.len() && self.bytes.capacity() > IDLE_BYTES {
            *self = Frames::default();
        }
    }

    /// What it means if the stream ends here.
    pub fn end(&self) -> Error {
        if self.taken == self.bytes.len() { Error::Ended } else { Error::Truncated }
    }
}

#[cfg(test)]
mod tests {
    use retemesh_types::Batch;
    use retemesh_types::message::{ContainerId, Content, Envelope, Message, Packet, Round};
    use retemesh_types::recipe::NodeId;

    use super::*;

    fn delta(length: u32) -> Envelope {
        let mut rows = Batch::new(2);
        (0..length).for_each(|word| rows.push(&[word, !word], -1));
        let content = Content::Delta { node: NodeId(7), parent: 1, rows };
        let packet = Packet::Message(Message { round: Round { number: 3, large: true, trace: None }, content });
        Envelope { from: ContainerId(1), to: ContainerId(2), packet }
    }

    fn framed(value: &impl Serialize) -> Vec<u8> {
        let mut bytes = Vec::new();
        append(value, &mut bytes).unwrap();
        bytes
    }

    #[test]
    fn values_survive_however_the_stream_is_cut() {
        let sent = [delta(0), delta(100), delta(1)];
        let stream: Vec<u8> = sent.iter().flat_map(framed).collect();
        for piece in 1..=stream.len() {
            let (mut frames, mut received) = (Frames::default(), Vec::new());
            for bytes in stream.chunks(piece) {
                frames.push(bytes);
                received.extend(std::iter::from_fn(|| frames.take::<Envelope>(MAX_BYTES).unwrap()));
            }
            assert_eq!(received, sent);
            assert!(matches!(frames.end(), Error::Ended));
        }
    }

    #[test]
    fn close_rows_take_a_byte_for_a_word_and_any_others_survive() {
        assert!(framed(&delta(1000)).len() < framed(&delta(0)).len() + 3010);
        let (mut rows, extremes) = (Batch::new(1), [0, 63, 64, 1 << 28, i32::MAX as u32, 1 << 31, u32::MAX]);
        extremes.iter().for_each(|&one| extremes.iter().for_each(|&other| rows.push(&[one], other as i32)));
        assert_eq!(read_only_frame::<Batch>(&framed(&rows)[..]).unwrap(), rows);
        for misspelt in [&[0x80][..], &[0x80, 0], &[0xff, 0xff, 0xff, 0xff, 0x10], &[0x81; 12]] {
            let batch = read_only_frame::<Batch>(&framed(&(0_u32, misspelt))[..]);
            assert!(matches!(batch, Err(Error::Malformed(_))), "{misspelt:?}");
        }
    }

    #[test]
    fn an_oversized_frame_is_refused_by_its_header() {
        let header = |length: usize| (length as u32).to_le_bytes();
        assert!(matches!(read_only_frame::<String>(&header(MAX_BYTES + 1)[..]), Err(Error::Oversized { .. })));
        assert!(matches!(read_only_frame::<String>(&header(MAX_BYTES)[..]), Err(Error::Truncated)));
    }

    #[test]
    fn a_stream_that_ends_within_a_frame_is_truncated() {
        let stream = framed(&delta(3));
        for length in 1..stream.len() {
            assert!(matches!(read_only_frame::<Envelope>(&stream[..length]), Err(Error::Truncated)));
        }
        assert!(matches!(read_only_frame::<Envelope>(&stream[..0]), Err(Error::Ended)));
        assert_eq!(read_only_frame::<Envelope>(&stream[..]).unwrap(), delta(3));
    }

    #[test]
    fn trailing_bytes_are_refused() {
        let error = read_only_frame::<u32>(&framed(&(1_u32, 2_u16))[..]).unwrap_err();
        assert_eq!(error.to_string(), "a frame is malformed: 2 bytes follow its value");
    }

    #[test]
    fn a_false_length_inside_a_value_is_refused() {
        for length in [1, 1 << 40, u64::MAX] {
            assert!(matches!(read_only_frame::<String>(&framed(&length)[..]), Err(Error::Malformed(_))));
            assert!(matches!(read_only_frame::<Vec<Envelope>>(&framed(&length)[..]), Err(Error::Malformed(_))));
            assert!(matches!(read_only_frame::<Batch>(&framed(&(1_u32, length))[..]), Err(Error::Malformed(_))));
        }
    }

    #[test]
    fn a_damaged_frame_is_refused_or_read_as_what_it_now_says() {
        let intact = framed(&delta(3));
        for position in 0..intact.len() {
            for bit in 0..8 {
                let mut damaged = intact.clone();
                damaged[position] ^= 1 << bit;
                if let Ok(envelope) = read_only_frame::<Envelope>(&damaged[..]) {
                    assert_eq!(framed(&envelope), damaged);
                }
            }
        }
    }
}
