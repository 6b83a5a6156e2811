//! What all values can do, and what enums and dates can.

use super::sorts::{Date, Enum, Object, Ordered, Printed};
use super::*;
use crate::expression::number::Number;
use crate::expression::text::Text;

pub const TABLES: &[&[Method]] = &[table! { context;
    "toString"(value: Printed) -> Text = value;
    "equals"(left: Object, right: Datum) -> bool = left == right;
    "Objects.equals"(left: Datum, right: Datum) -> bool = left == right;
    "Objects.isNull"(value: Datum) -> bool = *value == Datum::Null;
    "Objects.nonNull"(value: Datum) -> bool = *value != Datum::Null;
    "not null"(value: Object) -> Datum = value.clone();
    "is number"(value: Datum) -> bool = is_number(value);
    "as number"(value: Option<Object>) -> Option<Datum> =
        value.map(|value| is_number(value).then(|| value.clone()).ok_or(Exception::ClassCast)).transpose()?;

    "compareTo"(left: Ordered, right: Ordered) -> i32 = left.compare_to(right)?;
    "<=>"(left: Ordered, right: Ordered) -> i32 = left.compare_to(right)?;
    "<"(left: Ordered, right: Ordered) -> bool = left.compare_to(right)? < 0;
    "<="(left: Ordered, right: Ordered) -> bool = left.compare_to(right)? <= 0;
    ">"(left: Ordered, right: Ordered) -> bool = left.compare_to(right)? > 0;
    ">="(left: Ordered, right: Ordered) -> bool = left.compare_to(right)? >= 0;

    "getName"(value: Enum) -> Text = Text::new(value.literal(&context.enumerations)?.name.clone());
    "getLiteral"(value: Enum) -> Text = value.to_text(&context.enumerations)?;
    "getValue"(value: Enum) -> i32 = value.literal(&context.enumerations)?.value;
    "ordinal"(value: Enum) -> i32 = value.bits(value.ty().ok_or(Exception::NullPointer)?)? as i32;

    "Date.new"(milliseconds: i64) -> Date = milliseconds;
    "getTime"(date: Date) -> i64 = date;
    "before"(left: Date, right: Date) -> bool = left < right;
    "after"(left: Date, right: Date) -> bool = left > right;
}];

fn is_number(value: &Datum) -> bool {
    value.ty() != Some(Type::Char) && Number::of(value).is_ok()
}
