//! `BigInteger` and `BigDecimal`.

use std::cmp::{max_by, min_by};

use num_bigint::BigInt;
use num_traits::{Euclid, Signed, ToPrimitive, Zero};

use super::characters::ascii_digits;
use super::operators::divisor;
use super::*;
use crate::expression::decimal::Decimal;
use crate::expression::number::float_text;
use crate::expression::text::Text;

/// The digits of Java's `MathContext.DECIMAL128`, with which Xbase divides.
const QUOTIENT_DIGITS: i64 = 34;

macro_rules! ordered {
    ($type:ty, $compare:expr) => {
        table! { context;
            "<"(left: $type, right: $type) -> bool = $compare(left, right).is_lt();
            "<="(left: $type, right: $type) -> bool = $compare(left, right).is_le();
            ">"(left: $type, right: $type) -> bool = $compare(left, right).is_gt();
            ">="(left: $type, right: $type) -> bool = $compare(left, right).is_ge();
            "=="(left: $type, right: $type) -> bool = $compare(left, right).is_eq();
            "!="(left: $type, right: $type) -> bool = $compare(left, right).is_ne();
            // Of two that compare equal, both give the receiver.
            "min"(left: $type, right: $type) -> $type = min_by(left, right, |a, b| $compare(a, b)).clone();
            "max"(left: $type, right: $type) -> $type = max_by(right, left, |a, b| $compare(a, b)).clone();
        }
    };
}

/// The operations that are both an operator and a method.
macro_rules! arithmetic {
    ($add:tt, $subtract:tt, $multiply:tt, $negate:tt, $power:tt) => {
        table! { context;
            $add(left: BigInt, right: BigInt) -> BigInt = left + right;
            $subtract(left: BigInt, right: BigInt) -> BigInt = left - right;
            $multiply(left: BigInt, right: BigInt) -> BigInt = left * right;
            $negate(number: BigInt) -> BigInt = -number;
            $power(base: BigInt, exponent: i32) -> BigInt =
                power(&Decimal::whole(base.clone()), exponent, context)?.unscaled;
            $add(left: Decimal, right: Decimal) -> Decimal = left.add(right);
            $subtract(left: Decimal, right: Decimal) -> Decimal = left.subtract(right);
            $multiply(left: Decimal, right: Decimal) -> Decimal = left.multiply(right);
            $negate(number: Decimal) -> Decimal = number.map(|unscaled| -unscaled);
            $power(base: Decimal, exponent: i32) -> Decimal = power(base, exponent, context)?;
        }
    };
}

pub const TABLES: &[&[Method]] = &[
    ordered!(BigInt, BigInt::cmp),
    ordered!(Decimal, Decimal::compare),
    arithmetic!("+", "-", "*", "-", "**"),
    arithmetic!("add", "subtract", "multiply", "negate", "pow"),
    table! { context;
        "BigInteger.ZERO"() -> BigInt = 0.into();
        "BigInteger.ONE"() -> BigInt = 1.into();
        "BigInteger.TWO"() -> BigInt = 2.into();
        "BigInteger.TEN"() -> BigInt = 10.into();
        "BigInteger.valueOf"(number: i64) -> BigInt = number.into();
        "BigInteger.new"(text: Text) -> BigInt =
            BigInt::take(&parse(Type::BigInteger, text, context)?, context)?.clone();
        "/"(left: BigInt, right: BigInt) -> BigInt = left / divisor(right.clone())?;
        "divide"(left: BigInt, right: BigInt) -> BigInt = left / divisor(right.clone())?;
        "remainder"(left: BigInt, right: BigInt) -> BigInt = left % divisor(right.clone())?;
        "%"(left: BigInt, right: BigInt) -> BigInt = modulo(left, right)?;
        "mod"(left: BigInt, right: BigInt) -> BigInt = modulo(left, right)?;
        "abs"(number: BigInt) -> BigInt = number.abs();
        "signum"(number: BigInt) -> i32 = number.cmp(&BigInt::ZERO) as i32;
        "intValueExact"(number: BigInt) -> i32 = number.to_i32().ok_or(Exception::Inexact)?;
        "longValueExact"(number: BigInt) -> i64 = number.to_i64().ok_or(Exception::Inexact)?;

        "BigDecimal.ZERO"() -> Decimal = Decimal::whole(0);
        "BigDecimal.ONE"() -> Decimal = Decimal::whole(1);
        "BigDecimal.TEN"() -> Decimal = Decimal::whole(10);
        "BigDecimal.valueOf"(number: i64) -> Decimal = Decimal::whole(number);
        "BigDecimal.valueOf"(number: f64) -> Decimal = Decimal::parse(&float_text(number))?;
        "BigDecimal.valueOf"(unscaled: i64, scale: i32) -> Decimal =
            Decimal { unscaled: unscaled.into(), scale: scale.into() };
        "BigDecimal.new"(number: BigInt) -> Decimal = Decimal::whole(number.clone());
        "BigDecimal.new"(number: f64) -> Decimal = {
            context.budget.spend(EXACT_FLOAT_STEPS)?;
            Decimal::exact(number)?
        };
        "BigDecimal.new"(text: Text) -> Decimal =
            Decimal::take(&parse(Type::BigDecimal, text, context)?, context)?.clone();
        "/"(left: Decimal, right: Decimal) -> Decimal = {
            context.budget.spend(DIVISION_STEPS)?;
            left.divide(right, QUOTIENT_DIGITS)?.0
        };
        "divide"(left: Decimal, right: Decimal) -> Decimal = {
            context.budget.calculate(16 * (left.bits() + right.bits()) + 1024)?;
            left.divide_exactly(right)?
        };
        "abs"(number: Decimal) -> Decimal = number.map(BigInt::abs);
        "signum"(number: Decimal) -> i32 = number.unscaled.cmp(&BigInt::ZERO) as i32;
        "scale"(number: Decimal) -> i32 = number.scale as i32;
        "precision"(number: Decimal) -> i32 = number.precision() as i32;
        "unscaledValue"(number: Decimal) -> BigInt = number.unscaled.clone();
        "toBigInteger"(number: Decimal) -> BigInt = number.truncated();
        "stripTrailingZeros"(number: Decimal) -> Decimal = {
            context.budget.calculate(4 * number.bits())?;
            if number.unscaled.is_zero() { Decimal::whole(0) } else { number.clone().stripped(i64::MIN) }
        };
    },
];

const EXACT_FLOAT_STEPS: u64 = 50_000;
const DIVISION_STEPS: u64 = 500;

fn parse(ty: Type, text: &Text, context: &mut Context) -> Result<Datum> {
    Datum::parse(ty, ascii_digits(text).into(), &mut context.budget)
}

/// Unlike `%` on primitives, it is never negative.
fn modulo(number: &BigInt, modulus: &BigInt) -> Result<BigInt> {
    if modulus.is_negative() {
        Err(Exception::IllegalArgument)
    } else {
        Ok(number.rem_euclid(&divisor(modulus.clone())?))
    }
}

fn power(base: &Decimal, exponent: i32, context: &mut Context) -> Result<Decimal> {
    let exponent = u32::try_from(exponent).map_err(|_| Exception::IllegalArgument)?;
    context.budget.calculate(base.bits().saturating_sub(1).saturating_mul(exponent.into()))?;
    Ok(Decimal { unscaled: base.unscaled.pow(exponent), scale: base.scale.saturating_mul(exponent.into()) })
}
