//! Sums of floating-point numbers that lose nothing, so that the order of changes leaves no trace.

use num_bigint::BigInt;
use num_traits::float::FloatCore;
use num_traits::{Signed, ToPrimitive};

/// The finite terms add up to `mantissa * 2^exponent`. The others are counted.
#[derive(Clone, Debug, Default)]
pub(super) struct ExactSum {
    mantissa: Mantissa,
    exponent: i32,
    nans: i64,
    positive_infinities: i64,
    negative_infinities: i64,
}

#[derive(Clone, Debug)]
enum Mantissa {
    /// Enough, unless the terms differ by some twenty orders of magnitude.
    Narrow(i128),
    Wide(BigInt),
}

impl Default for Mantissa {
    fn default() -> Self {
        Mantissa::Narrow(0)
    }
}

impl ExactSum {
    pub fn add(&mut self, value: f64, weight: i64) {
        let counter = match value {
            f64::INFINITY => &mut self.positive_infinities,
            f64::NEG_INFINITY => &mut self.negative_infinities,
            _ if value.is_nan() => &mut self.nans,
            0.0 => return,
            _ => {
                let (magnitude, exponent, sign) = value.integer_decode();
                let zeros = magnitude.trailing_zeros();
                let term = i128::from(magnitude >> zeros) * i128::from(sign) * i128::from(weight);
                return self.add_finite(term, i32::from(exponent) + zeros as i32);
            }
        };
        *counter = counter.wrapping_add(weight);
    }

    /// Adds `term * 2^exponent`.
    fn add_finite(&mut self, term: i128, exponent: i32) {
        if matches!(self.mantissa, Mantissa::Narrow(0)) {
            self.exponent = exponent;
        }
        let lowest = self.exponent.min(exponent);
        let (own_shift, term_shift) = (self.exponent.abs_diff(lowest), exponent.abs_diff(lowest));
        self.exponent = lowest;
        let own = match std::mem::take(&mut self.mantissa) {
            Mantissa::Narrow(own) => {
                let aligned = shifted(own, own_shift).zip(shifted(term, term_shift));
                if let Some(sum) = aligned.and_then(|(own, term)| own.checked_add(term)) {
                    self.mantissa = Mantissa::Narrow(sum);
                    return;
                }
                BigInt::from(own)
            }
            Mantissa::Wide(own) => own,
        };
        let sum = (own << own_shift) + (BigInt::from(term) << term_shift);
        let zeros = sum.trailing_zeros().unwrap_or(0);
        let sum = sum >> zeros;
        self.exponent += zeros as i32;
        self.mantissa = sum.to_i128().map_or(Mantissa::Wide(sum), Mantissa::Narrow);
    }

    pub fn to_double(&self) -> f64 {
        self.rounded(|mantissa| mantissa as f64)
    }

    /// The sum of terms that were all floats.
    pub fn to_float(&self) -> f32 {
        self.rounded(|mantissa| f64::from(mantissa as f32)) as f32
    }

    /// Only `round` rounds. Scaling could only do so for a subnormal sum, and that has no more digits than its terms.
    fn rounded(&self, round: fn(i128) -> f64) -> f64 {
        match (self.nans != 0, self.positive_infinities != 0, self.negative_infinities != 0) {
            (true, _, _) | (_, true, true) => f64::NAN,
            (_, true, _) => f64::INFINITY,
            (_, _, true) => f64::NEG_INFINITY,
            _ => {
                let (mantissa, exponent) = self.leading_digits();
                // In two steps, because the whole power may be out of range.
                round(mantissa) * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
            }
        }
    }

    /// A mantissa and an exponent that round as the sum does.
    fn leading_digits(&self) -> (i128, i32) {
        match &self.mantissa {
            Mantissa::Narrow(mantissa) => (*mantissa, self.exponent),
            Mantissa::Wide(mantissa) => {
                let dropped = mantissa.bits() - u64::from(u64::BITS);
                // A wide mantissa is odd, so something is dropped. The lowest bit says so, and breaks a tie.
                let kept = (mantissa.magnitude() >> dropped).to_i128().expect("64 bits are left") | 1;
                (if mantissa.is_negative() { -kept } else { kept }, self.exponent + dropped as i32)
            }
        }
    }

    pub fn bytes(&self) -> usize {
        match &self.mantissa {
            Mantissa::Narrow(_) => 0,
            Mantissa::Wide(mantissa) => mantissa.bits().div_ceil(8) as usize,
        }
    }
}

/// `value * 2^shift`, if that fits.
fn shifted(value: i128, shift: u32) -> Option<i128> {
    value.checked_shl(shift).filter(|result| result >> shift == value)
}

fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + f64::MAX_EXP - 1) as u64) << (f64::MANTISSA_DIGITS - 1))
}
