//! The tables that nodes keep rows in. All are flat arrays of words: nothing is allocated for a single row.

mod adjacency;
mod bag;
mod consolidate;
mod directory;
mod index;
mod pile;
#[cfg(test)]
mod tests;

pub use adjacency::{Adjacency, Pair};
pub use bag::Bag;
pub use consolidate::consolidate;
pub use index::Index;
pub use pile::Pile;
use retemesh_types::Word;

/// Hashes the same in every process, as routing needs. `seed` keeps a shard's own table independent of its routing.
#[inline]
pub fn hash(words: &[Word], seed: u64) -> u64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = words.iter().fold(seed, |state, &word| (state.rotate_left(32) ^ u64::from(word)).wrapping_mul(GOLDEN));
    let product = u128::from(mixed) * 0xd6e8_feb8_6659_fd93;
    (product >> 64) as u64 ^ product as u64
}

/// Runs a loop over keys. It is compiled apart for the usual widths, where hashing and comparing have no inner loop.
#[inline(always)]
pub fn for_key_width<T>(width: usize, run: impl FnOnce(usize) -> T) -> T {
    match width {
        1 => run(1),
        2 => run(2),
        _ => run(width),
    }
}

/// Lengthens an array, and leaves less room to spare than doubling would.
#[inline]
fn grow(words: &mut Vec<Word>, len: usize, blank: Word) {
    if len > words.capacity() {
        words.reserve_exact(len.max(words.len() + words.len() / 4 + 16) - words.len());
    }
    words.resize(len, blank);
}

/// Equality of rows of one width. They are too short for the call to `memcmp` that `==` makes.
#[inline]
fn same(left: &[Word], right: &[Word]) -> bool {
    left.iter().zip(&right[..left.len()]).all(|(left, right)| left == right)
}
