//! One value into the user's type. A number is converted only where nothing is lost.

use std::iter::once;

use bigdecimal::BigDecimal;
use serde::Deserializer;
use serde::de::value::{
    BorrowedStrDeserializer, Error as Mismatch, MapAccessDeserializer, MapDeserializer, SeqDeserializer,
};
use serde::de::{Error as _, IntoDeserializer, Visitor};

use crate::Value;

/// The name under which serde asks for a `SystemTime`, as seconds and nanoseconds since 1970.
pub const SYSTEM_TIME: &str = "SystemTime";

#[derive(Clone, Copy)]
pub struct Cell<'a>(pub &'a Value);

impl<'a> Cell<'a> {
    /// Serde's own visitors check the range of an integer.
    fn integer<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.0 {
            Value::Date(millis) => visitor.visit_i64(*millis),
            Value::BigInteger(digits) => match (digits.parse(), digits.parse(), digits.parse()) {
                (Ok(small), _, _) => visitor.visit_i64(small),
                (_, Ok(signed), _) => visitor.visit_i128(signed),
                (_, _, Ok(unsigned)) => visitor.visit_u128(unsigned),
                _ => Err(self.inexact("an integer of 128 bits")),
            },
            _ => self.deserialize_any(visitor),
        }
    }

    /// `None` for what is no number. `narrow` rounds to the wanted type, and `print` is its shortest text.
    fn float(self, kind: &str, narrow: fn(f64) -> f64, print: fn(f64) -> String) -> Result<Option<f64>, Mismatch> {
        let whole = |integer: i64| Some(narrow(integer as f64)).filter(|float| *float as i128 == i128::from(integer));
        let float = match self.0 {
            Value::Float(float) => Some(f64::from(*float)),
            Value::Double(double) => Some(narrow(*double)).filter(|float| float == double || double.is_nan()),
            Value::Int(integer) => whole(i64::from(*integer)),
            Value::Long(integer) => whole(*integer),
            Value::BigInteger(digits) => {
                digits.parse().ok().map(narrow).filter(|float| format!("{float:.0}") == **digits)
            }
            Value::BigDecimal(digits) => {
                let is_same =
                    |float: &f64| print(*float).parse::<BigDecimal>().is_ok_and(|back| Ok(back) == digits.parse());
                digits.parse().ok().map(narrow).filter(is_same)
            }
            _ => return Ok(None),
        };
        float.map(Some).ok_or_else(|| self.inexact(kind))
    }

    fn inexact(self, kind: &str) -> Mismatch {
        Mismatch::custom(format_args!("{} does not fit {kind} exactly", self.0))
    }

    /// The variant of [`Value`], as its own `Deserialize` names it.
    fn variant(self) -> &'static str {
        match self.0 {
            Value::Object(_) => "Object",
            Value::Boolean(_) => "Boolean",
            Value::Char(_) => "Char",
            Value::Int(_) => "Int",
            Value::Long(_) => "Long",
            Value::Float(_) => "Float",
            Value::Double(_) => "Double",
            Value::Date(_) => "Date",
            Value::Enum(_) => "Enum",
            Value::BigInteger(_) => "BigInteger",
            Value::BigDecimal(_) => "BigDecimal",
            _ => "String",
        }
    }
}

macro_rules! integers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
            self.integer(visitor)
        }
    )*};
}

impl<'a> Deserializer<'a> for Cell<'a> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.0 {
            Value::Boolean(boolean) => visitor.visit_bool(*boolean),
            Value::Char(character) => visitor.visit_char(*character),
            Value::Int(integer) => visitor.visit_i32(*integer),
            Value::Long(integer) => visitor.visit_i64(*integer),
            Value::Float(float) => visitor.visit_f32(*float),
            Value::Double(double) => visitor.visit_f64(*double),
            Value::Object(text)
            | Value::Enum(text)
            | Value::String(text)
            | Value::BigInteger(text)
            | Value::BigDecimal(text) => visitor.visit_borrowed_str(text),
            other => visitor.visit_string(other.to_string()),
        }
    }

    integers! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u128
    }

    fn deserialize_u64<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.0 {
            Value::BigInteger(digits) if let Ok(unsigned) = digits.parse() => visitor.visit_u64(unsigned),
            _ => self.integer(visitor),
        }
    }

    fn deserialize_f32<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.float("an f32", |double| f64::from(double as f32), |float| (float as f32).to_string())? {
            Some(float) => visitor.visit_f32(float as f32),
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_f64<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match self.float("an f64", |double| double, |double| double.to_string())? {
            Some(double) => visitor.visit_f64(double),
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_struct<V: Visitor<'a>>(self, name: &str, _: &[&str], visitor: V) -> Result<V::Value, Mismatch> {
        match (name, self.0) {
            (SYSTEM_TIME, Value::Date(..0)) => Err(Mismatch::custom("serde reads no `SystemTime` before 1970")),
            (SYSTEM_TIME, Value::Date(millis)) => {
                visitor.visit_seq(SeqDeserializer::new([millis / 1000, millis % 1000 * 1_000_000].into_iter()))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(self, name: &str, variants: &[&str], visitor: V) -> Result<V::Value, Mismatch> {
        match self.0 {
            _ if name == "Value" && variants.contains(&"BigDecimal") => {
                visitor.visit_enum(MapAccessDeserializer::new(MapDeserializer::new(once((self.variant(), self)))))
            }
            Value::Enum(text) | Value::String(text) => visitor.visit_enum(BorrowedStrDeserializer::new(text)),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        <W: Visitor<'a>> bool char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map identifier
    }
}

impl<'a> IntoDeserializer<'a, Mismatch> for Cell<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
