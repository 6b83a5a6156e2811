//! Numbers as Java reads and writes them.

use std::num::IntErrorKind;

use bigdecimal::BigDecimal;
use retemesh_types::{Bits, Primitive, Type};

use super::excerpt;

/// Converting to binary takes time that is quadratic in the digits.
const MOST_DIGITS: usize = 100_000;

fn out_of_range(ty: Type, text: &str) -> String {
    format!("{} is out of the range of {ty}", excerpt(text))
}

fn not_whole(text: &str) -> String {
    format!("`{}` is not a whole number", excerpt(text))
}

fn not_a_number(text: &str) -> String {
    format!("`{}` is not a number", excerpt(text))
}

#[inline]
pub fn integer(ty: Type, text: &str) -> Result<Bits, String> {
    match text.parse::<i64>() {
        Ok(whole) => narrow(ty, whole),
        Err(error) if matches!(error.kind(), IntErrorKind::PosOverflow | IntErrorKind::NegOverflow) => {
            Err(out_of_range(ty, text))
        }
        Err(_) => Err(not_whole(text)),
    }
}

#[inline]
pub fn narrow(ty: Type, whole: i64) -> Result<Bits, String> {
    let narrowed = match ty {
        Type::Byte => i8::try_from(whole).map(i32::from),
        Type::Short => i16::try_from(whole).map(i32::from),
        Type::Int => i32::try_from(whole),
        _ => return Ok(whole.encode()),
    };
    narrowed.map(i32::encode).map_err(|_| out_of_range(ty, &whole.to_string()))
}

/// The digits of a decimal number before its exponent, if the text is such a number.
fn mantissa(text: &str) -> Option<&str> {
    let all_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let (mantissa, exponent) = unsigned(text).split_once(['e', 'E']).unwrap_or((unsigned(text), "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let has_digits = whole.len() + fraction.len() > 0 && !unsigned(exponent).is_empty();
    (has_digits && all_digits(whole) && all_digits(fraction) && all_digits(unsigned(exponent))).then_some(mantissa)
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn without_suffix(text: &str) -> &str {
    text.trim().strip_suffix(['d', 'D', 'f', 'F']).unwrap_or(text.trim())
}

/// As in Java, a number that is too large is infinite, and one that is too small is zero.
pub fn float(ty: Type, text: &str) -> Result<Bits, String> {
    let digits = without_suffix(text);
    let is_valid = mantissa(digits).is_some() || matches!(unsigned(text.trim()), "NaN" | "Infinity");
    let bits = if ty == Type::Float { digits.parse().map(f32::encode) } else { digits.parse().map(f64::encode) };
    bits.ok().filter(|_| is_valid).ok_or_else(|| not_a_number(text))
}

pub fn float_in_range(ty: Type, text: &str) -> Result<Bits, String> {
    let bits = float(ty, text)?;
    let number = if ty == Type::Float { f32::decode(bits).into() } else { f64::decode(bits) };
    let is_lost = |mantissa: &str| number.is_infinite() || (number == 0.0 && mantissa.bytes().any(|byte| byte > b'0'));
    if mantissa(without_suffix(text)).is_some_and(is_lost) { Err(out_of_range(ty, text)) } else { Ok(bits) }
}

/// The canonical text of a whole number.
pub fn big_integer(text: &str) -> Result<String, String> {
    let digits = unsigned(text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(not_whole(text));
    }
    Ok(match digits.trim_start_matches('0') {
        "" => "0".into(),
        digits if text.starts_with('-') => format!("-{digits}"),
        digits => digits.into(),
    })
}

pub fn big_decimal(text: &str) -> Result<BigDecimal, String> {
    if mantissa(text).ok_or_else(|| not_a_number(text))?.len() > MOST_DIGITS {
        return Err(format!("{} has more than {MOST_DIGITS} digits", excerpt(text)));
    }
    let number = text.parse::<BigDecimal>().ok();
    let has_java_scale = |number: &BigDecimal| i32::try_from(number.fractional_digit_count()).is_ok();
    number.filter(has_java_scale).ok_or_else(|| out_of_range(Type::BigDecimal, text))
}

/// All the digits of a number that is whole, however it is written.
pub fn whole_digits(text: &str) -> Result<String, String> {
    big_integer(text).or_else(|not_whole| {
        let number = big_decimal(text)?.normalized();
        match number.fractional_digit_count() {
            1.. => Err(not_whole),
            scale if scale.unsigned_abs() > MOST_DIGITS as u64 => Err(out_of_range(Type::BigInteger, text)),
            _ => Ok(number.to_plain_string()),
        }
    })
}

/// Turns what `{:e}` gives for a float into what Java's `toString` gives.
pub fn java_float(scientific: &str) -> String {
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific.replace("inf", "Infinity") };
    let sign = if mantissa.starts_with('-') { "-" } else { "" };
    let digits = unsigned(mantissa).replace('.', "");
    let with_point = |whole: usize| {
        let digits = format!("{digits:0<width$}", width = whole + 1);
        format!("{sign}{}.{}", &digits[..whole], &digits[whole..])
    };
    match exponent.parse::<isize>() {
        Ok(exponent @ 0..7) => with_point(exponent as usize + 1),
        Ok(exponent @ -3..0) => format!("{sign}0.{}{digits}", "0".repeat(exponent.unsigned_abs() - 1)),
        _ => format!("{}E{exponent}", with_point(1)),
    }
}
