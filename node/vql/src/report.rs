//! Gathers the errors and warnings of one compilation, and gives them their lines and columns.

use std::cell::OnceCell;
use std::sync::Arc;

use hashbrown::HashSet;
use retemesh_types::{Diagnostic, Place, Severity, dense_id};

use crate::File;
use crate::expression::Refusal;
use crate::tokens::{Problem, Span};

/// The search for mistakes ends about here. Nobody reads more, and each suggestion has its cost.
pub const MOST_ERRORS: usize = 100;

dense_id!(FileId);

/// Why a part of a pattern has no meaning.
#[derive(Clone, Debug)]
pub enum Fault {
    Mistake(Problem),
    /// It may be right, but needs what we do not have. This disables the pattern, and no more.
    Unavailable(Problem),
    /// It follows from a mistake that is reported elsewhere.
    Consequence,
}

impl From<Problem> for Fault {
    fn from(problem: Problem) -> Self {
        Fault::Mistake(problem)
    }
}

impl From<Refusal> for Fault {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Invalid(problem) => Fault::Mistake(problem),
            Refusal::NeedsJava(problem) => Fault::Unavailable(problem),
        }
    }
}

pub struct Report<'a> {
    files: &'a [&'a File],
    line_starts: Vec<OnceCell<Vec<usize>>>,
    shared: Vec<OnceCell<Arc<File>>>,
    errors: Vec<(FileId, Problem)>,
    warnings: Vec<(FileId, Problem)>,
    /// What was warned of by [`Report::warn_once`].
    subjects: HashSet<String>,
}

impl<'a> Report<'a> {
    pub fn new(files: &'a [&'a File]) -> Self {
        let (line_starts, shared) = (vec![OnceCell::new(); files.len()], vec![OnceCell::new(); files.len()]);
        Self { files, line_starts, shared, errors: Vec::new(), warnings: Vec::new(), subjects: HashSet::new() }
    }

    pub fn error(&mut self, file: FileId, problem: Problem) {
        self.errors.push((file, problem));
    }

    pub fn warn(&mut self, file: FileId, problem: Problem) {
        self.warnings.push((file, problem));
    }

    /// Warns, unless the same message was given at some other place.
    pub fn warn_once(&mut self, file: FileId, problem: Problem) {
        if self.subjects.insert(problem.message.clone()) {
            self.warn(file, problem);
        }
    }

    /// Reports a mistake, or keeps the first thing that a pattern lacks in its `obstacle`.
    pub fn fault(&mut self, file: FileId, fault: Fault, obstacle: &mut Option<Problem>) {
        match fault {
            Fault::Mistake(problem) => self.error(file, problem),
            Fault::Unavailable(problem) => *obstacle = obstacle.take().or(Some(problem)),
            Fault::Consequence => {}
        }
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.errors.len() >= MOST_ERRORS
    }

    /// Every expression needs its place, so this reads only the text near it.
    pub fn place(&self, file: FileId, span: Span) -> Place {
        const MARGIN: usize = 512;
        let File { name, text, .. } = self.files[file.index()];
        let starts = self.line_starts[file.index()].get_or_init(|| line_starts(text));
        let line = starts.partition_point(|&start| start <= span.start).max(1);
        let line_start = starts[line - 1].min(span.start);
        let from = text.floor_char_boundary(span.start.saturating_sub(MARGIN)).max(line_start);
        let to = text.floor_char_boundary(span.start + MARGIN);
        let mut place = Place::new(name, &text[from..to], span.start - from..span.end - from);
        place.line = line;
        place.column += text[line_start..from].chars().count();
        place
    }

    /// A copy of a file, for whatever outlives the compilation.
    pub fn shared(&self, file: FileId) -> Arc<File> {
        Arc::clone(self.shared[file.index()].get_or_init(|| Arc::new(self.files[file.index()].clone())))
    }

    pub fn diagnostic(&self, file: FileId, problem: Problem) -> Diagnostic {
        Diagnostic::error(problem.message).at(self.place(file, problem.span)).with_help(problem.help)
    }

    /// The errors and the warnings, each in the order of the text.
    pub fn finish(mut self) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
        let is_full = self.is_full();
        let [errors, warnings] = [&mut self.errors, &mut self.warnings].map(|problems| {
            problems.sort_by_key(|(file, problem)| (*file, problem.span.start));
            problems.dedup();
            std::mem::take(problems).into_iter()
        });
        let locate = |(file, problem)| self.diagnostic(file, problem);
        let mut errors: Vec<_> = errors.take(MOST_ERRORS).map(locate).collect();
        errors.extend(is_full.then(|| Diagnostic::error("there may be more errors").with_severity(Severity::Note)));
        (errors, warnings.map(locate).map(|warning| warning.with_severity(Severity::Warning)).collect())
    }
}

/// A byte order mark takes no column.
fn line_starts(text: &str) -> Vec<usize> {
    let first = text.len() - text.trim_start_matches('\u{feff}').len();
    let ends = text.match_indices(['\n', '\r']).filter(|(at, _)| !text[*at..].starts_with("\r\n"));
    [first].into_iter().chain(ends.map(|(at, _)| at + 1)).collect()
}
