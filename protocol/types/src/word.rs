//! How values are laid out in rows. A row carries no tags: its plan knows the [`Type`] of each column.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The unit that rows are made of. Operators compare, hash and copy words without knowing what they mean.
pub type Word = u32;

/// One whole value: a zero-extended word, or two words for a wide [`Type`].
///
/// Two values of one type are equal, in the sense of Java's `equals`, exactly when their bits are.
pub type Bits = u64;

/// Declares a dense 32-bit id that indexes a table.
#[macro_export]
#[doc(hidden)]
macro_rules! dense_id {
    ($(#[$attribute:meta])* $name:ident) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn from_index(index: usize) -> Self {
                Self(u32::try_from(index).expect("tables have fewer than 2^32 entries"))
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

dense_id!(
    /// An object in the store. Reused once the round that deleted the object is published.
    ObjectId
);
dense_id!(
    #[derive(Serialize, Deserialize)]
    ClassId
);
dense_id!(
    #[derive(Serialize, Deserialize)]
    FeatureId
);
dense_id!(
    /// A datatype or an enum.
    #[derive(Serialize, Deserialize)]
    DataTypeId
);

/// What the [`Bits`] of a value mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Type {
    /// An [`ObjectId`].
    Object,
    /// 0 or 1.
    Boolean,
    /// A UTF-16 unit.
    Char,
    /// Encoded as an `Int`, and so is `Short`.
    Byte,
    Short,
    Int,
    Long,
    Float,
    Double,
    /// Milliseconds since 1970 in UTC, encoded as a `Long`.
    Date,
    /// The literal's position in its enum.
    Enum(DataTypeId),
    /// An entry of the [`Dictionary`](crate::Dictionary).
    String,
    /// An entry that holds what Java's `toString` gives, and so is `BigDecimal`, which thereby keeps its scale.
    BigInteger,
    BigDecimal,
    /// A value that carries its own type, for a column whose bodies disagree: see [`Type::boxed`].
    Any,
}

/// The types that a boxed value names by position. Enums follow them.
const TAGGED: [Type; 13] = {
    use Type::*;
    [Object, Boolean, Char, Byte, Short, Int, Long, Float, Double, Date, String, BigInteger, BigDecimal]
};

impl Type {
    /// The number of words that a value takes in a row, the low one first.
    #[inline]
    pub fn width(self) -> usize {
        match self {
            Type::Long | Type::Double | Type::Date | Type::Any => 2,
            _ => 1,
        }
    }

    /// Whether a value is the id of a dictionary entry.
    pub fn is_text(self) -> bool {
        matches!(self, Type::String | Type::BigInteger | Type::BigDecimal)
    }

    /// The dictionary entry that must stay alive as long as this value does.
    pub fn entry(self, bits: Bits) -> Option<Word> {
        let interned = match self {
            Type::Any => {
                let (inner, _) = Type::unboxed(bits);
                inner.is_text() || inner.width() == 2
            }
            _ => self.is_text(),
        };
        interned.then_some(bits as Word)
    }

    /// An `Any`: this type's tag above one word. That word is the value itself or, for a wide type, the dictionary
    /// entry that holds its bits in decimal.
    pub fn boxed(self, word: Word) -> Bits {
        let tag = match self {
            Type::Enum(id) => TAGGED.len() + id.index(),
            _ => TAGGED.iter().position(|&tagged| tagged == self).expect("a box holds no box"),
        };
        (tag as Bits) << 32 | Bits::from(word)
    }

    /// The inverse of [`Type::boxed`].
    pub fn unboxed(bits: Bits) -> (Type, Word) {
        let tag = (bits >> 32) as usize;
        let inner = TAGGED.get(tag).copied().unwrap_or_else(|| Type::Enum(DataTypeId::from_index(tag - TAGGED.len())));
        (inner, bits as Word)
    }

    /// Reads the value that starts at `words[0]`.
    #[inline]
    pub fn read(self, words: &[Word]) -> Bits {
        match self.width() {
            1 => Bits::from(words[0]),
            _ => Bits::from(words[0]) | Bits::from(words[1]) << 32,
        }
    }

    /// The words of a value, as [`Type::read`] expects them.
    #[inline]
    pub fn words(self, bits: Bits) -> impl ExactSizeIterator<Item = Word> {
        [bits as Word, (bits >> 32) as Word].into_iter().take(self.width())
    }
}

/// The Java name, which is what users write in patterns.
impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Object => formatter.write_str("EObject"),
            Type::Char => formatter.write_str("Character"),
            Type::Int => formatter.write_str("Integer"),
            Type::Any => formatter.write_str("Object"),
            Type::Enum(_) => formatter.write_str("enum"),
            other => fmt::Debug::fmt(other, formatter),
        }
    }
}

/// A Rust number that has a canonical encoding as [`Bits`].
pub trait Primitive: Copy {
    fn encode(self) -> Bits;
    fn decode(bits: Bits) -> Self;
}

macro_rules! primitive {
    ($($type:ty: $encode:expr, $decode:expr;)*) => {$(
        impl Primitive for $type {
            #[inline]
            fn encode(self) -> Bits {
                ($encode)(self)
            }

            #[inline]
            fn decode(bits: Bits) -> Self {
                ($decode)(bits)
            }
        }
    )*};
}

// All NaNs are one value, as they are to Java's `equals`. The choice is made between integers: one between floats may be
// optimised away, since to the compiler any NaN is as good as another.
primitive! {
    bool: Bits::from, |bits| bits != 0;
    i32: |value| Bits::from(value as u32), |bits| bits as i32;
    i64: |value| value as Bits, |bits| bits as i64;
    f32: |value: f32| canonical(value.to_bits().into(), 31, 0x7f80_0000), |bits| f32::from_bits(bits as u32);
    f64: |value: f64| canonical(value.to_bits(), 63, 0x7ff0_0000_0000_0000), f64::from_bits;
}

/// The bits of a float whose sign is bit `sign`, with every NaN replaced by Java's own.
#[inline]
fn canonical(bits: Bits, sign: u32, infinity: Bits) -> Bits {
    let is_nan = bits & !(1 << sign) > infinity;
    if is_nan { infinity | infinity >> 1 } else { bits }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_remembers_its_type() {
        for inner in TAGGED.into_iter().chain([Type::Enum(DataTypeId(0)), Type::Enum(DataTypeId(70_000))]) {
            assert_eq!(Type::unboxed(inner.boxed(Word::MAX)), (inner, Word::MAX));
        }
    }

    #[test]
    fn bits_are_equal_when_java_values_are() {
        assert_eq!((-f64::NAN).encode(), f64::NAN.encode());
        assert_eq!((-f32::NAN).encode(), f32::NAN.encode());
        assert_eq!(std::hint::black_box(-1.0_f64).sqrt().encode(), f64::NAN.to_bits());
        assert_eq!(std::hint::black_box(-1.0_f32).sqrt().encode(), Bits::from(f32::NAN.to_bits()));
        assert_eq!(f64::NEG_INFINITY.encode(), f64::NEG_INFINITY.to_bits());
        assert_ne!(0.0_f64.encode(), (-0.0_f64).encode());
    }

    #[test]
    fn a_value_survives_a_row() {
        for (ty, bits) in [(Type::Int, (-7_i32).encode()), (Type::Long, (-7_i64 << 33).encode())] {
            assert_eq!(ty.read(&ty.words(bits).collect::<Vec<_>>()), bits);
        }
    }
}
