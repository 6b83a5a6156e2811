//! Errors and warnings that point into a user's file.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

use crate::printable;

/// How many characters of a long line are shown on each side of the offending text, and of that text.
const CONTEXT: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Severity {
    Error,
    Warning,
    Note,
}

impl Severity {
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        }
    }
}

/// A problem with an input: its cause, its place, and what might cure it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub place: Option<Box<Place>>,
    pub help: Option<String>,
}

/// A stretch of one line of a file.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Place {
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The offending text.
    pub text: String,
    before: String,
    after: String,
}

impl Place {
    /// The place of the bytes `span` of `source`. This scans the source, so keep spans until one is reported.
    #[doc(hidden)]
    pub fn new(file: &str, source: &str, span: Range<usize>) -> Self {
        let (head, tail) = source.split_at(source.floor_char_boundary(span.start));
        let line_start = head.rfind(['\n', '\r']).map_or(0, |end| end + 1);
        let rest = &tail[..tail.find(['\n', '\r']).unwrap_or(tail.len())];
        let (text, after) = rest.split_at(rest.floor_char_boundary(span.len()));
        let before = &head[line_start..];
        let column = before.chars().count();
        let shown: String = text.chars().take(CONTEXT).collect();
        let after = text[shown.len()..].chars().chain(after.chars()).take(CONTEXT).collect();
        Self {
            file: file.into(),
            line: 1 + head.matches(['\n', '\r']).count() - head.matches("\r\n").count(),
            column: 1 + column,
            text: shown,
            before: before.chars().skip(column.saturating_sub(CONTEXT)).collect(),
            after,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", printable(&self.file), self.line, self.column)
    }
}

#[doc(hidden)]
impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), place: None, help: None }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::error(message).with_severity(Severity::Warning)
    }

    /// For a name that is asked for, and not written in a file.
    pub fn unknown_pattern(name: &str) -> Self {
        Self::error(format!("there is no pattern `{name}`"))
    }

    /// Diagnostics are stored, so they cannot gain a field for their kind.
    pub fn is_unknown_pattern(&self, name: &str) -> bool {
        self.place.is_none() && self.message == Self::unknown_pattern(name).message
    }

    pub fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    pub fn at(self, place: Place) -> Self {
        Self { place: Some(Box::new(place)), ..self }
    }

    pub fn with_help(self, help: impl Into<Option<String>>) -> Self {
        Self { help: help.into(), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(formatter, "{place}: ")?;
        }
        write!(formatter, "{}: {}", self.severity.name(), printable(&self.message))?;
        if let Some(place) = &self.place {
            let [before, text, after] =
                [place.before.trim_start(), &place.text, &place.after].map(|part| printable(&part.replace('\t', " ")));
            let (indent, marks) = (" ".repeat(before.width()), "^".repeat(text.width().max(1)));
            write!(formatter, "\n  | {before}{text}{after}\n  | {indent}{marks}")?;
        }
        match &self.help {
            Some(help) => write!(formatter, "\n  = {}", printable(help)),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Diagnostic {}

/// "did you mean …?", with the candidate nearest to `wrong`, if one is near enough to be what the user meant.
pub fn suggest<S: AsRef<str>>(wrong: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    // Edit distance is quadratic, and nobody mistypes a name this long.
    const LONGEST: usize = 400;
    let wanted = wrong.to_lowercase();
    let tolerance = wanted.chars().count().div_ceil(3);
    let scored = candidates.into_iter().filter_map(|candidate| {
        let name = candidate.as_ref();
        let plausible = name != wrong && wrong.len() <= LONGEST && name.len().abs_diff(wrong.len()) <= 4 * tolerance;
        let distance = plausible.then(|| strsim::osa_distance(&wanted, &name.to_lowercase()))?;
        (distance <= tolerance).then(|| (distance, name.to_owned()))
    });
    scored.min().map(|(_, name)| format!("did you mean `{name}`?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diagnostic_shows_the_place_the_text_and_the_cure() {
        let source = "first\r\nsecond\r\t Nœud.nxet(a);\nlast";
        let start = source.find("nxet").unwrap();
        let diagnostic = Diagnostic::error("no feature `nxet`")
            .at(Place::new("p.vql", source, start..start + 4))
            .with_help(suggest("nxet", ["name", "next"]));
        let expected =
            "p.vql:3:8: error: no feature `nxet`\n  | Nœud.nxet(a);\n  |      ^^^^\n  = did you mean `next`?";
        assert_eq!(diagnostic.to_string(), expected);
    }

    #[test]
    fn any_span_has_a_place() {
        assert_eq!(Place::new("f", "é", 1..9).text, "é");
        assert_eq!(Place::new("f", "ab", 7..9).column, 3);
    }

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(Diagnostic::warning("a\n\u{1b}[2J").to_string(), "warning: a\\n\\u{1b}[2J");
    }

    #[test]
    fn a_distant_name_is_not_suggested() {
        assert_eq!(suggest("colour", ["length", "owner"]), None);
    }
}
