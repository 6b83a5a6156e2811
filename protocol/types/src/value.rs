//! Values as users see them: keys and text, never ids.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::sync::Arc;

use bigdecimal::BigDecimal;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::Primitive;

/// One column of a match, or the operand of an [`Operation`](crate::Operation).
///
/// Equality is that of Java's `equals`: values of different types differ, NaN equals NaN, and `0.0` differs from
/// `-0.0`. The order is the one in which matches are listed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Value {
    /// An object, by its key.
    Object(Arc<str>),
    Boolean(bool),
    Char(char),
    /// An `int`, a `short` or a `byte`.
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    /// Milliseconds since 1970 in UTC.
    Date(i64),
    /// An enum literal, by its name.
    Enum(Arc<str>),
    String(Arc<str>),
    /// All the digits, in decimal.
    BigInteger(Arc<str>),
    /// All the digits, in decimal, perhaps with an exponent.
    BigDecimal(Arc<str>),
}

impl Value {
    /// The object that has this key.
    pub fn object(key: impl Into<Arc<str>>) -> Self {
        Value::Object(key.into())
    }

    /// Whether it is written as a number. JSON has none for NaN and the infinities.
    #[doc(hidden)]
    pub fn is_number(&self) -> bool {
        match self {
            Value::Int(_) | Value::Long(_) | Value::BigInteger(_) | Value::BigDecimal(_) => true,
            Value::Float(number) => number.is_finite(),
            Value::Double(number) => number.is_finite(),
            _ => false,
        }
    }

    /// The rank of the variant, a number and a text. Together they identify the value.
    fn parts(&self) -> (u8, i64, &str) {
        // Flipping the magnitude of a negative float orders its bits as `total_cmp` does. NaN comes last.
        let ordered = |float: f64| {
            let bits = float.encode() as i64;
            if bits < 0 { bits ^ i64::MAX } else { bits }
        };
        match self {
            Value::Object(key) => (0, 0, key),
            Value::Boolean(value) => (1, i64::from(*value), ""),
            Value::Char(value) => (2, i64::from(u32::from(*value)), ""),
            Value::Int(value) => (3, i64::from(*value), ""),
            Value::Long(value) => (4, *value, ""),
            Value::Float(value) => (5, ordered(f64::from(*value)), ""),
            Value::Double(value) => (6, ordered(*value), ""),
            Value::Date(millis) => (7, *millis, ""),
            Value::Enum(name) => (8, 0, name),
            Value::String(text) => (9, 0, text),
            Value::BigInteger(digits) => (10, 0, digits),
            Value::BigDecimal(digits) => (11, 0, digits),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let (_, number, text) = self.parts();
        (discriminant(self), number, text).hash(state);
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_meaning = match (self, other) {
            (Value::Object(left), Value::Object(right)) => compare_keys(left, right),
            (Value::BigInteger(left), Value::BigInteger(right))
            | (Value::BigDecimal(left), Value::BigDecimal(right)) => {
                left.parse::<BigDecimal>().ok().cmp(&right.parse().ok())
            }
            _ => Ordering::Equal,
        };
        by_meaning.then_with(|| self.parts().cmp(&other.parts()))
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Byte order, except that a longer run of digits follows a shorter one, so that `@vans.10` follows `@vans.9`.
fn compare_keys(left: &str, right: &str) -> Ordering {
    let (left, right) = (left.as_bytes(), right.as_bytes());
    let shared = left.iter().zip(right).take_while(|(a, b)| a == b).count();
    let digits = |key: &[u8]| key[shared..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let (left_digits, right_digits) = (digits(left), digits(right));
    let within_a_run = left[..shared].last().is_some_and(u8::is_ascii_digit) || (left_digits > 0 && right_digits > 0);
    let by_length = if within_a_run { left_digits.cmp(&right_digits) } else { Ordering::Equal };
    by_length.then_with(|| left[shared..].cmp(&right[shared..]))
}

/// The bare text: no quotes, a float with the fewest digits that identify it, a date in ISO 8601.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let infinity = |positive| if positive { "Infinity" } else { "-Infinity" };
        match self {
            Value::Boolean(value) => value.fmt(formatter),
            Value::Char(value) => value.fmt(formatter),
            Value::Int(value) => value.fmt(formatter),
            Value::Long(value) => value.fmt(formatter),
            Value::Float(value) if value.is_infinite() => formatter.write_str(infinity(*value > 0.0)),
            Value::Double(value) if value.is_infinite() => formatter.write_str(infinity(*value > 0.0)),
            Value::Float(value) => write!(formatter, "{value:?}"),
            Value::Double(value) => write!(formatter, "{value:?}"),
            Value::Date(millis) => match Timestamp::from_millisecond(*millis) {
                Ok(instant) => write!(formatter, "{instant:.3}"),
                Err(_) => write!(formatter, "{millis} ms since 1970"),
            },
            Value::Object(text)
            | Value::Enum(text)
            | Value::String(text)
            | Value::BigInteger(text)
            | Value::BigDecimal(text) => formatter.write_str(text),
        }
    }
}

macro_rules! from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Value::$variant(value.into())
            }
        }
    )*};
}

from!(bool => Boolean, char => Char, i32 => Int, i64 => Long, f32 => Float, f64 => Double, &str => String, String => String);

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_ascending(values: &[Value]) {
        for (left_index, left) in values.iter().enumerate() {
            for (right_index, right) in values.iter().enumerate() {
                assert_eq!(left.cmp(right), left_index.cmp(&right_index), "{left} against {right}");
            }
        }
    }

    #[test]
    fn keys_are_ordered_by_their_numbers() {
        assert_ascending(&["", "v", "v.", "v1", "v1/a", "v1x", "v9", "v01", "v10", "v10/a", "va"].map(Value::object));
    }

    #[test]
    fn numbers_are_ordered_as_java_compares_them() {
        assert_ascending(&[f64::NEG_INFINITY, -2.5, -0.0, 0.0, 1e300, f64::INFINITY, -f64::NAN].map(Value::from));
        assert_ascending(&["-3", "1.0", "1.00", "9", "1E+1"].map(|digits| Value::BigDecimal(digits.into())));
    }

    #[test]
    fn text_is_bare() {
        assert_eq!(Value::Float(0.1).to_string(), "0.1");
        assert_eq!(Value::Double(f64::NEG_INFINITY).to_string(), "-Infinity");
        assert_eq!(Value::Date(1_265_001_152_000).to_string(), "2010-02-01T05:12:32.000Z");
    }
}
