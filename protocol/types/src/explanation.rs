//! How a pattern is evaluated, and what that costs.

use serde::{Deserialize, Serialize, Serializer};

use crate::Diagnostic;
use crate::json::Json;

/// How a pattern is evaluated, and what that costs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The version that was asked.
    pub version: u64,
    /// What is suspect about the question.
    pub warnings: Vec<Diagnostic>,
}

impl Serialize for Json<'_, Explanation> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([("version", self.0.version)])
    }
}
