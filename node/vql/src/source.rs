//! A body as its author wrote it, and which lowered constraints each of its parts became. Only explanations read this.

use std::sync::Arc;

use retemesh_types::Place;

use crate::File;
use crate::pattern::Variable;
use crate::tokens::Span;

/// How many characters of a clause are quoted.
const LONGEST_QUOTE: usize = 200;

#[derive(Clone, Debug)]
pub struct Source {
    /// The position of the lowered body among those of its pattern, unless it was dropped.
    pub body: Result<usize, Flaw>,
    /// One for each parameter, and then one for each constraint.
    pub clauses: Vec<Clause>,
    pub(crate) file: Arc<File>,
    /// That of the opening brace.
    pub(crate) span: Span,
}

/// Why a body has no match on any model.
#[derive(Clone, Debug)]
pub struct Flaw {
    pub clause: usize,
    pub cause: String,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub kind: ClauseKind,
    /// Its variables, in the order of the text. Those that have no name in the text go by what they hold.
    pub names: Vec<(String, Variable)>,
    /// Positions in the lowered body. Clauses may share one, and a datatype that another clause implies has none.
    pub constraints: Vec<usize>,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    /// With its type, if it has one.
    Parameter,
    /// A `find` with nothing before it.
    Call,
    /// `==` between two names, which are one variable in the lowered body.
    Identity,
    Other,
}

impl Source {
    pub fn place(&self) -> Place {
        self.place_at(&self.span)
    }

    pub fn place_of(&self, clause: &Clause) -> Place {
        self.place_at(&clause.span)
    }

    pub fn text_of(&self, clause: &Clause) -> String {
        quote(&self.file.text[clause.span.clone()], LONGEST_QUOTE)
    }

    /// A byte order mark takes no column.
    fn place_at(&self, span: &Span) -> Place {
        let text = self.file.text.trim_start_matches('\u{feff}');
        let skipped = self.file.text.len() - text.len();
        Place::new(&self.file.name, text, span.start - skipped..span.end - skipped)
    }
}

/// On one line, and cut after so many characters.
pub(crate) fn quote(text: &str, longest: usize) -> String {
    let lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let mut characters = lines.flat_map(|line| [" ", line]).skip(1).flat_map(str::chars);
    let mut quoted: String = characters.by_ref().take(longest).collect();
    quoted.extend(characters.next().map(|_| "..."));
    quoted
}
