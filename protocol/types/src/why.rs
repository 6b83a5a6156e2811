//! Why a row is a match of a pattern, or why there is none.

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use crate::json::Json;
use crate::{Diagnostic, Place, Value};

/// Why a row is a match of a pattern, or why there is none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Why {
    /// The version that was asked.
    pub version: u64,
    /// The pattern's qualified name.
    pub pattern: String,
    /// The names of its parameters.
    pub columns: Vec<String>,
    /// How many matches have the bound values.
    pub count: u64,
    /// The first of those, which is the one that is explained.
    pub row: Option<Vec<Value>>,
    /// A tree, in which each reason is followed by those that are below it.
    pub reasons: Vec<Reason>,
    /// What is suspect about the question.
    pub warnings: Vec<Diagnostic>,
}

/// One line of a [`Why`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reason {
    /// How many reasons are above it.
    pub depth: usize,
    /// What it is about.
    pub kind: ReasonKind,
    /// Whether that is true of the values.
    pub holds: bool,
    /// The VQL as it was written, where there is such.
    pub text: String,
    /// Where that is.
    pub place: Option<Place>,
    /// Variables with their values. A name comes again for each further value of a list.
    pub values: Vec<(String, Value)>,
    /// What else there is to know.
    pub note: Option<String>,
}

/// What a [`Reason`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ReasonKind {
    /// One body of a pattern, with the parameters' values.
    Body,
    /// A parameter, with its type.
    Parameter,
    /// One constraint of a body.
    Constraint,
    /// A match that an aggregate ranges over, or that stands in the way.
    Match,
    /// One step of the path behind a closure.
    Step,
    /// What there is instead of what a constraint asks for.
    Values,
    /// Stands for reasons that are left out.
    Gap,
}

impl Why {
    /// Whether there is a match.
    pub fn holds(&self) -> bool {
        self.row.is_some()
    }

    /// The keys of the objects that it names, each once.
    #[doc(hidden)]
    pub fn keys(&self) -> Vec<&str> {
        let values = self.reasons.iter().flat_map(|reason| &reason.values).map(|(_, value)| value);
        let keys = self.row.iter().flatten().chain(values).filter_map(|value| match value {
            Value::Object(key) => Some(&**key),
            _ => None,
        });
        let mut keys: Vec<&str> = keys.collect();
        keys.sort_unstable();
        keys.dedup();
        keys
    }
}

impl Reason {
    /// At the top, and with no values.
    #[doc(hidden)]
    pub fn new(kind: ReasonKind, holds: bool, text: impl Into<String>) -> Self {
        Self { depth: 0, kind, holds, text: text.into(), place: None, values: Vec::new(), note: None }
    }
}

impl Serialize for Json<'_, Why> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Why { version, pattern, columns, count, row, reasons, warnings } = self.0;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("version", version)?;
        map.serialize_entry("pattern", pattern)?;
        map.serialize_entry("columns", columns)?;
        map.serialize_entry("holds", &self.0.holds())?;
        map.serialize_entry("count", count)?;
        map.serialize_entry("match", &row.as_deref().map(Json))?;
        map.serialize_entry("warnings", &Json(warnings.as_slice()))?;
        map.serialize_entry("reasons", &Vec::from_iter(reasons.iter().map(Json)))?;
        map.end()
    }
}

impl Serialize for Json<'_, Reason> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Named<'a> {
            name: &'a str,
            value: Json<'a, Value>,
        }

        let Reason { depth, kind, holds, text, place, values, note } = self.0;
        let values: Vec<_> = values.iter().map(|(name, value)| Named { name, value: Json(value) }).collect();
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("depth", depth)?;
        map.serialize_entry("kind", kind)?;
        map.serialize_entry("holds", holds)?;
        map.serialize_entry("text", text)?;
        map.serialize_entry("place", &place.as_ref().map(Json))?;
        map.serialize_entry("values", &values)?;
        map.serialize_entry("note", note)?;
        map.end()
    }
}
