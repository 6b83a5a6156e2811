//! The six patterns of `railway.vql`, written directly in Rust.
//!
//! Everything here knows the railway metamodel, and keeps only what the patterns read.

pub mod dataflow;
pub mod edits;
pub mod loops;
pub mod measure;
pub mod model;
pub mod xmi;

use serde::Serialize;

/// Something for each of the six patterns.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Patterns<T> {
    pub pos_length: T,
    pub switch_monitored: T,
    pub route_sensor: T,
    pub switch_set: T,
    pub connected_segments: T,
    pub semaphore_neighbor: T,
}

impl<T> Patterns<T> {
    pub fn map<U>(&self, f: impl Fn(&T) -> U) -> Patterns<U> {
        Patterns {
            pos_length: f(&self.pos_length),
            switch_monitored: f(&self.switch_monitored),
            route_sensor: f(&self.route_sensor),
            switch_set: f(&self.switch_set),
            connected_segments: f(&self.connected_segments),
            semaphore_neighbor: f(&self.semaphore_neighbor),
        }
    }
}
