//! One single-valued feature of all objects of a class, in a word for each.

use hashbrown::HashMap;
use retemesh_types::{Bits, Word};

use super::growth::{Growth, reach};

/// Three words that hardly any value starts with stand for the other states. As a `float`, each is a NaN that no value is.
const UNSET: Word = 0x7fa5_c3e1;
const NULL: Word = UNSET + 1;
const RARE: Word = UNSET + 2;

/// The state of a single-valued feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Slot {
    /// It shows the feature's default.
    Unset,
    Null,
    Set(Bits),
    /// A value that EMF's getter computes from another feature, and that is not written to a file.
    Implied(Bits),
}

impl Slot {
    #[inline]
    pub fn value_or(self, default: Option<Bits>) -> Option<Bits> {
        match self {
            Slot::Unset => default,
            Slot::Null => None,
            Slot::Set(value) | Slot::Implied(value) => Some(value),
        }
    }

    pub fn map(self, convert: impl FnOnce(Bits) -> Bits) -> Self {
        match self {
            Slot::Set(value) => Slot::Set(convert(value)),
            Slot::Implied(value) => Slot::Implied(convert(value)),
            Slot::Unset | Slot::Null => self,
        }
    }
}

/// Each vector ends at the last row that needs it, so a narrow type has no high words and an unused feature no words.
#[derive(Clone, Debug, Default)]
pub(super) struct Slots {
    low: Vec<Word>,
    high: Vec<Word>,
    /// By row, the implied values and those whose low word is taken.
    rare: HashMap<u32, Slot>,
}

impl Slots {
    /// The rows from this one on are unset.
    pub fn len(&self) -> usize {
        self.low.len()
    }

    #[inline(always)]
    pub fn get(&self, row: u32) -> Slot {
        match self.low.get(row as usize).copied().unwrap_or(UNSET) {
            low if !(UNSET..=RARE).contains(&low) => {
                Slot::Set(Bits::from(low) | Bits::from(self.high.get(row as usize).copied().unwrap_or(0)) << 32)
            }
            UNSET => Slot::Unset,
            NULL => Slot::Null,
            _ => self.get_rare(row),
        }
    }

    #[cold]
    fn get_rare(&self, row: u32) -> Slot {
        self.rare[&row]
    }

    #[inline]
    pub fn replace(&mut self, row: u32, new: Slot) -> Slot {
        let old = self.get(row);
        let (low, high) = match new {
            _ if new == old => return old,
            Slot::Unset => (UNSET, 0),
            Slot::Null => (NULL, 0),
            Slot::Set(value) if !(UNSET..=RARE).contains(&(value as Word)) => (value as Word, (value >> 32) as Word),
            _ => (RARE, 0),
        };
        let word = reach(&mut self.low, row as usize, UNSET);
        if std::mem::replace(word, low) == RARE || low == RARE {
            self.set_rare(row, (low == RARE).then_some(new));
        }
        if high != 0 || (row as usize) < self.high.len() {
            *reach(&mut self.high, row as usize, 0) = high;
        }
        old
    }

    #[cold]
    fn set_rare(&mut self, row: u32, slot: Option<Slot>) {
        match slot {
            Some(slot) => self.rare.insert(row, slot),
            None => self.rare.remove(&row),
        };
    }

    pub fn expect(&mut self, growth: Growth) {
        growth.fit(&mut self.low);
        growth.fit(&mut self.high);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_state_can_follow_any_other() {
        let lows = [0, 7, UNSET - 1, UNSET, NULL, RARE, RARE + 1, Word::MAX].map(Bits::from);
        let values = lows.into_iter().flat_map(|low| [low, low | 5 << 32]);
        let states: Vec<_> = values
            .flat_map(|value| [Slot::Set(value), Slot::Implied(value)])
            .chain([Slot::Unset, Slot::Null])
            .collect();
        for (&first, &second) in states.iter().flat_map(|first| states.iter().map(move |second| (first, second))) {
            let mut slots = Slots::default();
            assert_eq!(slots.replace(1, first), Slot::Unset);
            assert_eq!(slots.replace(1, second), first);
            assert_eq!([0, 1, 2].map(|row| slots.get(row)), [Slot::Unset, second, Slot::Unset]);
            assert_eq!(slots.replace(1, Slot::Unset), second);
            assert!(slots.rare.is_empty());
        }
    }
}
