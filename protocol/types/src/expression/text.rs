//! Java's strings, which are indexed and ordered by UTF-16 unit and may hold half of a surrogate pair.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::budget::Budget;
use super::{Exception, Result};

/// ASCII text is shared with the dictionary as it is. Other text is always `Wide`, so equality can be derived.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Text {
    Ascii(Arc<str>),
    Wide(Arc<[u16]>),
}

impl Text {
    pub fn new(text: impl AsRef<str> + Into<Arc<str>>) -> Self {
        if text.as_ref().is_ascii() {
            Text::Ascii(text.into())
        } else {
            Text::Wide(text.as_ref().encode_utf16().collect())
        }
    }

    pub fn from_units(units: &[u16]) -> Self {
        if units.iter().all(|&unit| unit < 0x80) {
            Text::Ascii(String::from_utf16_lossy(units).into())
        } else {
            Text::Wide(units.into())
        }
    }

    /// The pieces one after another, with `separator` between them.
    pub fn join(pieces: &[Text], separator: &Text, budget: &Budget) -> Result<Self> {
        let separators = separator.len().saturating_mul(pieces.len().saturating_sub(1));
        budget.fit(pieces.iter().fold(separators, |length, piece| length.saturating_add(piece.len())))?;
        let mut units = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            if index > 0 {
                units.extend(separator.units());
            }
            units.extend(piece.units());
        }
        Ok(Text::from_units(&units))
    }

    /// Half of a surrogate pair becomes U+FFFD.
    pub fn as_str(&self) -> Cow<'_, str> {
        match self {
            Text::Ascii(text) => Cow::Borrowed(text),
            Text::Wide(units) => Cow::Owned(String::from_utf16_lossy(units)),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Text::Ascii(text) => text.len(),
            Text::Wide(units) => units.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn unit(&self, index: usize) -> u16 {
        match self {
            Text::Ascii(text) => text.as_bytes()[index].into(),
            Text::Wide(units) => units[index],
        }
    }

    pub fn units(&self) -> impl DoubleEndedIterator<Item = u16> + ExactSizeIterator {
        (0..self.len()).map(|index| self.unit(index))
    }

    pub fn char_at(&self, index: i32) -> Result<u16> {
        let index = usize::try_from(index).ok().filter(|&index| index < self.len());
        index.map(|index| self.unit(index)).ok_or(Exception::OutOfBounds)
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Text::Ascii(text) => Text::Ascii(text[range].into()),
            Text::Wide(units) => Text::from_units(&units[range]),
        }
    }

    pub fn substring(&self, from: i32, to: i32) -> Result<Self> {
        let fits = 0 <= from && from <= to && to as usize <= self.len();
        if fits { Ok(self.slice(from as usize..to as usize)) } else { Err(Exception::OutOfBounds) }
    }

    pub fn concat(&self, other: &Text) -> Self {
        match (self, other) {
            (Text::Ascii(left), Text::Ascii(right)) => Text::Ascii([&**left, right].concat().into()),
            _ => Text::Wide(self.units().chain(other.units()).collect()),
        }
    }

    pub fn repeat(&self, count: usize) -> Self {
        match self {
            Text::Ascii(text) => Text::Ascii(text.repeat(count).into()),
            Text::Wide(units) => Text::from_units(&units.repeat(count)),
        }
    }

    pub fn trim(&self, start: impl Fn(u16) -> bool, end: impl Fn(u16) -> bool) -> Self {
        let from = self.units().position(|unit| !start(unit)).unwrap_or(self.len());
        let to = self.units().rposition(|unit| !end(unit)).map_or(0, |last| last + 1);
        self.slice(from..to.max(from))
    }

    /// Changes the case, and leaves halves of surrogate pairs alone.
    pub fn map(&self, change: fn(&str) -> String) -> Self {
        let Text::Wide(units) = self else { return Text::new(change(&self.as_str())) };
        let (mut changed, mut run) = (Vec::new(), String::new());
        for decoded in char::decode_utf16(units.iter().copied()) {
            match decoded {
                Ok(character) => run.push(character),
                Err(half) => {
                    changed.extend(change(&std::mem::take(&mut run)).encode_utf16().chain([half.unpaired_surrogate()]));
                }
            }
        }
        changed.extend(change(&run).encode_utf16());
        Text::from_units(&changed)
    }

    pub fn compare_to(&self, other: &Text) -> i32 {
        let difference = self.units().zip(other.units()).find(|(left, right)| left != right);
        difference
            .map_or((self.len() as i64 - other.len() as i64) as i32, |(left, right)| i32::from(left) - i32::from(right))
    }

    /// How many units of `part` stand at `start`.
    fn agreement(&self, start: usize, part: &Text) -> usize {
        (start..self.len()).zip(part.units()).take_while(|&(index, unit)| self.unit(index) == unit).count()
    }

    pub fn has_at(&self, start: i64, part: &Text) -> bool {
        usize::try_from(start).is_ok_and(|start| start <= self.len() && self.agreement(start, part) == part.len())
    }

    /// Where `part` first stands, at `from` or later.
    pub fn find(&self, part: &Text, from: usize, budget: &mut Budget) -> Result<Option<usize>> {
        let from = from.min(self.len());
        let (Text::Ascii(text), Text::Ascii(part)) = (self, part) else {
            return self.search(part, from..=self.len(), budget);
        };
        let distance = text[from..].find(&**part);
        budget.scan(distance.unwrap_or(text.len() - from))?;
        Ok(distance.map(|distance| from + distance))
    }

    /// Where `part` last stands, at `from` or earlier.
    pub fn find_last(&self, part: &Text, from: i32, budget: &mut Budget) -> Result<Option<usize>> {
        let end = usize::try_from(from).map_or(0, |from| from.min(self.len()) + 1);
        self.search(part, (0..end).rev(), budget)
    }

    fn search(&self, part: &Text, starts: impl Iterator<Item = usize>, budget: &mut Budget) -> Result<Option<usize>> {
        for start in starts {
            let agreement = self.agreement(start, part);
            budget.spend(1 + agreement as u64)?;
            if agreement == part.len() {
                return Ok(Some(start));
            }
        }
        Ok(None)
    }

    pub fn replace(&self, old: &Text, new: &Text, budget: &mut Budget) -> Result<Self> {
        let (mut units, mut copied, mut from) = (Vec::new(), 0, 0);
        while from <= self.len()
            && let Some(start) = self.find(old, from, budget)?
        {
            units.extend((copied..start).map(|index| self.unit(index)).chain(new.units()));
            budget.spend(1)?;
            budget.fit(units.len())?;
            copied = start + old.len();
            from = copied.max(start + 1);
        }
        units.extend((copied..self.len()).map(|index| self.unit(index)));
        Ok(Text::from_units(&units))
    }
}
