//! The JSON that users see, on the command line and over HTTP.
//!
//! The types' own `Serialize` is for the wire and the disk, where nothing may change for the sake of a reader.

use serde::ser::{Error, SerializeMap};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::query::{Feature, Label, Object, PatternInfo, Row};
use crate::{Diagnostic, Operation, Place, Value};

/// Serialises as users see it.
pub struct Json<'a, T: ?Sized>(pub &'a T);

impl Serialize for Json<'_, Value> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Value::Object(key) => serializer.collect_map([("ref", key)]),
            Value::String(text) | Value::Enum(text) => serializer.serialize_str(text),
            Value::Boolean(truth) => serializer.serialize_bool(*truth),
            Value::Int(number) => serializer.serialize_i32(*number),
            Value::Long(number) => serializer.serialize_i64(*number),
            // With the digits that a table has, of which there may be more than in any float.
            number if number.is_number() => {
                RawValue::from_string(number.to_string()).map_err(S::Error::custom)?.serialize(serializer)
            }
            other => serializer.collect_str(other),
        }
    }
}

macro_rules! arrays {
    ($($array:ty => $item:expr),*) => {$(
        impl Serialize for Json<'_, $array> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(self.0.iter().map($item))
            }
        }
    )*};
}

arrays!([Value] => Json, [Row] => |row| Json(row.as_slice()), [Diagnostic] => Json, [Operation] => Json);

/// The matches of one pattern at one version, or their change.
#[derive(Serialize)]
pub struct Line<'a> {
    version: u64,
    pattern: &'a str,
    columns: &'a [String],
    count: u64,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    reset: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    matches: Option<Json<'a, [Row]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    added: Option<Json<'a, [Row]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    removed: Option<Json<'a, [Row]>>,
}

impl<'a> Line<'a> {
    /// With no rows.
    pub fn new(version: u64, pattern: &'a PatternInfo, count: u64) -> Self {
        let (pattern, columns) = (&pattern.name, &pattern.parameters);
        Self { version, pattern, columns, count, reset: false, matches: None, added: None, removed: None }
    }

    pub fn with_matches(self, matches: &'a [Row]) -> Self {
        Self { matches: Some(Json(matches)), ..self }
    }

    /// These take the place of what the reader has gathered.
    pub fn with_reset(self, matches: &'a [Row]) -> Self {
        Self { reset: true, ..self.with_matches(matches) }
    }

    pub fn with_change(self, added: &'a [Row], removed: &'a [Row]) -> Self {
        Self { added: Some(Json(added)), removed: Some(Json(removed)), ..self }
    }
}

/// As a changes file has it.
impl Serialize for Json<'_, Operation> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        let mut texts =
            |fields: &[(&str, &str)]| fields.iter().try_for_each(|(name, text)| map.serialize_entry(name, text));
        let (name, on, feature, value) = match self.0 {
            Operation::Create { key, class, container } => {
                texts(&[("op", "create"), ("key", key), ("type", class)])?;
                container.iter().try_for_each(|(owner, feature)| texts(&[("in", owner), ("feature", feature)]))?;
                return map.end();
            }
            Operation::Delete { on } => return texts(&[("op", "delete"), ("on", on)]).and_then(|()| map.end()),
            Operation::Set { on, feature, value } => ("set", on, feature, value.as_ref()),
            Operation::Add { on, feature, value, .. } => ("add", on, feature, Some(value)),
            Operation::Remove { on, feature, value } => ("remove", on, feature, Some(value)),
        };
        texts(&[("op", name), ("on", on), ("feature", feature)])?;
        map.serialize_entry("value", &value.map(Json))?;
        if let Operation::Add { index: Some(index), .. } = self.0 {
            map.serialize_entry("index", index)?;
        }
        map.end()
    }
}

/// The first fields are those of the `create` that would make the object.
impl Serialize for Json<'_, Object> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Object { key, class, package, container, features } = self.0;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("key", key)?;
        map.serialize_entry("type", class)?;
        map.serialize_entry("package", package)?;
        map.serialize_entry("in", &container.as_ref().map(|(owner, _)| owner))?;
        map.serialize_entry("feature", &container.as_ref().map(|(_, feature)| feature))?;
        map.serialize_entry("features", &Json(features.as_slice()))?;
        map.end()
    }
}

impl Serialize for Json<'_, [Feature]> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|feature| (&feature.name, Json(feature))))
    }
}

impl Serialize for Json<'_, Feature> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Feature { many: true, values, .. } => Json(values.as_slice()).serialize(serializer),
            Feature { values, .. } => values.first().map(Json).serialize(serializer),
        }
    }
}

impl Serialize for Json<'_, Label> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([("type", Some(&self.0.class)), ("name", self.0.name.as_ref())])
    }
}

impl Serialize for Json<'_, Diagnostic> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Diagnostic { severity, message, place, help } = self.0;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("severity", severity.name())?;
        map.serialize_entry("message", message)?;
        map.serialize_entry("place", &place.as_deref().map(Json))?;
        map.serialize_entry("help", help)?;
        map.end()
    }
}

impl Serialize for Json<'_, Place> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("file", &self.0.file)?;
        map.serialize_entry("line", &self.0.line)?;
        map.serialize_entry("column", &self.0.column)?;
        map.serialize_entry("text", &self.0.text)?;
        map.end()
    }
}
