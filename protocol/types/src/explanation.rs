//! How a pattern is evaluated, and what that costs.

use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

use crate::Diagnostic;
use crate::json::Json;
use crate::query::Strategy;

/// How a pattern is evaluated, and what that costs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The version that was asked.
    pub version: u64,
    /// The qualified name. `None` for a whole network.
    pub pattern: Option<String>,
    /// What answers the query, which is not always what it asked for.
    pub engine: Strategy,
    /// What is suspect about the question.
    pub warnings: Vec<Diagnostic>,
    /// By id, the head first. A search has none.
    pub containers: Vec<Container>,
    /// Parents come before their children, except around a recursion. A pattern's matches are those of the last.
    pub nodes: Vec<Node>,
}

/// A thread or a process that runs a part of the Rete network.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Container {
    /// The head is 0.
    pub id: u32,
    /// The name of the cluster's member that runs it.
    pub member: Option<String>,
    /// The size of all its memories, those of other patterns too.
    pub bytes: u64,
}

/// A node of the Rete network, or a step of a search.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Node {
    /// A Rete node keeps it for as long as it lives.
    pub id: u32,
    /// Such as `input`, `multijoin` or `scan`.
    pub kind: String,
    /// What it does, in the terms of the patterns and the metamodel.
    pub label: String,
    /// The nodes that it reads. For a step, the first is the one before it.
    pub parents: Vec<u32>,
    /// The qualified names of all patterns that need it.
    pub patterns: Vec<String>,
    /// What the planner expected, where it had an opinion.
    pub estimated_rows: Option<u64>,
    /// The rows that it holds or, if it keeps none, that it has passed on and not taken back.
    pub rows: Option<u64>,
    /// The size of its memory.
    pub bytes: u64,
    /// The microseconds that it has worked since it was built, in all containers.
    pub time_us: Option<u64>,
    /// Its part in each container where it runs.
    pub shards: Vec<Shard>,
}

/// The part of a [`Node`] in one container.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shard {
    /// The id of the container.
    pub container: u32,
    /// A node without a memory may pass a row on in one container and take it back in another, so this can be negative.
    pub rows: i64,
    /// The size of its memory.
    pub bytes: u64,
}

#[doc(hidden)]
impl Container {
    pub fn new(id: u32, bytes: u64) -> Self {
        Self { id, member: None, bytes }
    }
}

#[doc(hidden)]
impl Node {
    pub fn new(id: u32, kind: &str, label: String, parents: Vec<u32>) -> Self {
        Self { id, kind: kind.into(), label, parents, ..Self::default() }
    }
}

#[doc(hidden)]
impl Shard {
    pub fn new(container: u32, rows: i64, bytes: u64) -> Self {
        Self { container, rows, bytes }
    }
}

/// Containers and nodes look the same to users as on the wire.
impl Serialize for Json<'_, Explanation> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Explanation { version, pattern, engine, warnings, containers, nodes } = self.0;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("version", version)?;
        map.serialize_entry("pattern", pattern)?;
        map.serialize_entry("engine", if *engine == Strategy::Rete { "rete" } else { "search" })?;
        map.serialize_entry("warnings", &Json(warnings.as_slice()))?;
        map.serialize_entry("containers", containers)?;
        map.serialize_entry("nodes", nodes)?;
        map.end()
    }
}
