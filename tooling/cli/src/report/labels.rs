//! The classes and names that a table shows beside keys.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use retemesh_engine::{Engine, Label, Value};

use super::Rows;
use super::cell::Cell;

/// Those of some objects that exist, by key.
#[derive(Default)]
pub struct Labels(HashMap<Arc<str>, Label>);

impl Labels {
    pub fn from_engine<'a>(engine: &Engine, values: impl Iterator<Item = &'a Value>) -> Self {
        let keys: HashSet<_> = keys(values).collect();
        Self(keys.into_iter().filter_map(|key| Some((key.clone(), engine.label(key)?))).collect())
    }

    /// Matches that are in hand are worth printing without labels, so a cluster that does not answer is no failure.
    pub async fn from_cluster(client: &retemesh_client::Client, rows: &Rows) -> Self {
        let keys = Vec::from_iter(keys(rows.values()).collect::<HashSet<_>>());
        let labels = client.labels(keys.iter().map(ToString::to_string).collect::<Vec<_>>()).await.unwrap_or_default();
        Self(keys.into_iter().zip(labels).filter_map(|(key, label)| Some((key.clone(), label?))).collect())
    }

    pub(super) fn cell(&self, value: &Value) -> Cell {
        Cell::labelled(value, key(value).and_then(|key| self.0.get(key)))
    }
}

/// The last known labels of the objects in present matches, with the number of times that they stand there. An object
/// is often gone by the time that its row is removed.
#[derive(Default)]
pub(super) struct Remembered(HashMap<Arc<str>, (Option<Label>, usize)>);

impl Remembered {
    /// For a removed row. An object of another class that has the key now is not the one that was there.
    pub fn cell(&self, value: &Value, labels: &Labels) -> Cell {
        let Some(key) = key(value) else { return Cell::text(value) };
        let last = self.0.get(key).and_then(|(label, _)| label.as_ref());
        let present = labels.0.get(key).filter(|label| last.is_none_or(|last| last.class == label.class));
        Cell::labelled(value, present.or(last))
    }

    pub fn update(&mut self, rows: &Rows, labels: &Labels) {
        if matches!(rows, Rows::Reset(_)) {
            self.0.clear();
        }
        let (removed, added) = rows.removed_and_added();
        for key in keys(removed.iter().flatten()) {
            // A resumed watch removes rows that it has not seen.
            if let Entry::Occupied(mut entry) = self.0.entry(key.clone()) {
                entry.get_mut().1 -= 1;
                if entry.get().1 == 0 {
                    entry.remove();
                }
            }
        }
        keys(added.iter().flatten()).for_each(|key| self.0.entry(key.clone()).or_default().1 += 1);
        for (key, label) in &labels.0 {
            self.0.entry(key.clone()).and_modify(|(last, _)| *last = Some(label.clone()));
        }
    }
}

fn keys<'a>(values: impl Iterator<Item = &'a Value>) -> impl Iterator<Item = &'a Arc<str>> {
    values.filter_map(key)
}

fn key(value: &Value) -> Option<&Arc<str>> {
    if let Value::Object(key) = value { Some(key) } else { None }
}
