//! Why a row is a match of a pattern, or why there is none.

use serde::{Deserialize, Serialize, Serializer};

use crate::Diagnostic;
use crate::json::Json;

/// Why a row is a match of a pattern, or why there is none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Why {
    /// The version that was asked.
    pub version: u64,
    /// What is suspect about the question.
    pub warnings: Vec<Diagnostic>,
}

impl Why {
    /// The keys of the objects that it names.
    #[doc(hidden)]
    pub fn keys(&self) -> Vec<&str> {
        Vec::new()
    }
}

impl Serialize for Json<'_, Why> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([("version", self.0.version)])
    }
}
