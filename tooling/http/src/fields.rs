//! JSON objects whose fields keep their order, and their numbers all their digits.

use axum::http::header::{CONTENT_TYPE, HeaderName};
use axum::response::{IntoResponse, Response};
use serde::ser::Error;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

pub const JSON: [(HeaderName, &str); 1] = [(CONTENT_TYPE, "application/json")];

/// The text of an object, without its closing brace.
pub struct Fields(String);

impl Fields {
    pub fn new() -> Self {
        Self("{".into())
    }

    /// Begins with the fields of something that serialises as an object.
    pub fn of(object: impl Serialize) -> Self {
        let mut text = text_of(object);
        text.pop();
        Self(text)
    }

    pub fn with(self, name: &str, value: impl Serialize) -> Self {
        Self(self.up_to_value_of(name) + &text_of(value))
    }

    pub fn with_some(self, name: &str, value: Option<impl Serialize>) -> Self {
        value.into_iter().fold(self, |fields, value| fields.with(name, value))
    }

    /// For a caller that writes the rest as it comes.
    pub fn up_to_value_of(self, name: &str) -> String {
        let comma = if self.0.len() > 1 { "," } else { "" };
        self.0 + comma + "\"" + name + "\":"
    }

    pub fn close(self) -> String {
        self.0 + "}"
    }
}

pub fn text_of(value: impl Serialize) -> String {
    serde_json::to_string(&value).expect("keys are text, and numbers are in decimal")
}

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(format!("{}}}", self.0)).map_err(S::Error::custom)?.serialize(serializer)
    }
}

impl IntoResponse for Fields {
    fn into_response(self) -> Response {
        (JSON, self.close() + "\n").into_response()
    }
}
