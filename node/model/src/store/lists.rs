//! One many-valued feature of all objects of a class. Most lists have at most one value, and take one word.

use std::slice;

use retemesh_types::{Bits, Word};

use super::chain::Chain;
use super::growth::{Growth, reach};
use super::list::{List, Spot};

/// A word below this is a list's only value. One from it on gives the position of a [`Spill`].
const SPILLED: Word = 1 << 31;
const EMPTY: Word = Word::MAX;
const INLINE: usize = 7;
/// Up to this length, scanning an array is about as fast as asking a hash table.
pub(super) const SHORT: usize = 128;
/// Up to this length, so is finding a word in an array and closing the gap.
const SHIFTED: usize = 1024;

/// Whether a list is asked if it holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Use {
    Searched,
    /// Only to remove it. However long the list is, it needs no index while it is only appended to.
    Listed,
}

/// It ends at the last row that was ever written, so a feature that no object uses takes no memory.
#[derive(Clone, Debug)]
pub(super) struct Lists {
    words: Vec<Word>,
    spills: Vec<Spill>,
    vacant: Vec<u32>,
    usage: Use,
}

/// A list never goes back to a smaller form, so one that shrinks and grows again allocates nothing.
#[derive(Clone, Debug)]
enum Spill {
    Inline { len: u8, words: [Word; INLINE] },
    Words(Vec<Word>),
    Bits(Vec<Bits>),
    Chain(Box<Chain>),
}

impl Lists {
    pub fn new(usage: Use) -> Self {
        Self { words: Vec::new(), spills: Vec::new(), vacant: Vec::new(), usage }
    }

    /// The rows from this one on are empty.
    pub fn len(&self) -> usize {
        self.words.len()
    }

    #[inline(always)]
    pub fn get(&self, row: u32) -> List<'_> {
        match self.words.get(row as usize) {
            Some(only) if *only < SPILLED => List::Words(slice::from_ref(only)),
            Some(&EMPTY) | None => List::EMPTY,
            Some(word) => self.spills[(word - SPILLED) as usize].list(),
        }
    }

    #[inline]
    pub fn push(&mut self, row: u32, value: Bits) {
        self.put_where(row, |list| list.spot_at(list.len()), value);
    }

    #[inline]
    pub fn put(&mut self, row: u32, spot: Spot, value: Bits) {
        self.put_where(row, |_| spot, value);
    }

    #[inline(always)]
    fn put_where(&mut self, row: u32, spot: impl FnOnce(List) -> Spot, value: Bits) {
        let word = reach(&mut self.words, row as usize, EMPTY);
        if *word == EMPTY && value < SPILLED.into() {
            *word = value as Word;
            return;
        }
        let position = if (SPILLED..EMPTY).contains(word) { *word - SPILLED } else { self.spill(row) };
        let spill = &mut self.spills[position as usize];
        spill.put(spot(spill.list()), value, self.usage);
    }

    /// Moves a list out of its word, and returns its position.
    fn spill(&mut self, row: u32) -> u32 {
        let word = &mut self.words[row as usize];
        let spill = Spill::Inline { len: u8::from(*word != EMPTY), words: [*word; INLINE] };
        let position = self.vacant.pop().unwrap_or(self.spills.len() as u32);
        assert!(position < EMPTY - SPILLED, "a class has fewer than 2^31 objects");
        *reach(&mut self.spills, position as usize, Spill::EMPTY) = spill;
        *word = SPILLED + position;
        position
    }

    #[inline]
    pub fn take(&mut self, row: u32, spot: Spot) -> Bits {
        let word = &mut self.words[row as usize];
        match word.checked_sub(SPILLED) {
            Some(position) => self.spills[position as usize].take(spot),
            None => std::mem::replace(word, EMPTY).into(),
        }
    }

    pub fn reset(&mut self, row: u32) {
        let old = self.words.get_mut(row as usize).map(|word| std::mem::replace(word, EMPTY));
        if let Some(position) = old.filter(|&word| word != EMPTY).and_then(|word| word.checked_sub(SPILLED)) {
            self.spills[position as usize] = Spill::EMPTY;
            self.vacant.push(position);
        }
    }

    pub fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.words);
        growth.fit(&mut self.spills);
    }
}

impl Spill {
    const EMPTY: Spill = Spill::Inline { len: 0, words: [0; INLINE] };

    #[inline(always)]
    fn list(&self) -> List<'_> {
        match self {
            Spill::Inline { len, words } => List::Words(&words[..usize::from(*len)]),
            Spill::Words(words) => List::Words(words),
            Spill::Bits(values) => List::Bits(values),
            Spill::Chain(chain) => List::Chain(chain),
        }
    }

    #[inline]
    fn put(&mut self, spot: Spot, value: Bits, usage: Use) {
        let has_room = |len: usize, index: u32| match usage {
            Use::Searched => len < SHORT,
            Use::Listed => len < SHIFTED || index as usize == len,
        };
        match (&mut *self, spot, Word::try_from(value)) {
            (Spill::Inline { len, words }, Spot::Index(index), Ok(word)) if usize::from(*len) < INLINE => {
                for place in (index as usize..usize::from(*len)).rev() {
                    words[place + 1] = words[place];
                }
                words[index as usize] = word;
                *len += 1;
            }
            (Spill::Words(words), Spot::Index(index), Ok(word)) if has_room(words.len(), index) => {
                words.insert(index as usize, word);
            }
            (Spill::Bits(values), Spot::Index(index), _) if values.len() < SHORT => {
                values.insert(index as usize, value)
            }
            (Spill::Chain(chain), ..) => chain.put(chain.before(spot), value),
            _ => self.grow_and_put(spot, value, usage),
        }
    }

    #[inline(never)]
    fn grow_and_put(&mut self, spot: Spot, value: Bits, usage: Use) {
        *self = match self.list() {
            list if list.len() >= SHORT => Spill::Chain(Box::new(list.into())),
            List::Words(old) if Word::try_from(value).is_ok() => {
                let mut words = Vec::with_capacity(2 * (INLINE + 1));
                words.extend_from_slice(old);
                Spill::Words(words)
            }
            list => Spill::Bits(list.iter().collect()),
        };
        self.put(spot, value, usage);
    }

    fn take(&mut self, spot: Spot) -> Bits {
        if matches!(self, Spill::Words(words) if words.len() > SHIFTED) {
            *self = Spill::Chain(Box::new(self.list().into()));
        }
        match (self, spot) {
            (Spill::Chain(chain), _) => chain.take(chain.before(spot)),
            (Spill::Inline { len, words }, Spot::Index(index)) => {
                let value = words[index as usize];
                words.copy_within(index as usize + 1.., index as usize);
                *len -= 1;
                value.into()
            }
            (Spill::Words(words), Spot::Index(index)) => words.remove(index as usize).into(),
            (Spill::Bits(values), Spot::Index(index)) => values.remove(index as usize),
            (_, Spot::After(_)) => unreachable!("only a chain has nodes, and it stays one"),
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    /// Appends `first` values, edits at random, and then undoes it all by the spots of that time.
    fn behaves_as_a_vector(usage: Use, first: usize, values: std::ops::Range<Bits>, random: &mut Rng) {
        let (mut lists, mut expected, mut undo) = (Lists::new(usage), Vec::new(), Vec::new());
        for step in 0..first + 200 {
            if step < first || expected.is_empty() || random.bool() {
                let index = if step < first { step } else { random.usize(..=expected.len()) };
                let (spot, value) = (lists.get(1).spot_at(index), random.u64(values.clone()));
                lists.put(1, spot, value);
                expected.insert(index, value);
                undo.push((spot, index, None));
            } else {
                let value = expected[random.usize(..expected.len())];
                let index = expected.iter().position(|&other| other == value).unwrap();
                let spot = lists.get(1).spot_of(value).unwrap();
                assert_eq!(lists.take(1, spot), expected.remove(index));
                undo.push((spot, index, Some(value)));
            }
            assert!(lists.get(1).iter().eq(expected.iter().copied()));
        }
        for (spot, index, taken) in undo.into_iter().rev() {
            match taken {
                Some(value) => {
                    lists.put(1, spot, value);
                    expected.insert(index, value);
                }
                None => assert_eq!(lists.take(1, spot), expected.remove(index)),
            }
            assert!(lists.get(1).iter().eq(expected.iter().copied()));
        }
        assert_eq!([0, 1, 2].map(|row| lists.get(row).len()), [0; 3]);
    }

    #[test]
    fn a_list_behaves_as_a_vector_in_every_form_and_between_them() {
        let around = |middle: Bits| middle - 20..middle + 2;
        let mut random = Rng::with_seed(0);
        for usage in [Use::Searched, Use::Listed] {
            for first in [0, 1, INLINE, SHORT - 1, SHIFTED - 1, SHIFTED + 50] {
                for values in [0..5000, around(SPILLED.into()), around(EMPTY.into()), 0..Bits::MAX] {
                    behaves_as_a_vector(usage, first, values, &mut random);
                }
            }
        }
    }

    #[test]
    fn the_room_of_a_freed_row_is_used_again() {
        let mut lists = Lists::new(Use::Searched);
        for row in 0..10 {
            (0..3).for_each(|value| lists.push(row, value));
            assert!(lists.get(row).iter().eq(0..3));
            lists.reset(row);
        }
        assert_eq!(lists.spills.len(), 1);
    }
}
