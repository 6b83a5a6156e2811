//! Violations as CSV that a spreadsheet shows as text.

use std::io;

use retemesh_types::defuse;

use super::printer::{Entry, Target};

/// Only changes have the first column.
pub const HEADER: [&str; 7] = ["change", "constraint", "severity", "message", "key", "file", "line"];

pub fn rows<'a>(header: &[&str], entries: impl Iterator<Item = Entry<'a>>, target: &mut Target) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(target);
    if !header.is_empty() {
        writer.write_record(header).map_err(csv_cause)?;
    }
    for (change, violation) in entries {
        let (constraint, key) = (&violation.constraint, violation.key_text());
        let (file, line) = (violation.file.as_deref(), violation.line.map(|line| line.to_string()));
        let (file, line) = (file.unwrap_or_default(), line.unwrap_or_default());
        let cells = [&constraint.name, constraint.severity.name(), &violation.message, &key, file, &line];
        change.into_iter().chain(cells).try_for_each(|cell| writer.write_field(&*defuse(cell))).map_err(csv_cause)?;
        writer.write_record(None::<&str>).map_err(csv_cause)?;
    }
    writer.flush()
}

/// The csv crate's own conversion would hide that a pipe was closed.
pub fn csv_cause(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}
