//! Converting the values and the text that users give to the type that a feature or a parameter has.

use bigdecimal::BigDecimal;
use retemesh_types::{Bits, Primitive, Scalar, Type, Value};

use super::Metamodel;
use crate::literal::{self, date, number};

impl Metamodel {
    /// A value that is no object, in a type that is neither `Object` nor `Any`. Nothing is lost, or the reason is given.
    ///
    /// A string may stand for an enum literal, a date, a character, `NaN` or an infinity. A decimal fraction is rounded
    /// to the nearest float, as a literal in a program is.
    pub fn scalar(&self, ty: Type, value: &Value) -> Result<Scalar, String> {
        let bits = |bits| Ok(Scalar::Bits(bits));
        match (ty, value) {
            (Type::String, Value::String(text)) => Ok(Scalar::Text(text.clone())),
            (Type::String, Value::Char(character)) => Ok(Scalar::Text(character.to_string().into())),
            (Type::Boolean, Value::Boolean(value)) => bits(value.encode()),
            (Type::Char, Value::Char(character)) => self.parse(ty, character.encode_utf8(&mut [0; 4])),
            (Type::Date, Value::Date(millis)) => bits(millis.encode()),
            (Type::Enum(_), Value::Enum(text)) | (Type::Enum(_) | Type::Char | Type::Date, Value::String(text)) => {
                self.parse(ty, text)
            }
            (Type::Byte | Type::Short | Type::Int | Type::Long, Value::Int(whole)) => {
                bits(number::narrow(ty, (*whole).into())?)
            }
            (Type::Byte | Type::Short | Type::Int | Type::Long, Value::Long(whole)) => {
                bits(number::narrow(ty, *whole)?)
            }
            (Type::Float, Value::Float(float)) => bits(float.encode()),
            (Type::Double, Value::Double(double)) => bits(double.encode()),
            (Type::Double, Value::Float(float)) => bits(f64::from(*float).encode()),
            (Type::Float, Value::Double(double)) if double.is_nan() || f64::from(*double as f32) == *double => {
                bits((*double as f32).encode())
            }
            (Type::Float | Type::Double, Value::BigDecimal(text)) => self.parse(ty, text),
            (Type::Float | Type::Double, Value::String(text))
                if ["NaN", "Infinity", "-Infinity"].contains(&&**text) =>
            {
                self.parse(ty, text)
            }
            (Type::Float | Type::Double, _) if is_number(value) => bits(float_without_loss(ty, &value.to_string())?),
            (Type::BigDecimal, _) if is_number(value) => self.parse(ty, &value.to_string()),
            (Type::Byte | Type::Short | Type::Int | Type::Long | Type::BigInteger, _) if is_number(value) => {
                self.parse(ty, &number::whole_digits(&exact_digits(value))?)
            }
            _ => Err(format!("{} is not {}", describe(value), self.expectation(ty))),
        }
    }

    /// Reads text by type, such as all that a [`Value`] of that type displays.
    pub fn parse(&self, ty: Type, text: &str) -> Result<Scalar, String> {
        let bits = match ty {
            Type::Object | Type::Any => return Err(format!("`{text}` is not {}", self.expectation(ty))),
            Type::Enum(id) => {
                let literals = &self[id].literals;
                let by_name = literals.iter().position(|literal| *literal.name == *text);
                by_name.map_or_else(|| literal::enum_position(&self[id], text), |position| Ok(position as Bits))?
            }
            Type::Char => {
                let mut units = text.encode_utf16();
                let unit = units.next().filter(|_| units.next().is_none());
                unit.ok_or_else(|| format!("`{text}` is not one character of 16 bits"))?.into()
            }
            Type::Date => date::read_iso(text)?.encode(),
            Type::Float | Type::Double => number::float_in_range(ty, text)?,
            _ => return literal::read_plain(ty, text),
        };
        Ok(Scalar::Bits(bits))
    }

    fn expectation(&self, ty: Type) -> String {
        match ty {
            Type::Object => "the key of an object".into(),
            Type::Any => "of one known type".into(),
            Type::Enum(id) => format!("a literal of `{}`", self[id].name),
            Type::Int => "an Integer".into(),
            _ => format!("a {ty}"),
        }
    }
}

fn is_number(value: &Value) -> bool {
    use Value::*;
    matches!(value, Int(_) | Long(_) | Float(_) | Double(_) | BigInteger(_) | BigDecimal(_))
}

/// A number's text, which for a float that is whole has all its digits and not just the fewest that identify it.
fn exact_digits(value: &Value) -> String {
    match *value {
        Value::Float(float) if float.fract() == 0.0 => format!("{float:.0}"),
        Value::Double(double) if double.fract() == 0.0 => format!("{double:.0}"),
        _ => value.to_string(),
    }
}

/// The float that is this number, or that displays as it.
fn float_without_loss(ty: Type, text: &str) -> Result<Bits, String> {
    let bits = number::float_in_range(ty, text)?;
    let float = if ty == Type::Float { Value::Float(f32::decode(bits)) } else { Value::Double(f64::decode(bits)) };
    let wanted = number::big_decimal(text)?;
    let is_wanted = |digits: String| digits.parse::<BigDecimal>().is_ok_and(|number| number == wanted);
    if is_wanted(float.to_string()) || is_wanted(exact_digits(&float)) {
        Ok(bits)
    } else {
        Err(format!("a {ty} cannot hold {text} exactly; the nearest is {float}"))
    }
}

fn describe(value: &Value) -> String {
    match value {
        Value::Object(key) => format!("the object `{key}`"),
        Value::String(text) => format!("the string `{}`", literal::excerpt(text)),
        _ if is_number(value) => format!("the number {value}"),
        _ => format!("`{value}`"),
    }
}
