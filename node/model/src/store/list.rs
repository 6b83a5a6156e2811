//! The ordered values of one many-valued feature of one object, as they are read.

use std::slice;

use retemesh_types::{Bits, Word};

use super::chain::Chain;

/// This many words are compared without a branch, and so with vector instructions.
const BLOCK: usize = 16;

/// A position in a [`List`]. It stays valid for as long as all later changes are undone before it is used.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spot {
    Index(u32),
    /// What follows this node of a [`Chain`].
    After(u32),
}

#[derive(Clone, Copy)]
pub(crate) enum List<'a> {
    Words(&'a [Word]),
    Bits(&'a [Bits]),
    Chain(&'a Chain),
}

impl<'a> List<'a> {
    pub const EMPTY: Self = List::Words(&[]);

    #[inline]
    pub fn len(self) -> usize {
        match self {
            List::Words(words) => words.len(),
            List::Bits(values) => values.len(),
            List::Chain(chain) => chain.len(),
        }
    }

    #[inline(always)]
    pub fn contains(self, value: Bits) -> bool {
        match self {
            List::Words(words) if words.len() < BLOCK => words.iter().any(|&word| value == Bits::from(word)),
            _ => self.spot_of(value).is_some(),
        }
    }

    /// Where a value first occurs.
    pub fn spot_of(self, value: Bits) -> Option<Spot> {
        let index = match self {
            List::Words(words) => position(words, Word::try_from(value).ok()?),
            List::Bits(values) => values.iter().position(|&other| other == value),
            List::Chain(chain) => return chain.before_first(value).map(Spot::After),
        };
        index.map(|index| Spot::Index(index as u32))
    }

    #[inline]
    pub fn spot_at(self, index: usize) -> Spot {
        match self {
            List::Chain(chain) => Spot::After(chain.before(Spot::Index(index as u32))),
            _ => Spot::Index(index as u32),
        }
    }

    pub fn last(self) -> Option<Bits> {
        match self {
            List::Words(words) => words.last().map(|&word| word.into()),
            List::Bits(values) => values.last().copied(),
            List::Chain(chain) => chain.last(),
        }
    }

    /// All values, in order.
    #[inline]
    pub fn iter(self) -> Values<'a> {
        self.values(false)
    }

    #[inline(always)]
    pub fn values(self, skip_repeats: bool) -> Values<'a> {
        match self {
            List::Words(words) if skip_repeats => Values::DistinctWords(words, 0),
            List::Words(words) => Values::Words(words.iter()),
            List::Bits(values) if skip_repeats => Values::DistinctBits(values, 0),
            List::Bits(values) => Values::Bits(values.iter()),
            List::Chain(chain) => Values::Chain { chain, node: Chain::ENDS, skip_repeats },
        }
    }
}

#[inline]
fn position(words: &[Word], word: Word) -> Option<usize> {
    let lacks = |block: &&[Word; BLOCK]| block.iter().fold(true, |lacks, &other| lacks & (other != word));
    let passed = BLOCK * words.as_chunks().0.iter().take_while(lacks).count();
    words[passed..].iter().position(|&other| other == word).map(|index| passed + index)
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
