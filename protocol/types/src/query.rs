//! What to ask an engine or a cluster, and what it answers.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::Value;

/// Which matches of a pattern are wanted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[must_use]
#[non_exhaustive]
pub struct Query {
    #[doc(hidden)]
    pub pattern: String,
    #[doc(hidden)]
    pub bindings: Vec<(String, Given)>,
    #[doc(hidden)]
    pub detail: Detail,
    #[doc(hidden)]
    pub strategy: Strategy,
    /// Only a cluster's answer to a single query heeds it.
    #[doc(hidden)]
    pub window: Window,
}

/// A stretch of the sorted matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Window {
    pub offset: u64,
    pub limit: u64,
}

impl Window {
    pub const ALL: Window = Window { offset: 0, limit: u64::MAX };

    /// Its positions among this many rows.
    pub fn within(self, count: u64) -> Range<u64> {
        self.offset.min(count)..self.offset.saturating_add(self.limit).min(count)
    }
}

/// The value that a user gave for a parameter.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Given {
    Value(Value),
    Text(String),
}

/// How much will be asked of a query. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Detail {
    Count,
    Matches,
    Deltas,
}

/// How a query is answered. The answer is the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Strategy {
    /// By a Rete network, whose memories make a commit cost in proportion to what it changes.
    #[default]
    Rete,
    /// By searching the model again for each version that is asked about, with no memories.
    Search,
}

impl Query {
    /// All matches of a pattern, by its simple or its qualified name. It may be private.
    pub fn new(pattern: impl Into<String>) -> Self {
        let (pattern, bindings) = (pattern.into(), Vec::new());
        Self { pattern, bindings, detail: Detail::Matches, strategy: Strategy::Rete, window: Window::ALL }
    }

    /// Only the matches with this value for a parameter. An object need not exist yet.
    pub fn bind(mut self, parameter: impl Into<String>, value: impl Into<Value>) -> Self {
        self.bindings.push((parameter.into(), Given::Value(value.into())));
        self
    }

    /// As [`Query::bind`], with text that is read by the parameter's type. An object is its bare key.
    pub fn bind_text(mut self, parameter: impl Into<String>, text: impl Into<String>) -> Self {
        self.bindings.push((parameter.into(), Given::Text(text.into())));
        self
    }

    /// Only the number of matches will be asked for, so those of a transitive closure need never be listed.
    pub fn count_only(self) -> Self {
        Self { detail: Detail::Count, ..self }
    }

    /// An embedded engine will be asked for the [`Delta`] of each version.
    pub fn with_deltas(self) -> Self {
        Self { detail: Detail::Deltas, ..self }
    }

    /// The strategy, unless the pattern chooses one by the modifier `search` or `incremental`.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }
}

/// The net change of a query's matches between two versions. Both lists are sorted, and share no row.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Delta {
    /// The matches that appeared.
    pub added: Vec<Vec<Value>>,
    /// The matches that disappeared.
    pub removed: Vec<Vec<Value>>,
}

impl Delta {
    /// From one sorted list to another. Equal rows cancel one for one.
    #[doc(hidden)]
    pub fn between(before: Vec<Row>, after: Vec<Row>) -> Delta {
        let mut delta = Delta::default();
        let mut before = before.into_iter().peekable();
        for row in after {
            delta.removed.extend(std::iter::from_fn(|| before.next_if(|old| *old < row)));
            if before.next_if_eq(&row).is_none() {
                delta.added.push(row);
            }
        }
        delta.removed.extend(before);
        delta
    }

    /// Whether nothing changed.
    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty()
    }
}

/// A match: a value for each parameter of its pattern.
pub type Row = Vec<Value>;

/// A pattern of the loaded files.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PatternInfo {
    /// The qualified name.
    pub name: String,
    /// The names of a match's columns.
    pub parameters: Vec<String>,
    /// It is not `private`.
    pub public: bool,
    /// It cannot be installed, because it needs Java or a metamodel that is absent. A warning says which.
    pub disabled: bool,
}

impl PatternInfo {
    #[doc(hidden)]
    pub fn new(name: String, parameters: Vec<String>, public: bool, disabled: bool) -> Self {
        Self { name, parameters, public, disabled }
    }
}

/// An object of the model, with its features.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Object {
    /// The key by which transactions and matches name it.
    pub key: String,
    /// The name of its class.
    pub class: String,
    /// The nsURI of the package of its class.
    pub package: String,
    /// The key of the object that contains it, and the name of that containment.
    pub container: Option<(String, String)>,
    /// Every stored feature of its class, in the metamodel's order.
    pub features: Vec<Feature>,
}

/// What an [`Object`] holds in one attribute or reference.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Feature {
    /// Its name in the metamodel.
    pub name: String,
    /// Whether it may hold more than one value.
    pub many: bool,
    /// In order, with repeats. A default is a value, and null is none.
    pub values: Vec<Value>,
}

/// What tells a person which object a key stands for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Label {
    /// The name of its class.
    pub class: String,
    /// The value of its attribute `name`, or of one that serves as such.
    pub name: Option<String>,
}
