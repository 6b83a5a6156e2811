//! Values to bytes and back. No other module knows that this is bincode.

use bincode::config::{self, Config};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;
use crate::frame::MAX_BYTES;

/// Without a limit, a false length inside a value aborts the process. The limit counts decoded bytes: integers have a
/// fixed width so that those are the bytes on the wire, and whatever fits in a frame can be decoded.
fn configuration() -> impl Config {
    config::standard().with_fixed_int_encoding().with_limit::<MAX_BYTES>()
}

pub fn encode(value: &impl Serialize, output: &mut Vec<u8>) -> Result<(), Error> {
    match bincode::serde::encode_into_std_write(value, output, configuration()) {
        Ok(_) => Ok(()),
        Err(error) => Err(Error::Malformed(error.to_string())),
    }
}

/// `T` must not be recursive: nothing here bounds the depth of the stack.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    match bincode::serde::decode_from_slice(bytes, configuration()) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok((_, used)) => Err(Error::Malformed(format!("{} bytes follow its value", bytes.len() - used))),
        Err(error) => Err(Error::Malformed(error.to_string())),
    }
}
