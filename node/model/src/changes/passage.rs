//! A transaction as its file has it, kept so that a rejection can be placed after the reader has moved on.

use std::ops::Range;

use retemesh_types::{Diagnostic, Place, Rejection};

use super::operation::{self, Fault};

/// A stretch of a changes file, with its position.
pub struct Passage {
    pub(super) file: String,
    /// The stretch, and a little of what follows it.
    pub(super) excerpt: String,
    /// The bytes of the stretch itself.
    pub(super) length: usize,
    pub(super) lines_before: usize,
    /// On its first line.
    pub(super) characters_before: usize,
}

impl Passage {
    pub fn text(&self) -> &str {
        &self.excerpt[..self.excerpt.floor_char_boundary(self.length)]
    }

    /// The place of the whole transaction.
    pub fn start(&self) -> Place {
        self.place(0..self.length)
    }

    /// Points at what the store refused in this transaction.
    pub fn explain(&self, rejection: &Rejection) -> Diagnostic {
        self.locate(operation::blame(self.text(), rejection), self.text())
    }

    pub(super) fn locate(&self, fault: Fault<'_>, text: &str) -> Diagnostic {
        let place = self.place(fault.span_in(text));
        fault.diagnostic.at(place)
    }

    /// The place of a span of [`text`](Self::text), which may reach beyond its end.
    pub(super) fn place(&self, span: Range<usize>) -> Place {
        let mut place = Place::new(&self.file, &self.excerpt, span);
        if place.line == 1 {
            place.column += self.characters_before;
        }
        place.line += self.lines_before;
        place
    }
}
