//! `java.lang.Math`.

use std::f64::consts::{E, PI, TAU};

use super::operators::divisor;
use super::*;

macro_rules! integer {
    ($type:ty) => {
        table! { context;
            "Math.abs"(number: $type) -> $type = number.wrapping_abs();
            "Math.min"(left: $type, right: $type) -> $type = left.min(right);
            "Math.max"(left: $type, right: $type) -> $type = left.max(right);
            "Math.floorDiv"(left: $type, right: $type) -> $type = floor_division(left.into(), right.into())?.0 as $type;
            "Math.floorMod"(left: $type, right: $type) -> $type = floor_division(left.into(), right.into())?.1 as $type;
            "Math.addExact"(left: $type, right: $type) -> $type = left.checked_add(right).ok_or(Exception::Inexact)?;
            "Math.subtractExact"(left: $type, right: $type) -> $type =
                left.checked_sub(right).ok_or(Exception::Inexact)?;
            "Math.multiplyExact"(left: $type, right: $type) -> $type =
                left.checked_mul(right).ok_or(Exception::Inexact)?;
            "Math.incrementExact"(number: $type) -> $type = number.checked_add(1).ok_or(Exception::Inexact)?;
            "Math.decrementExact"(number: $type) -> $type = number.checked_sub(1).ok_or(Exception::Inexact)?;
            "Math.negateExact"(number: $type) -> $type = number.checked_neg().ok_or(Exception::Inexact)?;
            "Math.absExact"(number: $type) -> $type = number.checked_abs().ok_or(Exception::Inexact)?;
        }
    };
}

macro_rules! float {
    ($type:ty, $rounded:ty) => {
        table! { context;
            "Math.abs"(number: $type) -> $type = number.abs();
            "Math.min"(left: $type, right: $type) -> $type = minimum(left.into(), right.into()) as $type;
            "Math.max"(left: $type, right: $type) -> $type = maximum(left.into(), right.into()) as $type;
            "Math.round"(number: $type) -> $rounded =
                (if number - number.floor() < 0.5 { number.floor() } else { number.ceil() }) as $rounded;
            "Math.signum"(number: $type) -> $type = if number == 0.0 { number } else { number.signum() };
            "Math.copySign"(magnitude: $type, sign: $type) -> $type = magnitude.copysign(sign);
            "Math.fma"(left: $type, right: $type, addend: $type) -> $type = left.mul_add(right, addend);
            "Math.nextUp"(number: $type) -> $type = number.next_up();
            "Math.nextDown"(number: $type) -> $type = number.next_down();
        }
    };
}

macro_rules! real {
    ($($name:tt $function:ident),*) => {
        table! { context; $($name(number: f64) -> f64 = number.$function();)* }
    };
}

pub const TABLES: &[&[Method]] = &[
    integer!(i32),
    table! { context; "Math.floorMod"(left: i64, right: i32) -> i32 = floor_division(left, right.into())?.1 as i32; },
    integer!(i64),
    float!(f32, i32),
    float!(f64, i64),
    real! {
        "Math.floor" floor, "Math.ceil" ceil, "Math.rint" round_ties_even, "Math.sqrt" sqrt, "Math.cbrt" cbrt,
        "Math.exp" exp, "Math.expm1" exp_m1, "Math.log" ln, "Math.log10" log10, "Math.log1p" ln_1p,
        "Math.sin" sin, "Math.cos" cos, "Math.tan" tan, "Math.asin" asin, "Math.acos" acos, "Math.atan" atan,
        "Math.sinh" sinh, "Math.cosh" cosh, "Math.tanh" tanh, "Math.toDegrees" to_degrees, "Math.toRadians" to_radians
    },
    table! { context;
        "Math.E"() -> f64 = E;
        "Math.PI"() -> f64 = PI;
        "Math.TAU"() -> f64 = TAU;
        "Math.pow"(base: f64, exponent: f64) -> f64 = power(base, exponent);
        "Math.atan2"(y: f64, x: f64) -> f64 = y.atan2(x);
        "Math.hypot"(x: f64, y: f64) -> f64 = x.hypot(y);
        "Math.toIntExact"(number: i64) -> i32 = number.try_into().map_err(|_| Exception::Inexact)?;
    },
];

/// Where C gives 1 for a base of 1 or -1 and an exponent that is not finite, Java gives NaN.
pub fn power(base: f64, exponent: f64) -> f64 {
    if base.abs() == 1.0 && !exponent.is_finite() { f64::NAN } else { base.powf(exponent) }
}

/// NaN wins, and `-0.0` is less than `0.0`.
pub fn minimum(left: f64, right: f64) -> f64 {
    if left.is_nan() || right.is_nan() { f64::NAN } else { std::cmp::min_by(left, right, f64::total_cmp) }
}

pub fn maximum(left: f64, right: f64) -> f64 {
    -minimum(-left, -right)
}

/// The quotient rounded down, and the remainder, which has the sign of the divisor.
fn floor_division(left: i64, right: i64) -> Result<(i64, i64)> {
    let (quotient, remainder) = (left.wrapping_div(divisor(right)?), left.wrapping_rem(right));
    Ok(if remainder != 0 && (remainder < 0) != (right < 0) {
        (quotient - 1, remainder + right)
    } else {
        (quotient, remainder)
    })
}
