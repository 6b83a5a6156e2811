//! Java's `BigDecimal`. The scale of a result is part of the answer, and the `bigdecimal` crate chooses other scales.

use std::cmp::Ordering;
use std::fmt;

use bigdecimal::BigDecimal;
use num_bigint::{BigInt, Sign};
use num_traits::{Pow, Signed, Zero};

use super::{Exception, Result};

/// The number `unscaled / 10^scale`. As in Java, `1.0` and `1.00` are not equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Decimal {
    pub unscaled: BigInt,
    pub scale: i64,
}

fn times_ten_to(number: &BigInt, exponent: i64) -> BigInt {
    number * Pow::pow(BigInt::from(10), exponent.max(0) as u64)
}

fn digits(number: &BigInt) -> i64 {
    number.magnitude().to_string().len() as i64
}

impl Decimal {
    pub fn whole(number: impl Into<BigInt>) -> Self {
        Self { unscaled: number.into(), scale: 0 }
    }

    pub fn parse(text: &str) -> Result<Self> {
        let plain = |byte: u8| byte.is_ascii_digit() || b"+-.eE".contains(&byte);
        let number = text
            .parse::<BigDecimal>()
            .ok()
            .filter(|_| text.bytes().all(plain) && !text.contains(".-") && !text.contains(".+"));
        let (unscaled, scale) = number.ok_or(Exception::NumberFormat)?.into_bigint_and_scale();
        i32::try_from(scale).map(|_| Self { unscaled, scale }).map_err(|_| Exception::NumberFormat)
    }

    /// The exact value of a float, with no more digits than it needs.
    pub fn exact(float: f64) -> Result<Self> {
        const MOST_FRACTION_DIGITS: usize = 1074;
        Ok(Self::parse(&format!("{float:.MOST_FRACTION_DIGITS$}"))?.stripped(0))
    }

    /// About the size of the number when it is written out with no exponent.
    pub fn bits(&self) -> u64 {
        self.unscaled.bits() + self.scale.unsigned_abs() * 10 / 3
    }

    pub fn precision(&self) -> i64 {
        digits(&self.unscaled)
    }

    pub fn truncated(&self) -> BigInt {
        times_ten_to(&self.unscaled, -self.scale) / times_ten_to(&1.into(), self.scale)
    }

    pub fn map(&self, change: impl FnOnce(&BigInt) -> BigInt) -> Self {
        Self { unscaled: change(&self.unscaled), scale: self.scale }
    }

    /// Drops trailing zeros while the scale is above `least_scale`.
    pub fn stripped(mut self, least_scale: i64) -> Self {
        while self.scale > least_scale && (&self.unscaled % 10_u32).is_zero() {
            self.unscaled /= 10_u32;
            self.scale -= 1;
        }
        self
    }

    fn aligned(&self, other: &Self) -> (BigInt, BigInt) {
        (
            times_ten_to(&self.unscaled, other.scale - self.scale),
            times_ten_to(&other.unscaled, self.scale - other.scale),
        )
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let (left, right) = self.aligned(other);
        left.cmp(&right)
    }

    pub fn add(&self, other: &Self) -> Self {
        let (left, right) = self.aligned(other);
        Self { unscaled: left + right, scale: self.scale.max(other.scale) }
    }

    pub fn subtract(&self, other: &Self) -> Self {
        self.add(&other.map(|number| -number))
    }

    pub fn multiply(&self, other: &Self) -> Self {
        Self { unscaled: &self.unscaled * &other.unscaled, scale: self.scale + other.scale }
    }

    /// The quotient, rounded half to even to `precision` digits, and whether it is exact.
    pub fn divide(&self, divisor: &Self, precision: i64) -> Result<(Self, bool)> {
        if divisor.unscaled.is_zero() {
            return Err(Exception::DivisionByZero);
        }
        let preferred_scale = self.scale - divisor.scale;
        let (numerator, denominator) = (self.unscaled.abs(), divisor.unscaled.abs());
        let shifted = |shift: i64| (times_ten_to(&numerator, shift), times_ten_to(&denominator, -shift));
        let level = digits(&denominator) - digits(&numerator);
        let (top, bottom) = shifted(level);
        let shift = level + precision - i64::from(top >= bottom);
        let (top, bottom) = shifted(shift);
        let (quotient, remainder) = (&top / &bottom, &top % &bottom);
        let rounds_up = (&remainder * 2_u32 + u32::from(quotient.bit(0))) > bottom;
        let sign = self.unscaled.signum() * divisor.unscaled.signum();
        let rounded = Self { unscaled: (quotient + u32::from(rounds_up)) * sign, scale: preferred_scale + shift };
        if self.unscaled.is_zero() {
            return Ok((Self { scale: preferred_scale, ..rounded }, true));
        }
        // Rounding up from all nines gives one digit too many.
        let least_scale = rounded.scale - (rounded.precision() - precision);
        let exact = remainder.is_zero();
        Ok((rounded.stripped(if exact { preferred_scale } else { least_scale }), exact))
    }

    pub fn divide_exactly(&self, divisor: &Self) -> Result<Self> {
        // A quotient that ends at all ends within this many digits.
        let (quotient, exact) = self.divide(divisor, self.precision() + 4 * divisor.precision())?;
        if exact { Ok(quotient) } else { Err(Exception::Inexact) }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&big_decimal_text(&BigDecimal::new(self.unscaled.clone(), self.scale)))
    }
}

/// What Java's `BigDecimal.toString` gives, which keeps the scale.
pub fn big_decimal_text(number: &BigDecimal) -> String {
    let (unscaled, scale) = number.as_bigint_and_scale();
    let sign = if unscaled.sign() == Sign::Minus { "-" } else { "" };
    let digits = unscaled.magnitude().to_string();
    let exponent = digits.len() as i128 - 1 - i128::from(scale);
    if scale == 0 {
        format!("{sign}{digits}")
    } else if scale < 0 || exponent < -6 {
        let (first, rest) = digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        format!("{sign}{first}{point}{rest}E{exponent:+}")
    } else if exponent < 0 {
        format!("{sign}0.{}{digits}", "0".repeat((-exponent - 1) as usize))
    } else {
        let (whole, fraction) = digits.split_at(exponent as usize + 1);
        format!("{sign}{whole}.{fraction}")
    }
}
