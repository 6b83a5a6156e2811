//! The types that the tables name, and how each is taken from a register and given back. Both are paid for here.

use num_bigint::BigInt;

use super::{Context, Datum, Result, Sort};
use crate::expression::collection::Collection;
use crate::expression::decimal::Decimal;
use crate::expression::number::Number;
use crate::expression::text::Text;
use crate::{Primitive, Type};

pub trait Parameter {
    const SORT: Sort;
    type Taken<'a>;
    fn take<'a>(datum: &'a Datum, context: &mut Context) -> Result<Self::Taken<'a>>;
}

pub trait Outcome {
    const SORT: Sort;
    const NULLABLE: bool = false;
    type Given;
    fn give(given: Self::Given, context: &mut Context) -> Result<Datum>;
}

/// Milliseconds since 1970.
pub struct Date;
/// A string of which the method reads little, or pays for what it reads.
pub struct Indexed;
pub struct Regex;
/// Any value but null.
pub struct Object;
/// The text of any value.
pub struct Printed;
pub struct Enum;
pub struct Ordered;
pub struct List;
pub struct Set;
pub struct Element;
pub struct Elements;
pub struct Range;
/// An array, or in Xbase a list of fixed size.
pub struct Array<T>(T);
/// The wrapper of a primitive, as `valueOf` gives it.
pub struct Boxed<T>(T);

macro_rules! parameters {
    ($datum:ident, $context:ident; $($name:ty: $sort:expr => $taken:ty = $take:expr;)*) => {$(
        impl Parameter for $name {
            const SORT: Sort = $sort;
            type Taken<'a> = $taken;

            #[inline]
            fn take<'a>($datum: &'a Datum, $context: &mut Context) -> Result<Self::Taken<'a>> {
                Ok($take)
            }
        }
    )*};
}

macro_rules! outcomes {
    ($given:ident, $context:ident; $($name:ty: $sort:expr => $type:ty = $give:expr;)*) => {$(
        impl Outcome for $name {
            const SORT: Sort = $sort;
            type Given = $type;

            #[inline]
            fn give($given: $type, $context: &mut Context) -> Result<Datum> {
                Ok($give)
            }
        }
    )*};
}

/// Types that a register holds as the bits of the [`Primitive`] `$held`.
macro_rules! plain {
    ($($name:ty: $ty:ident => $type:ty as $held:ty;)*) => {
        parameters! { datum, _context;
            $($name: Sort::Value(Type::$ty) => $type = <$held>::decode(datum.bits(Type::$ty)?) as $type;)*
        }
        outcomes! { given, _context;
            $($name: Sort::Value(Type::$ty) => $type = Datum::Plain(Type::$ty, <$held>::from(given).encode());)*
        }
    };
}

/// The content of a datum that must be of one variant.
macro_rules! unwrap {
    ($variant:ident, $datum:expr) => {
        match $datum {
            Datum::$variant(content) => content,
            other => return Err(other.mismatch()),
        }
    };
}

plain! {
    bool: Boolean => bool as bool;
    u16: Char => u16 as i32;
    i8: Byte => i8 as i32;
    i16: Short => i16 as i32;
    i32: Int => i32 as i32;
    i64: Long => i64 as i64;
    f32: Float => f32 as f32;
    f64: Double => f64 as f64;
    Date: Date => i64 as i64;
}

parameters! { datum, _context;
    Indexed: Sort::Value(Type::String) => &'a Text = unwrap!(Text, datum);
    Collection: Sort::Collection => Collection = *unwrap!(Collection, datum);
    List: Sort::List => Collection = *unwrap!(Collection, datum);
}

parameters! { datum, context;
    Text: Sort::Value(Type::String) => &'a Text = unwrap!(Text, datum.charge(&mut context.budget)?);
    Regex: Sort::Regex => &'a Text = Text::take(datum, context)?;
    BigInt: Sort::Value(Type::BigInteger) => &'a BigInt = unwrap!(BigInteger, datum.charge(&mut context.budget)?);
    Decimal: Sort::Value(Type::BigDecimal) => &'a Decimal = unwrap!(BigDecimal, datum.charge(&mut context.budget)?);
    Number: Sort::Number => Number = Number::of(datum.charge(&mut context.budget)?)?;
    Enum: Sort::Enum => &'a Datum = Object::take(datum, context)?;
    Object: Sort::Value(Type::Any) => &'a Datum = match datum {
        Datum::Null => return Err(datum.mismatch()),
        _ => datum.charge(&mut context.budget)?,
    };
    Printed: Sort::Printable => Text = Object::take(datum, context)?.to_text(&context.enumerations)?;
    Ordered: Sort::Ordered => &'a Datum = datum.charge(&mut context.budget)?;
    Element: Sort::Element => Datum = datum.charge(&mut context.budget)?.clone();
    Elements: Sort::Elements => Vec<Datum> =
        context.collections.elements(*unwrap!(Collection, datum), &mut context.budget)?;
    Datum: Sort::Value(Type::Any) => &'a Datum = datum.charge(&mut context.budget)?;
}

outcomes! { given, _context;
    BigInt: Sort::Value(Type::BigInteger) => BigInt = given.into();
    Decimal: Sort::Value(Type::BigDecimal) => Decimal = given.into();
    List: Sort::List => Collection = Datum::Collection(given);
    Set: Sort::Set => Collection = Datum::Collection(given);
    Range: Sort::ListOf(Type::Int) => Collection = Datum::Collection(given);
    Element: Sort::Element => Datum = given;
    Datum: Sort::Value(Type::Any) => Datum = given;
}

outcomes! { given, context;
    Text: Sort::Value(Type::String) => Text = {
        context.budget.allocate(given.len())?;
        Datum::Text(given)
    };
    String: Sort::Value(Type::String) => String = Text::give(Text::new(given), context)?;
    Array<Text>: Sort::ListOf(Type::String) => Vec<Text> = array(given.into_iter().map(Datum::Text), context)?;
    Array<u16>: Sort::ListOf(Type::Char) => Text =
        array(given.units().map(|unit| Datum::Plain(Type::Char, unit.into())), context)?;
}

fn array(elements: impl Iterator<Item = Datum>, context: &mut Context) -> Result<Datum> {
    let list = context.collections.create(false, elements, &mut context.budget)?;
    Ok(Datum::Collection(context.collections.freeze(list)))
}

impl<T: Parameter> Parameter for Option<T> {
    const SORT: Sort = T::SORT;
    type Taken<'a> = Option<T::Taken<'a>>;

    fn take<'a>(datum: &'a Datum, context: &mut Context) -> Result<Self::Taken<'a>> {
        if matches!(datum, Datum::Null) { Ok(None) } else { T::take(datum, context).map(Some) }
    }
}

impl<T: Outcome> Outcome for Option<T> {
    const SORT: Sort = T::SORT;
    const NULLABLE: bool = true;
    type Given = Option<T::Given>;

    fn give(given: Self::Given, context: &mut Context) -> Result<Datum> {
        given.map_or(Ok(Datum::Null), |given| T::give(given, context))
    }
}

impl<T: Outcome> Outcome for Boxed<T> {
    const SORT: Sort = T::SORT;
    const NULLABLE: bool = true;
    type Given = T::Given;

    fn give(given: Self::Given, context: &mut Context) -> Result<Datum> {
        T::give(given, context)
    }
}
