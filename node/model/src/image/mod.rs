//! The image of a store: all that it knows, in a form that every later release can read.
//!
//! An image says nothing of the store's layout or of a metamodel's ids. Two stores that have had the same loads and
//! transactions have the same image, byte for byte, whenever each of them reclaimed or was restored.
//!
//! # Format 1
//!
//! An image is a series of *pieces*, each a 32-bit little-endian length and that many bytes, and ends with an empty
//! one. Together they hold a series of *records* in [postcard](https://postcard.jamesmunns.com/wire-format), whose
//! types are in [`records`]. No record spans two pieces. Below, `[X]` is a `u64` and then that many of `X`.
//!
//! | part | records |
//! | --- | --- |
//! | header | [`MAGIC`], and the format as a `u32` |
//! | names | `[Package]`, `[Class]`, `[Feature]`: those that are used, which later records give by position |
//! | trees | `[tree]`, one for each loaded file: its key prefix as a string, and `Node`s up to the `Node::End` of its roots |
//! | others | `[Created]` and `[External]`, each in the byte order of their keys |
//! | files | for each tree: `File`, `[Alias]`, `[RepeatedId]` and `[Gap]` |
//! | values | for each object that is neither gone nor external: `Field`s with their values, up to `Field::End` |
//!
//! **Objects** are numbered from 0 in the order of their `Node::Live`, `Node::Gone`, `Created` and `External` records.
//!
//! **A tree** is a file's containment as it was loaded, which gives the keys that are paths. It lists the objects in
//! the order of the file, each before its children. Where an object is now follows from the values alone.
//!
//! **Values** are those that are set: an unset feature and an empty list have no `Field`. Both ends of a pair of
//! opposites are there, since each has its own order. A value is one record, by its feature's `Kind`:
//!
//! | kind | record |
//! | --- | --- |
//! | `Reference` | `i64`: the target's number, less that of the feature's previous target in the image, or less 0 |
//! | `Boolean`, `Float`, `Double` | `bool`, `f32`, `f64` |
//! | `Char` | `u16`: a unit of UTF-16 |
//! | `Byte`, `Short`, `Int`, `Long` | `i64` |
//! | `Date` | `i64`: milliseconds since 1970 in UTC |
//! | `Enum` | `u32`: a position among the kind's literals |
//! | `String`, `BigInteger`, `BigDecimal` | `Text`, with a number as Java's `toString` gives it |
//!
//! An image has no checksum. The reader checks all that the store relies on, and allocates only for what it has read.

mod check;
mod names;
mod numbering;
mod pieces;
mod read;
pub(crate) mod records;
mod values;
mod write;

use std::fmt::Display;

pub(crate) use self::names::{Meanings, Positions};
pub(crate) use self::numbering::Numbering;
pub(crate) use self::pieces::{Reader, Writer};

const MAGIC: [u8; 8] = *b"retemodl";
const FORMAT: u32 = 1;

pub(crate) fn damaged(flaw: impl Display) -> String {
    format!("the model's image is damaged: {}", retemesh_types::printable(&flaw.to_string()))
}

pub(crate) fn ensure(holds: bool, flaw: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(damaged(flaw)) }
}

/// The error for a sound image that needs something of the metamodel.
pub(crate) fn misfit(reason: impl Display) -> String {
    format!("the model does not fit the metamodel: {}", retemesh_types::printable(&reason.to_string()))
}
