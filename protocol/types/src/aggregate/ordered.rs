//! Bags of values in the order of Java's `compareTo`, for minima and maxima.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use bigdecimal::BigDecimal;

use crate::message::Fault;
use crate::{Bits, Primitive, Type};

/// Values, each with its rank and with how often it occurs.
#[derive(Clone, Debug)]
pub(super) struct OrderedBag<Rank> {
    weights: BTreeMap<(Rank, Bits), i64>,
}

impl<Rank: Ord> OrderedBag<Rank> {
    pub fn new() -> Self {
        Self { weights: BTreeMap::new() }
    }

    pub fn add(&mut self, rank: Rank, value: Bits, weight: i64) {
        let mut entry = match self.weights.entry((rank, value)) {
            Entry::Vacant(entry) => entry.insert_entry(0),
            Entry::Occupied(entry) => entry,
        };
        *entry.get_mut() = entry.get().wrapping_add(weight);
        if *entry.get() == 0 {
            entry.remove();
        }
    }

    pub fn extreme(&self, greatest: bool) -> Result<Option<Bits>, Fault> {
        match if greatest { self.weights.last_key_value() } else { self.weights.first_key_value() } {
            Some((_, ..0)) => Err(Fault::Inconsistent),
            entry => Ok(entry.map(|(&(_, value), _)| value)),
        }
    }

    /// An estimate: a tree's nodes have 11 slots, of which about 7 are in use. Texts belong to the dictionary.
    pub fn bytes(&self) -> usize {
        self.weights.len().div_ceil(7) * 11 * size_of::<((Rank, Bits), i64)>()
    }
}

/// The rank of a value that is not text.
pub(super) fn rank(ty: Type, value: Bits) -> i64 {
    // Flipping the magnitude of a negative float orders its bits as `Double.compare` does.
    let of_float = |float: f64| {
        let bits = float.encode() as i64;
        if bits < 0 { bits ^ i64::MAX } else { bits }
    };
    match ty {
        Type::Byte | Type::Short | Type::Int => i32::decode(value).into(),
        Type::Float => of_float(f32::decode(value).into()),
        Type::Double => of_float(f64::decode(value)),
        _ => i64::decode(value),
    }
}

/// Big numbers rank by value and then, like strings, by text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TextRank {
    number: Option<Box<BigDecimal>>,
    text: Option<Utf16Order>,
}

impl TextRank {
    pub fn new(ty: Type, text: Option<&Arc<str>>) -> Self {
        let number = text.filter(|_| ty != Type::String).and_then(|digits| digits.parse().ok()).map(Box::new);
        Self { number, text: text.cloned().map(Utf16Order) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Utf16Order(Arc<str>);

impl Ord for Utf16Order {
    /// UTF-8 sorts as UTF-16 does, except that U+E000 to U+FFFF, which start with these bytes, follow the surrogates.
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |byte| (matches!(byte, 0xEE | 0xEF), byte);
        match self.0.bytes().zip(other.0.bytes()).find(|(left, right)| left != right) {
            Some((left, right)) => rank(left).cmp(&rank(right)),
            None => self.0.len().cmp(&other.0.len()),
        }
    }
}

impl PartialOrd for Utf16Order {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
