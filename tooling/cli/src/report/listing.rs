//! Records with named fields, such as the members of a cluster, in each format.

use std::io::{self, Write};
use std::iter;

use retemesh_engine::Value;

use super::csv;
use super::grid::{align, cells};
use super::jsonl::Jsonl;
use crate::arguments::Format;

/// The name of a field, and how to get it from a record.
pub type Column<'a, T> = (&'static str, &'a dyn Fn(&T) -> Option<Value>);

pub fn list<T>(target: &mut impl Write, format: Format, columns: &[Column<'_, T>], records: &[T]) -> io::Result<()> {
    let header: Vec<String> = columns.iter().map(|&(name, _)| name.into()).collect();
    let fields = |record| columns.iter().map(move |(_, field)| field(record));
    match format {
        Format::Table => align(target, || {
            let shown = |record| fields(record).map(|field| field.unwrap_or_else(|| "-".into())).collect::<Vec<_>>();
            let rows = records.iter().map(move |record| cells(&shown(record)));
            iter::once(header.clone()).chain(rows).map(|cells| ("", cells))
        }),
        Format::Jsonl => {
            let mut json = Jsonl(target);
            records.iter().try_for_each(|record| {
                json.object(header.iter().zip(fields(record)), |json, field| json.nullable(field.as_ref()))?;
                writeln!(json.0)
            })
        }
        Format::Csv => {
            let mut writer = ::csv::Writer::from_writer(target);
            csv::write(&mut writer, &header)?;
            for record in records {
                let cells = fields(record).map(|field| field.as_ref().map(csv::cell).unwrap_or_default());
                csv::write(&mut writer, &cells.collect::<Vec<_>>())?;
            }
            writer.flush()
        }
    }
}

/// A field that holds a count or an id.
pub fn number(amount: impl Into<u64>) -> Value {
    Value::BigInteger(amount.into().to_string().into())
}
