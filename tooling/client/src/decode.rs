//! Rows into the user's types, with serde.

#[cfg(test)]
mod tests;
mod value;

use std::iter::Zip;
use std::slice::Iter;

use retemesh_types::printable;
use serde::de::value::{BorrowedStrDeserializer, Error as Mismatch};
use serde::de::{DeserializeSeed, Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use self::value::Cell;
use crate::{Error, PatternInfo, Row, Value};

pub fn rows<'a, T: Deserialize<'a>>(pattern: &'a PatternInfo, rows: &'a [Row]) -> Result<Vec<T>, Error> {
    rows.iter().map(|values| row(pattern, values)).collect()
}

pub fn row<'a, T: Deserialize<'a>>(pattern: &'a PatternInfo, values: &'a [Value]) -> Result<T, Error> {
    T::deserialize(Columns { rest: pattern.parameters.iter().zip(values), named: None }).map_err(|mismatch| {
        let signature = format!("{}({})", pattern.name, pattern.parameters.join(", "));
        Error::Decode(printable(&format!("cannot deserialise a match of {signature}: {mismatch}")))
    })
}

type Column<'a> = (&'a String, &'a Value);

struct Columns<'a> {
    rest: Zip<Iter<'a, String>, Iter<'a, Value>>,
    /// The column whose name a map has just taken.
    named: Option<Column<'a>>,
}

fn read<'a, T>((name, value): Column<'a>, read: impl FnOnce(Cell<'a>) -> Result<T, Mismatch>) -> Result<T, Mismatch> {
    read(Cell(value)).map_err(|mismatch| Mismatch::custom(format_args!("column `{name}`: {mismatch}")))
}

impl<'a> Columns<'a> {
    fn expect(&self, wanted: usize) -> Result<(), Mismatch> {
        match self.rest.len() {
            length if length == wanted => Ok(()),
            length => Err(Mismatch::custom(format_args!("the type takes {wanted} of its {length} columns"))),
        }
    }

    fn only(mut self) -> Result<Column<'a>, Mismatch> {
        self.expect(1)?;
        Ok(self.rest.next().expect("there is one column"))
    }
}

macro_rules! from_the_only_column {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
            read(self.only()?, |cell| cell.$method(visitor))
        }
    )*};
}

impl<'a> Deserializer<'a> for Columns<'a> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_map(self)
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_seq(self)
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, length: usize, visitor: V) -> Result<V::Value, Mismatch> {
        self.expect(length)?;
        visitor.visit_seq(self)
    }

    fn deserialize_tuple_struct<V: Visitor<'a>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        match name {
            value::SYSTEM_TIME => read(self.only()?, |cell| cell.deserialize_struct(name, fields, visitor)),
            _ => visitor.visit_map(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_some(self)
    }

    fn deserialize_unit<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        self.expect(0)?;
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> Result<V::Value, Mismatch> {
        visitor.visit_unit()
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        read(self.only()?, |cell| cell.deserialize_enum(name, variants, visitor))
    }

    from_the_only_column! {
        deserialize_bool deserialize_char deserialize_str deserialize_string deserialize_f32 deserialize_f64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    serde::forward_to_deserialize_any! { <W: Visitor<'a>> bytes byte_buf map identifier ignored_any }
}

impl<'a> SeqAccess<'a> for Columns<'a> {
    type Error = Mismatch;

    fn next_element_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<Option<S::Value>, Mismatch> {
        self.rest.next().map(|column| read(column, |cell| seed.deserialize(cell))).transpose()
    }
}

impl<'a> MapAccess<'a> for Columns<'a> {
    type Error = Mismatch;

    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<Option<S::Value>, Mismatch> {
        self.named = self.rest.next();
        self.named.map(|(name, _)| seed.deserialize(BorrowedStrDeserializer::new(name))).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Mismatch> {
        let column = self.named.take().ok_or_else(|| Mismatch::custom("a value was asked for before its name"))?;
        read(column, |cell| seed.deserialize(cell))
    }
}
