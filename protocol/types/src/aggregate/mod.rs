//! Aggregates over a bag of values that grows and shrinks.

use serde::{Deserialize, Serialize};

/// `count` gives an `Int`, `avg` a `Double`, and the others the type of their column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Aggregator {
    Count,
    Sum,
    Average,
    Minimum,
    Maximum,
}
