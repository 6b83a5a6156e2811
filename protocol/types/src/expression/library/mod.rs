//! The operators and the part of the JDK and of Xbase's library that expressions can call.
//!
//! Each line of a table is both a signature for the compiler and the code for the machine. Of the overloads of a name
//! the compiler takes the first that fits, so they are listed from narrow to wide, which is also Java's promotion.

/// Turns lines of the form `"name"(parameter: Sort, ...) -> Sort = body;` into a table of [`Method`]s.
macro_rules! table {
    ($context:ident; $($name:tt($($parameter:ident: $sort:ty),*) -> $result:ty = $body:expr;)*) => {
        &[$(Method {
            name: $name,
            parameters: &[$(<$sort as Parameter>::SORT),*],
            result: <$result as Outcome>::SORT,
            nullable: <$result as Outcome>::NULLABLE,
            run: |$context, registers, arguments, target| {
                let &[$($parameter),*] = arguments else { return Err(Exception::Malformed) };
                $(let $parameter = <$sort as Parameter>::take(read(registers, $parameter)?, $context)?;)*
                let result = <$result as Outcome>::give($body, $context)?;
                write(registers, target, result)
            },
        }),*]
    };
}

mod big;
mod characters;
mod collections;
mod math;
mod objects;
mod operators;
mod sorts;
mod strings;
mod wrappers;

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::datum::Datum;
use super::machine::{Context, read, write};
use super::{Exception, Register, Result};
use crate::{Type, dense_id};
use sorts::{Outcome, Parameter};

dense_id!(
    /// A position in [`methods`]. It means the same only to processes of one version.
    #[derive(Serialize, Deserialize)]
    MethodId
);

/// The static type of a parameter or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Value(Type),
    /// A string that is a regular expression.
    Regex,
    /// A number of any type.
    Number,
    /// A literal of any enum.
    Enum,
    /// A value whose text is the same on every JVM, which that of a date or an object is not.
    Printable,
    /// A value that has an order, of the same type as the first argument.
    Ordered,
    /// A list or a set.
    Collection,
    /// As a result, this and `Set` have the elements of the first argument, or as yet none if there is no argument.
    List,
    Set,
    ListOf(Type),
    /// An element of the first argument. As a parameter, one that is added to it.
    Element,
    /// A collection whose elements are added to the first argument.
    Elements,
}

#[derive(Debug)]
pub struct Method {
    /// An operator, a method of the first argument (`length`), a static member (`Math.abs`), or `Class.new`.
    /// A name with a space is for the compiler alone.
    pub name: &'static str,
    pub parameters: &'static [Sort],
    pub result: Sort,
    /// Whether the result is an object in Java, where it could have been a primitive.
    pub nullable: bool,
    /// Writes to the target register itself, which is much faster than returning a value through memory.
    pub(super) run: fn(&mut Context, &mut [Datum], &[Register], Register) -> Result<()>,
}

pub fn methods() -> &'static [&'static Method] {
    static ALL: LazyLock<Vec<&Method>> = LazyLock::new(|| {
        let tables = [
            operators::TABLES,
            big::TABLES,
            math::TABLES,
            wrappers::TABLES,
            strings::TABLES,
            characters::TABLES,
            collections::TABLES,
            objects::TABLES,
        ];
        tables.into_iter().flatten().copied().flatten().collect()
    });
    &ALL
}
