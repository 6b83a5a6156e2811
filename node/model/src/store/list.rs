//! The ordered values of one many-valued feature of one object.

use std::slice;

use retemesh_types::{Bits, Word};
use smallvec::SmallVec;

use super::chain::Chain;

const INLINE: usize = 3;
/// Up to this length, scanning and shifting an array beat a hash table.
const SHORT: usize = 128;

/// A position in a [`List`]. It stays valid for as long as all later changes are undone before it is used.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spot {
    Index(u32),
    /// What follows this node of a [`Chain`].
    After(u32),
}

/// A list never goes back to a smaller form, so one that shrinks and grows again allocates nothing.
#[derive(Debug)]
pub(crate) enum List {
    Inline { len: u8, words: [Word; INLINE] },
    Short(Box<SmallVec<[Bits; 8]>>),
    Long(Box<Chain>),
}

impl Default for List {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl List {
    pub const EMPTY: List = List::Inline { len: 0, words: [0; INLINE] };

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            List::Inline { len, .. } => usize::from(*len),
            List::Short(values) => values.len(),
            List::Long(chain) => chain.len(),
        }
    }

    #[inline]
    pub fn contains(&self, value: Bits) -> bool {
        self.spot_of(value).is_some()
    }

    /// Where a value first occurs.
    #[inline]
    pub fn spot_of(&self, value: Bits) -> Option<Spot> {
        let index = match self {
            List::Inline { len, words } => {
                words[..usize::from(*len)].iter().position(|&word| value == Bits::from(word))
            }
            List::Short(values) => values.iter().position(|&other| other == value),
            List::Long(chain) => return chain.before_first(value).map(Spot::After),
        };
        index.map(|index| Spot::Index(index as u32))
    }

    #[inline]
    pub fn spot_at(&self, index: usize) -> Spot {
        match self {
            List::Long(chain) => Spot::After(chain.before(Spot::Index(index as u32))),
            _ => Spot::Index(index as u32),
        }
    }

    pub fn last(&self) -> Option<Bits> {
        match self {
            List::Inline { len, words } => words[..usize::from(*len)].last().map(|&word| word.into()),
            List::Short(values) => values.last().copied(),
            List::Long(chain) => chain.last(),
        }
    }

    #[inline]
    pub fn push(&mut self, value: Bits) {
        self.put(self.spot_at(self.len()), value);
    }

    #[inline]
    pub fn put(&mut self, spot: Spot, value: Bits) {
        match (&mut *self, spot) {
            (List::Inline { len, words }, Spot::Index(index)) if usize::from(*len) < INLINE && value >> 32 == 0 => {
                for place in (index as usize..usize::from(*len)).rev() {
                    words[place + 1] = words[place];
                }
                words[index as usize] = value as Word;
                *len += 1;
            }
            (List::Short(values), Spot::Index(index)) if values.len() < SHORT => values.insert(index as usize, value),
            (List::Long(chain), _) => chain.put(chain.before(spot), value),
            _ => self.grow_and_put(spot, value),
        }
    }

    fn grow_and_put(&mut self, spot: Spot, value: Bits) {
        *self = match self {
            List::Inline { .. } => List::Short(Box::new(self.iter().collect())),
            _ => List::Long(Box::new(self.iter().collect())),
        };
        self.put(spot, value);
    }

    pub fn take(&mut self, spot: Spot) -> Bits {
        match (self, spot) {
            (List::Long(chain), _) => chain.take(chain.before(spot)),
            (List::Inline { len, words }, Spot::Index(index)) => {
                let value = words[index as usize];
                words.copy_within(index as usize + 1.., index as usize);
                *len -= 1;
                value.into()
            }
            (List::Short(values), Spot::Index(index)) => values.remove(index as usize),
            (_, Spot::After(_)) => unreachable!("only a long list has nodes, and it stays long"),
        }
    }

    /// All values, in order.
    #[inline]
    pub fn iter(&self) -> Values<'_> {
        self.values(false)
    }

    #[inline]
    pub fn values(&self, skip_repeats: bool) -> Values<'_> {
        match self {
            List::Inline { len, words } if skip_repeats => Values::DistinctWords(&words[..usize::from(*len)], 0),
            List::Inline { len, words } => Values::Words(words[..usize::from(*len)].iter()),
            List::Short(values) if skip_repeats => Values::DistinctBits(values, 0),
            List::Short(values) => Values::Bits(values.iter()),
            List::Long(chain) => Values::Chain { chain, node: Chain::ENDS, skip_repeats },
        }
    }
}

/// The values of one feature of one object.
pub(crate) enum Values<'a> {
    One(Option<Bits>),
    Words(slice::Iter<'a, Word>),
    Bits(slice::Iter<'a, Bits>),
    DistinctWords(&'a [Word], usize),
    DistinctBits(&'a [Bits], usize),
    Chain { chain: &'a Chain, node: u32, skip_repeats: bool },
}

impl Iterator for Values<'_> {
    type Item = Bits;

    #[inline(always)]
    fn next(&mut self) -> Option<Bits> {
        match self {
            Values::One(value) => value.take(),
            Values::Words(words) => words.next().map(|&word| word.into()),
            Values::Bits(values) => values.next().copied(),
            Values::DistinctWords(words, next) => next_distinct(words, next).map(Bits::from),
            Values::DistinctBits(values, next) => next_distinct(values, next),
            Values::Chain { chain, node, skip_repeats } => chain.advance(node, *skip_repeats),
        }
    }
}

#[inline(never)]
fn next_distinct<T: Copy + PartialEq>(values: &[T], next: &mut usize) -> Option<T> {
    let index = (*next..values.len()).find(|&index| !values[..index].contains(&values[index]))?;
    *next = index + 1;
    Some(values[index])
}
