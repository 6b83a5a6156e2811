//! Bounds on what an input may cost. Each is well above real use, and a refusal names the flag that raises it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The stack of a thread that compiles or plans: room for the deepest expression that the limits can admit. Pages that
/// are never touched cost nothing.
pub const STACK_BYTES: usize = 256 << 20;

/// One of the [`Limits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Limit {
    /// How deeply XML elements nest.
    XmlDepth,
    /// How deeply expressions, and values within constraints, nest.
    ExpressionDepth,
    /// The bytes of one token: an XML tag or text, a VQL word or string, a transaction, a computed string.
    TokenBytes,
    /// The constraints of one body.
    PatternSize,
    /// The rows that one node may produce at once.
    Rows,
    /// The rows that one node may handle in one round.
    Work,
    /// The bytes of Rete memory in one container.
    Memory,
}

impl Limit {
    /// The command line flag that sets this limit.
    pub fn flag(self) -> &'static str {
        match self {
            Limit::XmlDepth => "--max-xml-depth",
            Limit::ExpressionDepth => "--max-expression-depth",
            Limit::TokenBytes => "--max-token-bytes",
            Limit::PatternSize => "--max-pattern-size",
            Limit::Rows => "--max-rows",
            Limit::Work => "--max-work",
            Limit::Memory => "--memory-limit",
        }
    }
}

/// The value of each [`Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limits {
    pub xml_depth: u64,
    pub expression_depth: u64,
    pub token_bytes: u64,
    pub pattern_size: u64,
    pub rows: u64,
    pub work: u64,
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            xml_depth: 100_000,
            expression_depth: 200,
            token_bytes: 256 << 20,
            pattern_size: 1_000,
            rows: 50_000_000,
            work: 1_000_000_000,
            memory: 8 << 30,
        }
    }
}

impl Limits {
    /// Whether `amount` is within `limit`.
    #[doc(hidden)]
    #[inline]
    pub fn check(&self, limit: Limit, amount: u64) -> Result<(), Exceeded> {
        let value = match limit {
            Limit::XmlDepth => self.xml_depth,
            Limit::ExpressionDepth => self.expression_depth,
            Limit::TokenBytes => self.token_bytes,
            Limit::PatternSize => self.pattern_size,
            Limit::Rows => self.rows,
            Limit::Work => self.work,
            Limit::Memory => self.memory,
        };
        if amount <= value { Ok(()) } else { Err(Exceeded { limit, value }) }
    }
}

/// A limit that was passed. It reads as the rest of a sentence whose subject is the offender.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exceeded {
    pub limit: Limit,
    pub value: u64,
}

impl fmt::Display for Exceeded {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = match self.limit {
            Limit::XmlDepth => "nested elements",
            Limit::ExpressionDepth => "levels of nesting",
            Limit::TokenBytes => "bytes for one token",
            Limit::PatternSize => "constraints in one body",
            Limit::Rows => "rows at once",
            Limit::Work => "rows of work in one round",
            Limit::Memory => "bytes of memory",
        };
        write!(formatter, "passes the limit of {} {unit}, which {} raises", self.value, self.limit.flag())
    }
}
