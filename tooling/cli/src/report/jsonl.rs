//! Results as JSON Lines.

use std::io::{self, Write};

use retemesh_engine::Transaction;
use retemesh_types::json::{Json, Line};
use serde::Serialize;

use super::{Entry, Printer, Rows};

pub(super) struct Jsonl<W>(pub(super) W);

impl<W: Write> Printer for Jsonl<W> {
    fn entry(&mut self, entry: &Entry<'_>) -> io::Result<()> {
        let line = Line::new(entry.version, entry.pattern, entry.count);
        let line = match &entry.rows {
            Rows::LeftOut => line,
            Rows::All(matches) => line.with_matches(matches),
            Rows::Reset(matches) => line.with_reset(matches),
            Rows::Changed(delta) => line.with_change(&delta.added, &delta.removed),
        };
        json_line(&mut self.0, &line)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// As a line of a changes file.
pub fn transaction(target: &mut impl Write, transaction: &Transaction) -> io::Result<()> {
    json_line(target, &Json(transaction.operations.as_slice()))
}

pub fn json_line(target: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *target, value)?;
    target.write_all(b"\n")
}
