//! Metamodels, models and patterns as the tests hold them. Everything is named by its position.

pub mod expression;
pub mod metamodel;
pub mod model;
pub mod pattern;

use std::collections::BTreeSet;
use std::rc::Rc;

/// An object's key.
pub type Key = usize;
pub type Row = Vec<Datum>;
pub type Table = BTreeSet<Row>;

/// The type of a feature, a variable or a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Class(usize),
    Enum(usize),
    Int,
    Long,
    Double,
    Boolean,
    Text,
}

impl Type {
    pub const NUMBERS: [Type; 3] = [Type::Int, Type::Long, Type::Double];
    /// Those that expressions work on.
    pub const PRIMITIVES: [Type; 5] = [Type::Int, Type::Long, Type::Double, Type::Boolean, Type::Text];

    pub fn class(self) -> Option<usize> {
        if let Type::Class(class) = self { Some(class) } else { None }
    }
}

/// A value. Equality is that of Java's `equals`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Datum {
    Object(Key),
    Literal {
        of: usize,
        position: usize,
    },
    Int(i32),
    Long(i64),
    /// The bits, with one NaN for all.
    Double(u64),
    Boolean(bool),
    Text(Rc<str>),
}

impl Datum {
    pub fn double(value: f64) -> Self {
        // A choice between floats would not do: the optimiser may take one NaN for another.
        Datum::Double(if value.is_nan() { f64::NAN.to_bits() } else { value.to_bits() })
    }

    pub fn text(text: &str) -> Self {
        Datum::Text(text.into())
    }

    pub fn key(&self) -> Option<Key> {
        if let Datum::Object(key) = self { Some(*key) } else { None }
    }
}
