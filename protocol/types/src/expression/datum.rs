//! What a register holds, and its way in from a row and out again.

use std::sync::Arc;

use num_bigint::BigInt;

use super::budget::Budget;
use super::collection::Collection;
use super::decimal::Decimal;
use super::number::float_text;
use super::text::Text;
use super::{Enumeration, Exception, Host, Literal, Result};
use crate::{Bits, Primitive, Type, Value, Word};

/// Equality is that of Java's `equals`, except between collections, which the compiler never compares.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Null,
    /// A value that needs no dictionary, as rows hold it.
    Plain(Type, Bits),
    Text(Text),
    BigInteger(Arc<BigInt>),
    BigDecimal(Arc<Decimal>),
    Collection(Collection),
}

impl From<BigInt> for Datum {
    fn from(number: BigInt) -> Self {
        Datum::BigInteger(number.into())
    }
}

impl From<Decimal> for Datum {
    fn from(number: Decimal) -> Self {
        Datum::BigDecimal(number.into())
    }
}

impl Datum {
    pub fn ty(&self) -> Option<Type> {
        match self {
            Datum::Plain(ty, _) => Some(*ty),
            Datum::Text(_) => Some(Type::String),
            Datum::BigInteger(_) => Some(Type::BigInteger),
            Datum::BigDecimal(_) => Some(Type::BigDecimal),
            Datum::Null | Datum::Collection(_) => None,
        }
    }

    pub fn is_instance_of(&self, ty: Type) -> bool {
        self.ty().is_some_and(|own| own == ty || ty == Type::Any)
    }

    /// What is thrown when this is not of the type that was needed.
    pub fn mismatch(&self) -> Exception {
        if matches!(self, Datum::Null) { Exception::NullPointer } else { Exception::ClassCast }
    }

    #[inline]
    pub fn bits(&self, ty: Type) -> Result<Bits> {
        match *self {
            Datum::Plain(own, bits) if own == ty => Ok(bits),
            _ => Err(self.mismatch()),
        }
    }

    /// The bytes that it keeps outside its register.
    pub fn size(&self) -> usize {
        match self {
            Datum::Text(text) => text.len(),
            Datum::BigInteger(number) => number.bits() as usize / 8,
            Datum::BigDecimal(number) => number.bits() as usize / 8,
            _ => 0,
        }
    }

    /// Pays for an operation that reads all of it.
    #[inline]
    pub fn charge(&self, budget: &mut Budget) -> Result<&Self> {
        match self {
            Datum::Text(text) => budget.scan(text.len())?,
            Datum::BigInteger(number) => budget.calculate(number.bits())?,
            Datum::BigDecimal(number) => budget.calculate(number.bits())?,
            _ => {}
        }
        Ok(self)
    }

    /// A value of a type that [is text](Type::is_text).
    pub fn parse(ty: Type, text: Arc<str>, budget: &mut Budget) -> Result<Self> {
        if ty == Type::String {
            return Ok(Datum::Text(Text::new(text)));
        }
        budget.calculate(text.len() as u64 * 10 / 3)?;
        match Decimal::parse(&text)? {
            number if ty == Type::BigDecimal => Ok(number.into()),
            _ if text.contains(['.', 'e', 'E']) => Err(Exception::NumberFormat),
            number => Ok(number.unscaled.into()),
        }
    }

    /// Reads a value that may need the dictionary.
    pub fn decode(ty: Type, bits: Bits, host: &dyn Host, budget: &mut Budget) -> Result<Self> {
        let (inner, word) = if ty == Type::Any { Type::unboxed(bits) } else { (ty, bits as Word) };
        if inner.is_text() {
            Self::parse(inner, host.text(word), budget)
        } else if inner.width() == 2 {
            Ok(Datum::Plain(inner, host.text(word).parse().map_err(|_| Exception::Malformed)?))
        } else {
            Ok(Datum::Plain(inner, word.into()))
        }
    }

    /// The inverse of [`Datum::decode`].
    pub fn encode(&self, ty: Type, host: &mut dyn Host) -> Result<Bits> {
        let inner =
            self.ty().filter(|&inner| inner != Type::Any && self.is_instance_of(ty)).ok_or(Exception::Malformed)?;
        let word = match *self {
            Datum::Plain(_, bits) if inner.width() == 2 => host.intern(&bits.to_string()),
            Datum::Plain(_, bits) => bits as Word,
            _ => host.intern(&self.to_text(&[])?.as_str()),
        };
        Ok(if ty == Type::Any { inner.boxed(word) } else { word.into() })
    }

    pub fn literal<'a>(&self, enumerations: &'a [Enumeration]) -> Result<&'a Literal> {
        let Datum::Plain(Type::Enum(id), position) = *self else { return Err(self.mismatch()) };
        let enumeration = enumerations.iter().find(|enumeration| enumeration.id == id);
        enumeration.and_then(|enumeration| enumeration.literals.get(position as usize)).ok_or(Exception::Malformed)
    }

    /// Java's `String.valueOf`.
    pub fn to_text(&self, enumerations: &[Enumeration]) -> Result<Text> {
        Ok(Text::new(match *self {
            Datum::Text(ref text) => return Ok(text.clone()),
            Datum::Plain(Type::Char, bits) => return Ok(Text::from_units(&[bits as u16])),
            Datum::Plain(Type::Enum(_), _) => return Ok(Text::new(self.literal(enumerations)?.literal.clone())),
            Datum::Null => "null".into(),
            Datum::Plain(Type::Boolean, bits) => bool::decode(bits).to_string(),
            Datum::Plain(Type::Byte | Type::Short | Type::Int, bits) => i32::decode(bits).to_string(),
            Datum::Plain(Type::Long, bits) => i64::decode(bits).to_string(),
            Datum::Plain(Type::Float, bits) => float_text(f32::decode(bits)),
            Datum::Plain(Type::Double, bits) => float_text(f64::decode(bits)),
            Datum::BigInteger(ref number) => number.to_string(),
            Datum::BigDecimal(ref number) => number.to_string(),
            Datum::Plain(..) | Datum::Collection(_) => return Err(Exception::NeedsJava),
        }))
    }

    /// Java's `compareTo`.
    pub fn compare_to(&self, other: &Self) -> Result<i32> {
        Ok(match (self, other) {
            (&Datum::Plain(ty, left), _) => {
                let right = other.bits(ty)?;
                match ty {
                    Type::Int => i32::decode(left).cmp(&i32::decode(right)) as i32,
                    Type::Long | Type::Date => i64::decode(left).cmp(&i64::decode(right)) as i32,
                    Type::Float => f32::decode(left).total_cmp(&f32::decode(right)) as i32,
                    Type::Double => f64::decode(left).total_cmp(&f64::decode(right)) as i32,
                    _ => i32::decode(left).wrapping_sub(i32::decode(right)),
                }
            }
            (Datum::Text(left), Datum::Text(right)) => left.compare_to(right),
            (Datum::BigInteger(left), Datum::BigInteger(right)) => left.cmp(right) as i32,
            (Datum::BigDecimal(left), Datum::BigDecimal(right)) => left.compare(right) as i32,
            (Datum::Null, _) => return Err(Exception::NullPointer),
            _ => return Err(other.mismatch()),
        })
    }

    /// An argument for a registered function.
    pub fn to_value(&self, enumerations: &[Enumeration]) -> Result<Value> {
        let text = || self.to_text(&[]).map(|text| Arc::from(text.as_str()));
        Ok(match *self {
            Datum::Plain(Type::Boolean, bits) => Value::Boolean(bool::decode(bits)),
            Datum::Plain(Type::Char, bits) => {
                Value::Char(char::from_u32(bits as u32).unwrap_or(char::REPLACEMENT_CHARACTER))
            }
            Datum::Plain(Type::Byte | Type::Short | Type::Int, bits) => Value::Int(i32::decode(bits)),
            Datum::Plain(Type::Long, bits) => Value::Long(i64::decode(bits)),
            Datum::Plain(Type::Float, bits) => Value::Float(f32::decode(bits)),
            Datum::Plain(Type::Double, bits) => Value::Double(f64::decode(bits)),
            Datum::Plain(Type::Date, bits) => Value::Date(i64::decode(bits)),
            Datum::Plain(Type::Enum(_), _) => Value::Enum(self.literal(enumerations)?.name.clone()),
            Datum::Text(_) => Value::String(text()?),
            Datum::BigInteger(_) => Value::BigInteger(text()?),
            Datum::BigDecimal(_) => Value::BigDecimal(text()?),
            Datum::Null => return Err(Exception::NullPointer),
            Datum::Plain(..) | Datum::Collection(_) => return Err(Exception::NeedsJava),
        })
    }

    /// The result of a registered function, if it is of the declared type.
    pub fn from_value(value: Value, ty: Type, enumerations: &[Enumeration], budget: &mut Budget) -> Option<Self> {
        let datum = match (value, ty) {
            (Value::Boolean(value), _) => Datum::Plain(Type::Boolean, value.encode()),
            (Value::Char(value), _) => Datum::Plain(Type::Char, u16::try_from(value).ok()?.into()),
            (Value::Int(value), Type::Byte) if i8::try_from(value).is_ok() => Datum::Plain(ty, value.encode()),
            (Value::Int(value), Type::Short) if i16::try_from(value).is_ok() => Datum::Plain(ty, value.encode()),
            (Value::Int(value), _) => Datum::Plain(Type::Int, value.encode()),
            (Value::Long(value), _) => Datum::Plain(Type::Long, value.encode()),
            (Value::Float(value), _) => Datum::Plain(Type::Float, value.encode()),
            (Value::Double(value), _) => Datum::Plain(Type::Double, value.encode()),
            (Value::Date(value), _) => Datum::Plain(Type::Date, value.encode()),
            (Value::String(text), _) => Datum::Text(Text::new(text)),
            (Value::BigInteger(text), _) => Self::parse(Type::BigInteger, text, budget).ok()?,
            (Value::BigDecimal(text), _) => Self::parse(Type::BigDecimal, text, budget).ok()?,
            (Value::Enum(name), Type::Enum(id)) => {
                let literals = &enumerations.iter().find(|enumeration| enumeration.id == id)?.literals;
                Datum::Plain(ty, literals.iter().position(|literal| literal.name == name)? as Bits)
            }
            (Value::Enum(_) | Value::Object(_), _) => return None,
        };
        datum.is_instance_of(ty).then_some(datum)
    }
}
