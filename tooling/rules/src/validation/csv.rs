//! Violations as CSV that a spreadsheet shows as text.

use std::io::{self, Write};

use retemesh_types::defuse;

use super::printer::{Entry, Target};

/// Only changes have the first column.
pub const HEADER: [&str; 7] = ["change", "constraint", "severity", "message", "key", "file", "line"];

pub fn rows<'a>(header: &[&str], entries: impl Iterator<Item = Entry<'a>>, target: &mut Target) -> io::Result<()> {
    let mut writer = CsvWriter::new(target);
    if !header.is_empty() {
        writer.record(header)?;
    }
    for (change, violation) in entries {
        let (constraint, key) = (&violation.constraint, violation.key_text());
        let (file, line) = (violation.file.as_deref(), violation.line.map(|line| line.to_string()));
        let (file, line) = (file.unwrap_or_default(), line.unwrap_or_default());
        let cells = [&constraint.name, constraint.severity.name(), &violation.message, &key, file, &line];
        writer.record(change.into_iter().chain(cells).map(defuse))?;
    }
    writer.flush()
}

/// Fails with the errors of its target.
pub struct CsvWriter<W: Write>(csv::Writer<W>);

impl<W: Write> CsvWriter<W> {
    /// It buffers what it writes.
    pub fn new(target: W) -> Self {
        Self(csv::Writer::from_writer(target))
    }

    /// The cells are [defused](defuse) already, where they are text.
    pub fn record(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> io::Result<()> {
        cells.into_iter().try_for_each(|cell| self.0.write_field(cell.as_ref())).map_err(cause)?;
        self.0.write_record(None::<&str>).map_err(cause)
    }

    /// Also flushes the target.
    pub fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// The csv crate's own conversion would hide that a pipe was closed.
fn cause(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}
