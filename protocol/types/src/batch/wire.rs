//! A batch between processes.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_bytes::ByteBuf;

use super::Batch;
use crate::Word;

/// On the wire a batch is its width and one string of bytes. Each word is given by its difference from that of the row
/// before, in as few bytes as that needs: rows come much in the order of their ids, so most words take one.
impl Serialize for Batch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = Vec::with_capacity(self.words.len() + self.words.len() / 2);
        let (first, later) = self.words.split_at(self.stride().min(self.words.len()));
        first.iter().for_each(|&word| push_difference(word, &mut bytes));
        later.iter().zip(&self.words).for_each(|(word, &above)| push_difference(word.wrapping_sub(above), &mut bytes));
        (self.width as u32, ByteBuf::from(bytes)).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Batch {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (width, bytes) = <(u32, ByteBuf)>::deserialize(deserializer)?;
        let mut batch = Batch::new(width as usize);
        batch.words.reserve_exact(bytes.iter().filter(|&&byte| byte < MORE).count());
        let mut bytes = bytes.iter().copied();
        while let Some(first) = bytes.next() {
            let difference =
                read_difference(first, &mut bytes).ok_or_else(|| D::Error::custom("a batch has a bad word"))?;
            let above = batch.words.get(batch.words.len().wrapping_sub(batch.stride())).copied().unwrap_or(0);
            batch.words.push(above.wrapping_add(difference));
        }
        if batch.words.len().is_multiple_of(batch.stride()) {
            Ok(batch)
        } else {
            Err(D::Error::custom("a batch ends in the middle of a row"))
        }
    }
}

/// Set in every byte of a difference but its last. The other bits are its own, the lowest first.
const MORE: u8 = 0x80;

#[inline(always)]
fn push_difference(difference: Word, bytes: &mut Vec<u8>) {
    // The sign is the lowest bit, so that small negative numbers are short too.
    let mut bits = difference << 1 ^ (difference as i32 >> 31) as Word;
    while bits >= Word::from(MORE) {
        bytes.push(bits as u8 | MORE);
        bits >>= 7;
    }
    bytes.push(bits as u8);
}

/// `None` unless this is how [`push_difference`] spells a number.
#[inline(always)]
fn read_difference(first: u8, rest: &mut impl Iterator<Item = u8>) -> Option<Word> {
    let (mut bits, mut byte, mut shift) = (u64::from(first & !MORE), first, 0);
    while byte >= MORE {
        (byte, shift) = (rest.next().filter(|&byte| byte != 0 && shift < 28)?, shift + 7);
        bits |= u64::from(byte & !MORE) << shift;
    }
    let bits = Word::try_from(bits).ok()?;
    Some(bits >> 1 ^ (bits & 1).wrapping_neg())
}
