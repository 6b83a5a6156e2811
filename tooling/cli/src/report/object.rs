//! One object with its features, in each format.

use std::io::{self, Write};

use retemesh_types::query::{Feature, Object};
use retemesh_types::{Value, printable};

use super::grid::{align, cells};
use super::jsonl::Jsonl;
use super::{Column, list};
use crate::arguments::Format;

pub fn describe(target: &mut impl Write, format: Format, object: &Object) -> io::Result<()> {
    match format {
        Format::Table => table(target, object),
        Format::Jsonl => jsonl(&mut Jsonl(target), object),
        Format::Csv => csv(target, object),
    }
}

fn table(target: &mut impl Write, object: &Object) -> io::Result<()> {
    let place = object.container.as_ref().map(|(owner, feature)| format!(" in {owner}.{feature}")).unwrap_or_default();
    writeln!(target, "{}", printable(&format!("{} {}{place}", object.class, object.key)))?;
    let line = |feature: &Feature| {
        let values = if feature.values.is_empty() { "-".into() } else { cells(&feature.values).join(", ") };
        ("  ", vec![printable(&feature.name), values])
    };
    align(target, || object.features.iter().map(line))
}

/// The first fields are those of the `create` that would make the object.
fn jsonl(json: &mut Jsonl<impl Write>, object: &Object) -> io::Result<()> {
    let (owner, feature) = object.container.clone().unzip();
    let [key, class, package] = [&object.key, &object.class, &object.package].map(|text| serde_json::json!(text));
    let [owner, feature] = [owner, feature].map(|text| serde_json::json!(text));
    write!(json.0, r#"{{"key":{key},"type":{class},"package":{package},"in":{owner},"feature":{feature},"features":"#)?;
    json.object(object.features.iter().map(|feature| (&feature.name, feature)), |json, feature| {
        if feature.many { json.array(&feature.values, Jsonl::value) } else { json.nullable(feature.values.first()) }
    })?;
    json.0.write_all(b"}\n")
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
