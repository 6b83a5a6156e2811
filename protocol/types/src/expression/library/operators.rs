//! The operators on primitives.

use super::sorts::Range;
use super::*;
use crate::expression::collection::Collection;

macro_rules! comparisons {
    ($type:ty) => {
        table! { context;
            "<"(left: $type, right: $type) -> bool = left < right;
            "<="(left: $type, right: $type) -> bool = left <= right;
            ">"(left: $type, right: $type) -> bool = left > right;
            ">="(left: $type, right: $type) -> bool = left >= right;
            "=="(left: $type, right: $type) -> bool = left == right;
            "!="(left: $type, right: $type) -> bool = left != right;
        }
    };
}

macro_rules! integer {
    ($type:ty, $unsigned:ty) => {
        table! { context;
            "+"(left: $type, right: $type) -> $type = left.wrapping_add(right);
            "-"(left: $type, right: $type) -> $type = left.wrapping_sub(right);
            "*"(left: $type, right: $type) -> $type = left.wrapping_mul(right);
            "/"(left: $type, right: $type) -> $type = left.wrapping_div(divisor(right)?);
            "%"(left: $type, right: $type) -> $type = left.wrapping_rem(divisor(right)?);
            "-"(number: $type) -> $type = number.wrapping_neg();
            "+"(number: $type) -> $type = number;
            "<<"(number: $type, distance: i32) -> $type = number.wrapping_shl(distance as u32);
            ">>"(number: $type, distance: i32) -> $type = number.wrapping_shr(distance as u32);
            ">>>"(number: $type, distance: i32) -> $type = (number as $unsigned).wrapping_shr(distance as u32) as $type;
            "bitwiseAnd"(left: $type, right: $type) -> $type = left & right;
            "bitwiseOr"(left: $type, right: $type) -> $type = left | right;
            "bitwiseXor"(left: $type, right: $type) -> $type = left ^ right;
            "bitwiseNot"(number: $type) -> $type = !number;
        }
    };
}

macro_rules! float {
    ($type:ty) => {
        table! { context;
            "+"(left: $type, right: $type) -> $type = left + right;
            "-"(left: $type, right: $type) -> $type = left - right;
            "*"(left: $type, right: $type) -> $type = left * right;
            "/"(left: $type, right: $type) -> $type = left / right;
            "%"(left: $type, right: $type) -> $type = left % right;
            "-"(number: $type) -> $type = -number;
            "+"(number: $type) -> $type = number;
        }
    };
}

pub const TABLES: &[&[Method]] = &[
    comparisons!(i32),
    comparisons!(i64),
    comparisons!(f32),
    comparisons!(f64),
    integer!(i32, u32),
    integer!(i64, u64),
    float!(f32),
    float!(f64),
    table! { context;
        "**"(base: f64, exponent: f64) -> f64 = math::power(base, exponent);
        "!"(value: bool) -> bool = !value;
        "xor"(left: bool, right: bool) -> bool = left ^ right;
        ".."(first: i32, last: i32) -> Range = {
            let distance = i64::from(last) - i64::from(first);
            Collection::Range { first, count: distance + if distance < 0 { -1 } else { 1 } }
        };
        "..<"(first: i32, end: i32) -> Range =
            Collection::Range { first, count: (i64::from(end) - i64::from(first)).max(0) };
        ">.."(end: i32, last: i32) -> Range =
            Collection::Range { first: end.wrapping_sub(1), count: (i64::from(last) - i64::from(end)).min(0) };
    },
];

pub fn divisor<T: num_traits::Zero>(number: T) -> Result<T> {
    if number.is_zero() { Err(Exception::DivisionByZero) } else { Ok(number) }
}
