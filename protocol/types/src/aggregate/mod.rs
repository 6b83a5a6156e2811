//! Aggregates over a bag of values that grows and shrinks.

mod exact;
mod ordered;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::exact::ExactSum;
use self::ordered::{OrderedBag, TextRank, rank};
use crate::message::Fault;
use crate::{Bits, Primitive, Type};

/// `count` gives an `Int`, `avg` a `Double`, and the others the type of their column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Aggregator {
    Count,
    /// A `count` whose result is declared a `Long`. The pairs of a closure can outnumber an `Int`.
    LongCount,
    Sum,
    Average,
    Minimum,
    Maximum,
}

/// The aggregate of one group. Its result depends on the values that it holds, never on the order of the changes.
#[derive(Clone, Debug)]
pub struct Accumulator {
    aggregator: Aggregator,
    ty: Type,
    count: i64,
    state: State,
}

#[derive(Clone, Debug)]
enum State {
    Count,
    /// The halves of a 128-bit sum. An `i128` would make every accumulator larger by its alignment.
    Integers {
        high: i64,
        low: u64,
    },
    Floats(Box<ExactSum>),
    Ranked(Box<OrderedBag<i64>>),
    Texts(Box<OrderedBag<TextRank>>),
}

impl Accumulator {
    /// `value` is the type of the column, which only a count can do without.
    pub fn new(aggregator: Aggregator, value: Option<Type>) -> Self {
        let ty = value.unwrap_or(Type::Int);
        let state = match (aggregator, ty) {
            (Aggregator::Count | Aggregator::LongCount, _) => State::Count,
            (Aggregator::Sum | Aggregator::Average, Type::Float | Type::Double) => State::Floats(Box::default()),
            (Aggregator::Sum | Aggregator::Average, _) => State::Integers { high: 0, low: 0 },
            _ if ty.is_text() => State::Texts(Box::new(OrderedBag::new())),
            _ => State::Ranked(Box::new(OrderedBag::new())),
        };
        Self { aggregator, ty, count: 0, state }
    }

    /// Adds a value `weight` times or, if that is negative, removes it. A type that [is text](Type::is_text) needs the
    /// value's `text`.
    #[inline]
    pub fn add(&mut self, value: Bits, text: Option<&Arc<str>>, weight: i64) {
        self.count = self.count.saturating_add(weight);
        match &mut self.state {
            State::Count => {}
            State::Integers { high, low } => {
                let term = if self.ty.width() == 1 { i32::decode(value).into() } else { i64::decode(value) };
                let sum = joined(*high, *low).wrapping_add(i128::from(term) * i128::from(weight));
                (*high, *low) = ((sum >> u64::BITS) as i64, sum as u64);
            }
            State::Floats(sum) if self.ty == Type::Float => sum.add(f32::decode(value).into(), weight),
            State::Floats(sum) => sum.add(f64::decode(value), weight),
            State::Ranked(bag) => bag.add(rank(self.ty, value), value, weight),
            State::Texts(bag) => bag.add(TextRank::new(self.ty, text), value, weight),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The count and the sum of nothing are zero. The other aggregates of nothing are `None`.
    pub fn result(&self) -> Result<Option<Bits>, Fault> {
        if self.count < 0 {
            return Err(Fault::Inconsistent);
        }
        let greatest = self.aggregator == Aggregator::Maximum;
        let average = self.aggregator == Aggregator::Average;
        let mean = |sum: f64| (self.count > 0).then(|| (sum / self.count as f64).encode());
        Ok(match &self.state {
            State::Count if self.aggregator == Aggregator::LongCount => Some(self.count.encode()),
            State::Count => Some(i32::try_from(self.count).map_err(|_| Fault::Overflow)?.encode()),
            State::Integers { high, low } if average => mean(joined(*high, *low) as f64),
            State::Integers { low, .. } => Some(wrapped(self.ty, *low)),
            State::Floats(sum) if average => mean(sum.to_double()),
            State::Floats(sum) if self.ty == Type::Float => Some(sum.to_float().encode()),
            State::Floats(sum) => Some(sum.to_double().encode()),
            State::Ranked(bag) => bag.extreme(greatest)?,
            State::Texts(bag) => bag.extreme(greatest)?,
        })
    }

    /// The bytes on the heap.
    #[inline]
    pub fn bytes(&self) -> usize {
        match &self.state {
            State::Count | State::Integers { .. } => 0,
            State::Floats(sum) => size_of::<ExactSum>() + sum.bytes(),
            State::Ranked(bag) => size_of_val(&**bag) + bag.bytes(),
            State::Texts(bag) => size_of_val(&**bag) + bag.bytes(),
        }
    }
}

fn joined(high: i64, low: u64) -> i128 {
    i128::from(high) << u64::BITS | i128::from(low)
}

/// What Java's cast of a `long` to `ty` gives.
fn wrapped(ty: Type, sum: u64) -> Bits {
    match ty {
        Type::Byte => i32::from(sum as i8).encode(),
        Type::Short => i32::from(sum as i16).encode(),
        _ if ty.width() == 1 => (sum as i32).encode(),
        _ => sum,
    }
}
