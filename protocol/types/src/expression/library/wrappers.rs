//! `Integer`, `Double`, `Boolean` and the other classes that wrap a number or a truth value.

use num_bigint::BigInt;

use super::characters::ascii_digits;
use super::math::{maximum, minimum};
use super::sorts::Boxed;
use super::*;
use crate::Primitive;
use crate::expression::number::{Number, float_text, parse_float};
use crate::expression::text::Text;

macro_rules! integer {
    ($class:literal, $parse:literal, $type:ty, $compare:expr) => {
        table! { context;
            { concat!($class, ".MIN_VALUE") }() -> $type = <$type>::MIN;
            { concat!($class, ".MAX_VALUE") }() -> $type = <$type>::MAX;
            { concat!($class, ".SIZE") }() -> i32 = <$type>::BITS as i32;
            { concat!($class, ".BYTES") }() -> i32 = <$type>::BITS as i32 / 8;
            $parse(text: Text) -> $type = parse_integer(text, 10)?;
            $parse(text: Text, radix: i32) -> $type = parse_integer(text, radix)?;
            { concat!($class, ".valueOf") }(number: $type) -> Boxed<$type> = number;
            { concat!($class, ".valueOf") }(text: Text) -> Boxed<$type> = parse_integer(text, 10)?;
            { concat!($class, ".valueOf") }(text: Text, radix: i32) -> Boxed<$type> = parse_integer(text, radix)?;
            { concat!($class, ".toString") }(number: $type) -> String = number.to_string();
            { concat!($class, ".compare") }(left: $type, right: $type) -> i32 = $compare(left, right);
        }
    };
}

macro_rules! wide_integer {
    ($class:literal, $type:ty) => {
        table! { context;
            { concat!($class, ".min") }(left: $type, right: $type) -> $type = left.min(right);
            { concat!($class, ".max") }(left: $type, right: $type) -> $type = left.max(right);
            { concat!($class, ".sum") }(left: $type, right: $type) -> $type = left.wrapping_add(right);
            { concat!($class, ".signum") }(number: $type) -> i32 = number.signum() as i32;
            { concat!($class, ".bitCount") }(number: $type) -> i32 = number.count_ones() as i32;
            { concat!($class, ".toBinaryString") }(number: $type) -> String = format!("{number:b}");
            { concat!($class, ".toOctalString") }(number: $type) -> String = format!("{number:o}");
            { concat!($class, ".toHexString") }(number: $type) -> String = format!("{number:x}");
            { concat!($class, ".toString") }(number: $type, radix: i32) -> String =
                BigInt::from(number).to_str_radix(if (2..=36).contains(&radix) { radix as u32 } else { 10 });
        }
    };
}

macro_rules! float {
    ($class:literal, $parse:literal, $type:ty) => {
        table! { context;
            { concat!($class, ".MIN_VALUE") }() -> $type = <$type>::from_bits(1);
            { concat!($class, ".MIN_NORMAL") }() -> $type = <$type>::MIN_POSITIVE;
            { concat!($class, ".MAX_VALUE") }() -> $type = <$type>::MAX;
            { concat!($class, ".POSITIVE_INFINITY") }() -> $type = <$type>::INFINITY;
            { concat!($class, ".NEGATIVE_INFINITY") }() -> $type = <$type>::NEG_INFINITY;
            { concat!($class, ".NaN") }() -> $type = <$type>::NAN;
            $parse(text: Text) -> $type = parse_float(&text.as_str())?;
            { concat!($class, ".valueOf") }(number: $type) -> Boxed<$type> = number;
            { concat!($class, ".valueOf") }(text: Text) -> Boxed<$type> = parse_float(&text.as_str())?;
            { concat!($class, ".toString") }(number: $type) -> String = float_text(number);
            { concat!($class, ".compare") }(left: $type, right: $type) -> i32 = left.total_cmp(&right) as i32;
            { concat!($class, ".min") }(left: $type, right: $type) -> $type =
                minimum(left.into(), right.into()) as $type;
            { concat!($class, ".max") }(left: $type, right: $type) -> $type =
                maximum(left.into(), right.into()) as $type;
            { concat!($class, ".sum") }(left: $type, right: $type) -> $type = left + right;
            { concat!($class, ".isNaN") }(number: $type) -> bool = number.is_nan();
            { concat!($class, ".isInfinite") }(number: $type) -> bool = number.is_infinite();
            { concat!($class, ".isFinite") }(number: $type) -> bool = number.is_finite();
            "isNaN"(number: $type) -> bool = number.is_nan();
            "isInfinite"(number: $type) -> bool = number.is_infinite();
        }
    };
}

pub const TABLES: &[&[Method]] = &[
    integer!("Byte", "Byte.parseByte", i8, difference),
    integer!("Short", "Short.parseShort", i16, difference),
    integer!("Integer", "Integer.parseInt", i32, order),
    integer!("Long", "Long.parseLong", i64, order),
    wide_integer!("Integer", i32),
    wide_integer!("Long", i64),
    float!("Float", "Float.parseFloat", f32),
    float!("Double", "Double.parseDouble", f64),
    table! { context;
        "Float.new"(number: f32) -> Boxed<f32> = number;
        "Float.new"(number: f64) -> Boxed<f32> = number as f32;
        "Double.doubleToLongBits"(number: f64) -> i64 = number.encode() as i64;
        "byteValue"(number: Number) -> i8 = number.int() as i8;
        "shortValue"(number: Number) -> i16 = number.int() as i16;
        "intValue"(number: Number) -> i32 = number.int();
        "longValue"(number: Number) -> i64 = number.long();
        "floatValue"(number: Number) -> f32 = number.float();
        "doubleValue"(number: Number) -> f64 = number.double();

        "Boolean.TRUE"() -> Boxed<bool> = true;
        "Boolean.FALSE"() -> Boxed<bool> = false;
        "Boolean.parseBoolean"(text: Option<Text>) -> bool = parse_boolean(text);
        "Boolean.valueOf"(text: Option<Text>) -> Boxed<bool> = parse_boolean(text);
        "Boolean.valueOf"(value: bool) -> Boxed<bool> = value;
        "Boolean.toString"(value: bool) -> String = value.to_string();
        "Boolean.compare"(left: bool, right: bool) -> i32 = order(left, right);
        "Boolean.logicalAnd"(left: bool, right: bool) -> bool = left & right;
        "Boolean.logicalOr"(left: bool, right: bool) -> bool = left | right;
        "Boolean.logicalXor"(left: bool, right: bool) -> bool = left ^ right;
        "booleanValue"(value: bool) -> bool = value;
    },
];

fn order<T: Ord>(left: T, right: T) -> i32 {
    left.cmp(&right) as i32
}

pub fn difference<T: Into<i32>>(left: T, right: T) -> i32 {
    left.into() - right.into()
}

fn parse_boolean(text: Option<&Text>) -> bool {
    text.is_some_and(|text| text.as_str().eq_ignore_ascii_case("true"))
}

fn parse_integer<T: TryFrom<i64>>(text: &Text, radix: i32) -> Result<T> {
    let number = (2..=36).contains(&radix).then(|| i64::from_str_radix(&ascii_digits(text), radix as u32).ok());
    number.flatten().and_then(|number| number.try_into().ok()).ok_or(Exception::NumberFormat)
}
