//! The text of attribute values, as EMF reads and writes it.

pub mod date;
pub mod number;

use std::borrow::Cow;

use retemesh_types::expression::big_decimal_text;
use retemesh_types::{Bits, Dictionary, Primitive, Scalar, Type, Word, suggest};

use crate::metamodel::DataType;

/// Reads a value in a file.
#[inline]
pub fn read(data_type: &DataType, text: &str) -> Result<Scalar, String> {
    let ty = data_type.ty;
    let text = match (ty, if data_type.is_from_schema && ty != Type::String { text.trim() } else { text }) {
        (Type::Boolean, "1") if data_type.is_from_schema => "true",
        (Type::Boolean, "0") if data_type.is_from_schema => "false",
        (Type::Float | Type::Double, "INF") if data_type.is_from_schema => "Infinity",
        (Type::Float | Type::Double, "-INF") if data_type.is_from_schema => "-Infinity",
        (_, text) => text,
    };
    let bits = match ty {
        Type::Enum(_) => enum_position(data_type, text)?,
        Type::Char => {
            let code = text.parse::<i32>().ok().map(|code| code as u16);
            code.or(text.encode_utf16().next()).ok_or("the empty string is not a character")?.into()
        }
        Type::Date => date::read(text)?.encode(),
        _ => return read_plain(ty, text),
    };
    Ok(Scalar::Bits(bits))
}

/// Reads the types that have one spelling in files and for users: strings, booleans and numbers.
#[inline]
pub fn read_plain(ty: Type, text: &str) -> Result<Scalar, String> {
    Ok(match ty {
        Type::Byte | Type::Short | Type::Int | Type::Long => Scalar::Bits(number::integer(ty, text)?),
        Type::Float | Type::Double => Scalar::Bits(number::float(ty, text)?),
        Type::Boolean if text.eq_ignore_ascii_case("true") => Scalar::Bits(true.encode()),
        Type::Boolean if text.eq_ignore_ascii_case("false") => Scalar::Bits(false.encode()),
        Type::Boolean => return Err(format!("`{}` is neither `true` nor `false`", excerpt(text))),
        Type::BigInteger => Scalar::Text(number::big_integer(text)?.into()),
        Type::BigDecimal => Scalar::Text(big_decimal_text(&number::big_decimal(text)?).into()),
        _ => Scalar::Text(text.into()),
    })
}

/// Finds an enum's value by its literal, or else by its name.
pub fn enum_position(data_type: &DataType, text: &str) -> Result<Bits, String> {
    let literals = &data_type.literals;
    let by_literal = literals.iter().position(|literal| *literal.literal == *text);
    let position = by_literal.or_else(|| literals.iter().position(|literal| *literal.name == *text));
    position.map(|position| position as Bits).ok_or_else(|| {
        let help = suggest(text, literals.iter().flat_map(|literal| [&literal.name, &literal.literal]));
        let help = help.map_or(String::new(), |help| format!("; {help}"));
        format!("enum `{}` has no literal `{}`{help}", data_type.name, excerpt(text))
    })
}

/// The text of a value in a file.
pub fn write<'a>(data_type: &'a DataType, dictionary: &'a Dictionary, value: Bits) -> Cow<'a, str> {
    let text = match data_type.ty {
        Type::String | Type::BigInteger | Type::BigDecimal => return Cow::Borrowed(dictionary.text(value as Word)),
        Type::Enum(_) => return Cow::Borrowed(&data_type.literals[value as usize].literal),
        Type::Boolean => return if bool::decode(value) { "true" } else { "false" }.into(),
        Type::Byte | Type::Short | Type::Int => i32::decode(value).to_string(),
        Type::Float => number::java_float(&format!("{:e}", f32::decode(value))),
        Type::Double => number::java_float(&format!("{:e}", f64::decode(value))),
        Type::Date => date::write(i64::decode(value)),
        _ => i64::decode(value).to_string(),
    };
    if data_type.is_from_schema { text.replace("Infinity", "INF") } else { text }.into()
}

/// As much of a user's text as belongs in a message.
pub fn excerpt(text: &str) -> Cow<'_, str> {
    const LONGEST: usize = 200;
    if text.len() <= LONGEST {
        text.into()
    } else {
        format!("{}…", &text[..text.floor_char_boundary(LONGEST)]).into()
    }
}
