//! The values of number and string literals.

use bigdecimal::BigDecimal;
use bigdecimal::num_bigint::BigInt;
use retemesh_types::expression::big_decimal_text;
use retemesh_types::{Primitive, Scalar, Type};

use crate::tokens::{Problem, Token};

/// Reading a big number takes quadratic time, and no one writes out a longer one.
const MOST_DIGITS: usize = 10_000;

/// The value of a number token. The sign is part of it, or the most negative integer would be out of range.
pub fn number(token: Token<'_>, negative: bool) -> Result<(Type, Scalar), Problem> {
    let problem = |cause: &str| Problem::new(token.span(), format!("`{:.60}` {cause}", token.text));
    if token.text.len() > MOST_DIGITS {
        return Err(problem(&format!("has more than {MOST_DIGITS} digits")));
    }
    let text = token.text.replace('_', "").to_ascii_lowercase();
    let (digits, suffix, radix) = match text.strip_prefix("0x") {
        Some(rest) => rest.split_once('#').map_or((rest, "", 16), |(digits, suffix)| (digits, suffix, 16)),
        None => {
            let digits = text.trim_end_matches(char::is_alphabetic);
            (digits, &text[digits.len()..], 10)
        }
    };
    let ty = match (suffix, radix) {
        ("", 10) if digits.contains(['.', 'e']) => Some(Type::Double),
        ("", _) => Some(Type::Int),
        ("l", _) => Some(Type::Long),
        ("bi", _) => Some(Type::BigInteger),
        ("f", 10) => Some(Type::Float),
        ("d", 10) => Some(Type::Double),
        ("bd", 10) => Some(Type::BigDecimal),
        _ => None,
    };
    let malformed = || problem("is not a number").with_help("the suffixes are `L`, `f`, `d`, `bi` and `bd`".to_owned());
    let ty = ty.ok_or_else(malformed)?;
    let signed = format!("{}{digits}", if negative { "-" } else { "" });
    let value = match ty {
        Type::Float => {
            signed.parse::<f32>().ok().map(|value| value.is_finite().then_some(Scalar::Bits(value.encode())))
        }
        Type::Double => {
            signed.parse::<f64>().ok().map(|value| value.is_finite().then_some(Scalar::Bits(value.encode())))
        }
        Type::BigDecimal => signed.parse().ok().map(|value| decimal(&value)),
        _ => whole(&signed, radix).map(|value| integer(&value, ty, radix)),
    };
    let help = (ty == Type::Int).then(|| format!("a Long ends in `{}L`", if radix == 16 { "#" } else { "" }));
    let value = value.ok_or_else(malformed)?;
    Ok((ty, value.ok_or_else(|| problem(&format!("is out of the range of {ty}")).with_help(help))?))
}

fn decimal(value: &BigDecimal) -> Option<Scalar> {
    i32::try_from(value.fractional_digit_count()).is_ok().then(|| Scalar::Text(big_decimal_text(value).into()))
}

/// A whole number may have an exponent, as in `1e20bi`.
fn whole(digits: &str, radix: u32) -> Option<BigInt> {
    match digits.split_once('e').filter(|_| radix == 10) {
        Some((digits, exponent)) => {
            let zeros = exponent.parse().ok().filter(|&zeros| zeros <= MOST_DIGITS)?;
            (digits.to_owned() + &"0".repeat(zeros)).parse().ok()
        }
        None => BigInt::parse_bytes(digits.as_bytes(), radix),
    }
}

/// As in Java, hexadecimal digits may set the sign bit.
fn integer(value: &BigInt, ty: Type, radix: u32) -> Option<Scalar> {
    if ty == Type::BigInteger {
        return Some(Scalar::Text(value.to_string().into()));
    }
    let value = i128::try_from(value).ok()?;
    let limit = 1_i128 << (32 * ty.width() - usize::from(radix == 10));
    let bits = if ty == Type::Int { (value as i32).encode() } else { (value as i64).encode() };
    (-limit..limit).contains(&value).then_some(Scalar::Bits(bits))
}

/// The text of a string token, without its quotes and escapes.
pub fn string(token: Token<'_>) -> Result<String, Problem> {
    let mut rest = &token.text[1..token.text.len() - 1];
    // Escapes stand for UTF-16 units, and two of them may make one character.
    let mut units = Vec::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        units.extend(plain.encode_utf16());
        let Some((unit, length)) = unescape(escape) else {
            let start = token.end - escape.len() - 2;
            let end = start + 1 + escape.ceil_char_boundary(1);
            let problem = Problem::new(start..end, format!("`\\{escape:.1}` is not a valid escape"));
            return Err(problem.with_help(r"write `\\` for a backslash, and four digits after `\u`".to_owned()));
        };
        units.push(unit);
        rest = &escape[length..];
    }
    units.extend(rest.encode_utf16());
    String::from_utf16(&units).map_err(|_| Problem::new(token.span(), "this string has half of a surrogate pair"))
}

/// The unit that the text after a backslash stands for, and the bytes that spell it.
fn unescape(escape: &str) -> Option<(u16, usize)> {
    let byte = match escape.bytes().next()? {
        b'b' => 8,
        b't' => b'\t',
        b'n' => b'\n',
        b'f' => 12,
        b'r' => b'\r',
        plain @ (b'"' | b'\'' | b'\\') => plain,
        b'u' => {
            let digits = escape.get(1..5).filter(|digits| !digits.starts_with('+'))?;
            return Some((u16::from_str_radix(digits, 16).ok()?, 5));
        }
        _ => return None,
    };
    Some((byte.into(), 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lexer::tokenize;

    fn read(text: &str) -> Result<(Type, Scalar), String> {
        number(tokenize(text.trim_start_matches('-'))[0], text.starts_with('-')).map_err(|problem| problem.message)
    }

    #[test]
    fn numbers_have_the_types_of_xbase() {
        let cases = [
            ("-2147483648", Type::Int, Scalar::Bits(i32::MIN.encode())),
            ("010", Type::Int, Scalar::Bits(10)),
            ("0xFFFF_FFFF", Type::Int, Scalar::Bits((-1_i32).encode())),
            ("0x1d#L", Type::Long, Scalar::Bits(29)),
            ("-1_000l", Type::Long, Scalar::Bits((-1000_i64).encode())),
            ("7e2", Type::Double, Scalar::Bits(700_f64.encode())),
            ("-0d", Type::Double, Scalar::Bits((-0_f64).encode())),
            ("0.1F", Type::Float, Scalar::Bits(0.1_f32.encode())),
            ("12e3bi", Type::BigInteger, Scalar::Text("12000".into())),
            ("-1.50BD", Type::BigDecimal, Scalar::Text("-1.50".into())),
        ];
        for (text, ty, value) in cases {
            assert_eq!(read(text), Ok((ty, value)), "{text}");
        }
    }

    #[test]
    fn bad_numbers_are_refused() {
        assert_eq!(read("2147483648").unwrap_err(), "`2147483648` is out of the range of Integer");
        assert_eq!(read("1e39f").unwrap_err(), "`1e39f` is out of the range of Float");
        for text in ["1.5L", "7up", "0x", "1e", "1e99999999bi"] {
            assert_eq!(read(text).unwrap_err(), format!("`{text}` is not a number"));
        }
    }

    #[test]
    fn escapes_are_those_of_java() {
        let read = |text| string(tokenize(text)[0]).map_err(|problem| problem.span);
        assert_eq!(read(r#"'é\t\\\'"\ud83d\ude00'"#), Ok("é\t\\'\"😀".into()));
        assert_eq!(read(r"'a\d+'"), Err(2..4));
        assert_eq!(read(r"'\ud83d'"), Err(0..8));
    }
}
