//! One object with its features, in each format.

use std::io::{self, Write};

use retemesh_types::json::Json;
use retemesh_types::query::{Feature, Object};
use retemesh_types::{Value, printable};

use super::cell::Cell;
use super::grid::align;
use super::jsonl::json_line;
use super::{Column, list};
use crate::arguments::Format;
use crate::style::{STRONG, paint};

pub fn describe(target: &mut impl Write, format: Format, object: &Object) -> io::Result<()> {
    match format {
        Format::Table => table(target, object),
        Format::Jsonl => json_line(target, &Json(object)),
        Format::Csv => csv(target, object),
    }
}

fn table(target: &mut impl Write, object: &Object) -> io::Result<()> {
    let place = object.container.as_ref().map(|(owner, feature)| format!(" in {owner}.{feature}")).unwrap_or_default();
    writeln!(target, "{}{}", paint(STRONG, printable(&format!("{} {}", object.class, object.key))), printable(&place))?;
    let line = |feature: &Feature| {
        let values: Vec<_> = feature.values.iter().map(Value::to_string).collect();
        let values = if values.is_empty() { "-".into() } else { values.join(", ") };
        ("  ", vec![Cell::text(&feature.name), Cell::text(values)])
    };
    align(target, 2, || object.features.iter().map(line))
}

/// A row for each value.
fn csv(target: &mut impl Write, object: &Object) -> io::Result<()> {
    let features = object.features.iter();
    let values = features.flat_map(|feature| feature.values.iter().map(|value| (feature.name.as_str(), value)));
    let columns: [Column<'_, (&str, &Value)>; _] = [
        ("key", &|_| Some(object.key.as_str().into())),
        ("type", &|_| Some(object.class.as_str().into())),
        ("feature", &|&(name, _)| Some(name.into())),
        ("value", &|&(_, value)| Some(value.clone())),
    ];
    list(target, Format::Csv, &columns, &values.collect::<Vec<_>>())
}
