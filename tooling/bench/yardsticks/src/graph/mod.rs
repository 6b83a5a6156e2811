//! A directed graph with edits, as `graph.json` of a workload has it.

pub mod components;
pub mod dataflow;

use std::fs;

use serde::Deserialize;

use crate::Result;

pub type Edge = (u32, u32);

#[derive(Deserialize)]
pub struct Graph {
    pub vertices: usize,
    /// So many of the first vertices are roots.
    pub roots: u32,
    pub edges: Vec<Edge>,
    /// Each inserts (`true`) or deletes an edge.
    pub edits: Vec<(Edge, bool)>,
}

impl Graph {
    pub fn read(path: &str) -> Result<Self> {
        let text = fs::read(path).map_err(|error| format!("{path}: {error}"))?;
        Ok(serde_json::from_slice(&text).map_err(|error| format!("{path}: {error}"))?)
    }
}
