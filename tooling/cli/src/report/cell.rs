//! One cell of a table, whole or cut.

use std::fmt::{self, Display};

use anstyle::Style;
use retemesh_engine::{Label, Value};
use retemesh_types::printable;
use unicode_width::UnicodeWidthStr;

use super::screen::{cut_end, cut_middle, cut_start};
use crate::style::{DIM, STRONG, paint};

/// A narrower cell has no room for both a key and a name.
const NARROWEST_WITH_NAME: usize = 14;

/// Its texts are printable.
#[derive(Clone, Default)]
pub(super) struct Cell {
    /// Stands before the text, and outlasts it.
    lead: String,
    text: String,
    is_key: bool,
    style: Style,
    pub class: Option<String>,
    name: Option<String>,
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self { text: printable(&text.to_string()), ..Self::default() }
    }

    pub fn heading(text: &str) -> Self {
        Self { style: STRONG, ..Self::text(text) }
    }

    pub fn labelled(value: &Value, label: Option<&Label>) -> Self {
        let cell = Self { is_key: matches!(value, Value::Object(_)), ..Self::text(value) };
        let Some(Label { class, name, .. }) = label else { return cell };
        let ends_key = |name: &String| {
            cell.text.strip_suffix(name).is_some_and(|before| before.is_empty() || before.ends_with(['#', '/']))
        };
        let name = name.as_deref().map(printable).filter(|name| !ends_key(name));
        Self { class: Some(printable(class)), name, ..cell }
    }

    pub fn after(self, lead: &str) -> Self {
        Self { lead: printable(lead), ..self }
    }

    pub fn without_class(self) -> Self {
        Self { class: None, ..self }
    }

    pub fn width(&self) -> usize {
        self.lead.width() + self.text.width() + self.label().width()
    }

    /// The class goes first. Then the key and the name share the room.
    pub fn cut(mut self, room: usize) -> Self {
        if self.width() <= room {
            return self;
        }
        self.class = None;
        self.lead = cut_end(&self.lead, room / 2);
        let room = room - self.lead.width();
        let quotes = r#" """#.len();
        self.name = (self.name.filter(|_| room >= NARROWEST_WITH_NAME))
            .map(|name| cut_end(&name, room - quotes - self.text.width().min(room / 2)));
        // Paths start alike, and ids differ at either end.
        let is_path = self.text.contains(['/', '#']) && (self.is_key || !self.text.contains(' '));
        let cut = match (is_path, self.is_key) {
            (true, _) => cut_start,
            (false, true) => cut_middle,
            (false, false) => cut_end,
        };
        self.text = cut(&self.text, room.saturating_sub(self.label().width()));
        self
    }

    fn label(&self) -> String {
        match (&self.class, &self.name) {
            (Some(class), Some(name)) => format!(r#" ({class} "{name}")"#),
            (Some(class), None) => format!(" ({class})"),
            (None, Some(name)) => format!(r#" "{name}""#),
            (None, None) => String::new(),
        }
    }
}

impl Display for Cell {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.lead, paint(self.style, &self.text))?;
        match self.label() {
            label if label.is_empty() => Ok(()),
            label => paint(DIM, label).fmt(formatter),
        }
    }
}
