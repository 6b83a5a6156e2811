//! Records with named fields, such as the members of a cluster, in each format.

use std::io::{self, Write};
use std::iter;

use retemesh_engine::Value;
use retemesh_rules::validation::CsvWriter;
use retemesh_types::json::Json;
use serde::Serializer;
use serde::ser::SerializeMap;

use super::cell::Cell;
use super::csv;
use super::grid::align;
use crate::arguments::Format;

/// The name of a field, and how to get it from a record.
pub type Column<'a, T> = (&'static str, &'a dyn Fn(&T) -> Option<Value>);

pub fn list<T>(target: &mut impl Write, format: Format, columns: &[Column<'_, T>], records: &[T]) -> io::Result<()> {
    let header: Vec<String> = columns.iter().map(|&(name, _)| name.into()).collect();
    let fields = |record| columns.iter().map(move |(_, field)| field(record));
    match format {
        Format::Table => align(target, 0, || {
            let cells = |record| fields(record).map(|field| Cell::text(field.unwrap_or_else(|| "-".into()))).collect();
            let header = header.iter().map(|name| Cell::heading(name)).collect();
            iter::once(header).chain(records.iter().map(cells)).map(|cells| ("", cells))
        }),
        Format::Jsonl => records.iter().try_for_each(|record| {
            let mut json = serde_json::Serializer::new(&mut *target);
            let mut map = json.serialize_map(None)?;
            for (name, field) in header.iter().zip(fields(record)) {
                map.serialize_entry(name, &field.as_ref().map(Json))?;
            }
            map.end()?;
            writeln!(target)
        }),
        Format::Csv => {
            let mut writer = CsvWriter::new(target);
            writer.record(&header)?;
            for record in records {
                let cells = fields(record).map(|field| field.as_ref().map(csv::cell).unwrap_or_default());
                writer.record(cells)?;
            }
            writer.flush()
        }
    }
}

/// A field that holds a count or an id.
pub fn number(amount: impl Into<u64>) -> Value {
    Value::BigInteger(amount.into().to_string().into())
}
