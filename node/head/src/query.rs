//! What to ask the engine, and what it answers.

use retemesh_types::Value;

/// A pattern to keep answered. See [`Engine::install`](crate::Engine::install).
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    pub(crate) pattern: String,
    pub(crate) bindings: Vec<(String, Given)>,
    pub(crate) detail: Detail,
    pub(crate) strategy: Strategy,
}

/// The value that a user gave for a parameter.
#[derive(Clone, Debug)]
pub(crate) enum Given {
    Value(Value),
    Text(String),
}

/// How much will be asked of a query. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Detail {
    Count,
    Matches,
    Deltas,
}

/// How a query is answered. The answer is the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
        Self { pattern: pattern.into(), bindings: Vec::new(), detail: Detail::Matches, strategy: Strategy::Rete }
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

    /// [`Engine::delta`](crate::Engine::delta) will be asked for.
    pub fn with_deltas(self) -> Self {
        Self { detail: Detail::Deltas, ..self }
    }

    /// The strategy, unless the pattern chooses one by the modifier `search` or `incremental`.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }
}

/// An installed query of one engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct QueryId(pub(crate) u64);

/// The net change of a query's matches from one version to the next. Both lists are sorted, and share no row.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delta {
    /// The matches that appeared.
    pub added: Vec<Vec<Value>>,
    /// The matches that disappeared.
    pub removed: Vec<Vec<Value>>,
}

/// A pattern of the loaded files.
#[derive(Clone, Debug, PartialEq, Eq)]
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
