//! The classes and names of the objects that an answer names.

use std::collections::BTreeSet;
use std::sync::Arc;

use retemesh_client::{Client, Label, Value};
use retemesh_types::json::Json;
use serde::{Serialize, Serializer};

use crate::fault::Result;
use crate::gateway::Call;

/// Gathers keys, if the request asks for labels.
pub struct Labeller {
    client: Option<Client>,
    keys: BTreeSet<Arc<str>>,
}

pub struct Labels(Vec<(Arc<str>, Option<Label>)>);

impl Labeller {
    pub fn new(call: &Call) -> Result<Self> {
        Ok(Self { client: call.parameters.flag("labels")?.then(|| call.client.clone()), keys: BTreeSet::new() })
    }

    pub fn note<'a>(&mut self, values: impl IntoIterator<Item = &'a Value>) {
        if self.client.is_some() {
            self.keys.extend(values.into_iter().filter_map(|value| match value {
                Value::Object(key) => Some(Arc::clone(key)),
                _ => None,
            }));
        }
    }

    pub fn note_keys<'a>(&mut self, keys: impl IntoIterator<Item = &'a str>) {
        self.keys.extend(keys.into_iter().map(Into::into));
    }

    /// Of the keys that were noted since the last time.
    pub async fn labels(&mut self) -> Result<Option<Labels>> {
        let Some(client) = &self.client else { return Ok(None) };
        let keys = std::mem::take(&mut self.keys);
        let texts: Vec<String> = keys.iter().map(ToString::to_string).collect();
        let labels = client.labels(texts).await?;
        Ok(Some(Labels(keys.into_iter().zip(labels).collect())))
    }
}

impl Serialize for Labels {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().filter_map(|(key, label)| Some((key, Json(label.as_ref()?)))))
    }
}
