//! Large commands, while their parts arrive.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// The parts of each command so far. Cloning it copies none. This type is stored: it is part of the format.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Staging(BTreeMap<u64, Vec<Arc<ByteBuf>>>);

impl Staging {
    /// A part at offset 0 starts its command afresh; any other that does not follow the last one spoils it.
    pub fn add(&mut self, command: u64, offset: u64, part: Arc<ByteBuf>) {
        let earlier = self.remove(command).filter(|parts| length_of(parts) == offset);
        if let Some(mut parts) = earlier.or_else(|| (offset == 0).then(Vec::new)) {
            parts.push(part);
            self.0.insert(command, parts);
        }
    }

    /// The command, if it is whole.
    pub fn take(&mut self, command: u64, length: u64) -> Option<Vec<u8>> {
        let parts = self.remove(command).filter(|parts| length_of(parts) == length)?;
        let mut whole = Vec::with_capacity(length as usize);
        for part in parts {
            whole.extend_from_slice(&part);
        }
        Some(whole)
    }

    pub fn remove(&mut self, command: u64) -> Option<Vec<Arc<ByteBuf>>> {
        self.0.remove(&command)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

fn length_of(parts: &[Arc<ByteBuf>]) -> u64 {
    parts.iter().map(|part| part.len() as u64).sum()
}
