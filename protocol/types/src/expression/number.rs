//! Java's conversions between numbers of different types, and between floats and text.

use std::fmt::LowerExp;
use std::str::FromStr;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::datum::Datum;
use super::decimal::Decimal;
use super::{Exception, Result};
use crate::{Primitive, Type};

/// A number of any type, widened without loss.
pub enum Number {
    Whole(i64),
    Real(f64),
    Big(Decimal),
}

impl Number {
    pub fn of(datum: &Datum) -> Result<Self> {
        Ok(match *datum {
            Datum::Plain(Type::Char | Type::Byte | Type::Short | Type::Int, bits) => {
                Number::Whole(i32::decode(bits).into())
            }
            Datum::Plain(Type::Long, bits) => Number::Whole(i64::decode(bits)),
            Datum::Plain(Type::Float, bits) => Number::Real(f32::decode(bits).into()),
            Datum::Plain(Type::Double, bits) => Number::Real(f64::decode(bits)),
            Datum::BigInteger(ref number) => Number::Big(Decimal::whole(BigInt::clone(number))),
            Datum::BigDecimal(ref number) => Number::Big(Decimal::clone(number)),
            _ => return Err(datum.mismatch()),
        })
    }

    /// A float saturates, and an integer keeps its low bits.
    pub fn int(&self) -> i32 {
        if let Number::Real(number) = self { *number as i32 } else { self.long() as i32 }
    }

    pub fn long(&self) -> i64 {
        match self {
            Number::Whole(number) => *number,
            Number::Real(number) => *number as i64,
            Number::Big(number) => (number.truncated() & BigInt::from(u64::MAX)).to_u64().unwrap_or_default() as i64,
        }
    }

    pub fn float(&self) -> f32 {
        match self {
            Number::Whole(number) => *number as f32,
            Number::Real(number) => *number as f32,
            Number::Big(number) => number.to_string().parse().unwrap_or(f32::NAN),
        }
    }

    pub fn double(&self) -> f64 {
        match self {
            Number::Whole(number) => *number as f64,
            Number::Real(number) => *number,
            Number::Big(number) => number.to_string().parse().unwrap_or(f64::NAN),
        }
    }

    pub fn convert(self, ty: Type) -> Result<Datum> {
        let bits = match (ty, self) {
            (Type::Char, number) => (number.int() as u16).into(),
            (Type::Byte, number) => i32::from(number.int() as i8).encode(),
            (Type::Short, number) => i32::from(number.int() as i16).encode(),
            (Type::Int, number) => number.int().encode(),
            (Type::Long, number) => number.long().encode(),
            (Type::Float, number) => number.float().encode(),
            (Type::Double, number) => number.double().encode(),
            (Type::BigInteger, Number::Whole(number)) => return Ok(BigInt::from(number).into()),
            (Type::BigDecimal, Number::Whole(number)) => return Ok(Decimal::whole(number).into()),
            (Type::BigDecimal, Number::Big(number)) => return Ok(number.into()),
            _ => return Err(Exception::Malformed),
        };
        Ok(Datum::Plain(ty, bits))
    }
}

/// `Double.toString` and `Float.toString` as they are since Java 19.
pub fn float_text<F: Copy + Into<f64> + LowerExp + FromStr + PartialEq>(float: F) -> String {
    let wide: f64 = float.into();
    let sign = if wide.is_sign_negative() { "-" } else { "" };
    if !wide.is_finite() {
        return if wide.is_nan() { "NaN".into() } else { format!("{sign}Infinity") };
    }
    // Java wants the fewest digits but at least two, and of those the nearest, with ties to even.
    let shortest = format!("{float:e}");
    let length = shortest.bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count();
    let nearest = format!("{float:.*e}", length.max(2) - 1);
    let chosen = if nearest.parse().ok() == Some(float) { nearest } else { shortest };
    let (mantissa, exponent) = chosen.split_once('e').expect("`{:e}` writes an exponent");
    let exponent: i32 = exponent.parse().expect("an exponent is a small integer");
    let digits = mantissa.replace(['-', '.'], "");
    let (padded, point, suffix) = match exponent {
        -3..0 => ("0".repeat(-exponent as usize) + &digits, 1, String::new()),
        0..7 => (format!("{digits:0<7}"), 1 + exponent as usize, String::new()),
        _ => (digits, 1, format!("E{exponent}")),
    };
    let (whole, fraction) = padded.split_at(point);
    format!("{sign}{whole}.{:0<1}{suffix}", fraction.trim_end_matches('0'))
}

/// `Double.parseDouble` and `Float.parseFloat`.
pub fn parse_float<F: FromStr>(text: &str) -> Result<F> {
    let text = text.trim_matches(|character| character <= ' ');
    let magnitude = text.strip_prefix(['+', '-']).unwrap_or(text);
    let number = match magnitude {
        "NaN" | "Infinity" => text,
        _ if magnitude.starts_with(['i', 'I', 'n', 'N']) => return Err(Exception::NumberFormat),
        _ if magnitude.to_lowercase().starts_with("0x") && magnitude.contains(['p', 'P']) => {
            return Err(Exception::NeedsJava);
        }
        _ => text.strip_suffix(['f', 'F', 'd', 'D']).unwrap_or(text),
    };
    number.parse().map_err(|_| Exception::NumberFormat)
}
