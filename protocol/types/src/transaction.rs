//! Edits to a model.

use serde::{Deserialize, Serialize};

use crate::Value;

/// Operations that apply in order, whole or not at all.
///
/// Objects are named by their keys. A value is converted to its feature's type where nothing is lost, and a string may
/// stand for an enum literal, a date or a character.
///
/// ```
/// # use retemesh_types::{Transaction, Value};
/// let transaction = Transaction::new()
///     .create_in("s9", "Segment", "//@regions.0", "elements")
///     .set("s9", "length", 40)
///     .add("s9", "connectsTo", Value::object("//@regions.0/@elements.7"));
/// assert_eq!(transaction.operations.len(), 3);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transaction {
    pub operations: Vec<Operation>,
}

/// One step of a [`Transaction`]. Opposite references follow by themselves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Operation {
    /// A new object at the end of a containment, given as (owner, feature), or else a new root. `class` is a name, or
    /// `nsURI#Name`.
    Create { key: String, class: String, container: Option<(String, String)> },
    /// Deletes the object, all that it contains, and every reference to any of them.
    Delete { on: String },
    /// Sets a single-valued feature. `None` resets it to its default.
    Set { on: String, feature: String, value: Option<Value> },
    /// Adds to a many-valued feature, unless it is unique and has the value already.
    Add { on: String, feature: String, value: Value, index: Option<usize> },
    /// Removes from a many-valued feature, if the value is there.
    Remove { on: String, feature: String, value: Value },
}

impl Transaction {
    pub fn new() -> Self {
        Self::default()
    }

    /// Creates a root object.
    pub fn create(self, key: &str, class: &str) -> Self {
        self.then(Operation::Create { key: key.into(), class: class.into(), container: None })
    }

    /// Creates an object at the end of the containment `feature` of `owner`.
    pub fn create_in(self, key: &str, class: &str, owner: &str, feature: &str) -> Self {
        let container = Some((owner.into(), feature.into()));
        self.then(Operation::Create { key: key.into(), class: class.into(), container })
    }

    pub fn delete(self, on: &str) -> Self {
        self.then(Operation::Delete { on: on.into() })
    }

    pub fn set(self, on: &str, feature: &str, value: impl Into<Value>) -> Self {
        self.then(Operation::Set { on: on.into(), feature: feature.into(), value: Some(value.into()) })
    }

    /// Resets a single-valued feature to its default.
    pub fn unset(self, on: &str, feature: &str) -> Self {
        self.then(Operation::Set { on: on.into(), feature: feature.into(), value: None })
    }

    pub fn add(self, on: &str, feature: &str, value: impl Into<Value>) -> Self {
        self.then(Operation::Add { on: on.into(), feature: feature.into(), value: value.into(), index: None })
    }

    /// Adds a value at a position, counted from 0.
    pub fn insert(self, on: &str, feature: &str, index: usize, value: impl Into<Value>) -> Self {
        self.then(Operation::Add { on: on.into(), feature: feature.into(), value: value.into(), index: Some(index) })
    }

    pub fn remove(self, on: &str, feature: &str, value: impl Into<Value>) -> Self {
        self.then(Operation::Remove { on: on.into(), feature: feature.into(), value: value.into() })
    }

    fn then(mut self, operation: Operation) -> Self {
        self.operations.push(operation);
        self
    }
}

impl FromIterator<Operation> for Transaction {
    fn from_iter<I: IntoIterator<Item = Operation>>(operations: I) -> Self {
        Self { operations: operations.into_iter().collect() }
    }
}

/// Why a transaction was refused. The model is as it was before.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[error("operation {}: {message}{}", operation + 1, help.as_ref().map(|help| format!("; {help}")).unwrap_or_default())]
#[non_exhaustive]
pub struct Rejection {
    /// The position of the offending operation, from 0.
    pub operation: usize,
    /// The offending field, as a changes file names it: `on`, `feature`, `value` and so on.
    pub field: String,
    pub message: String,
    pub help: Option<String>,
}

impl Rejection {
    #[doc(hidden)]
    pub fn new(operation: usize, field: &str, message: String, help: Option<String>) -> Self {
        Self { operation, field: field.into(), message, help }
    }
}
