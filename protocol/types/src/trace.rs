//! The thread that ties the spans of several processes together.

use serde::{Deserialize, Serialize};

/// A span that is being recorded, by its ids in W3C Trace Context. Work that it causes elsewhere is its child.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trace {
    pub trace_id: [u8; 16],
    pub span_id: [u8; 8],
}
