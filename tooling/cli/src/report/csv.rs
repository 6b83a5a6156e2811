//! Results as one CSV table. Each parameter name has a column, which patterns without it leave empty.

use std::collections::HashMap;
use std::io::{self, Write};

use retemesh_engine::{PatternInfo, Value};
use retemesh_rules::validation::CsvWriter;
use retemesh_types::defuse;

use super::{Cause, Detail, Entry, Printer, Rows};

pub(super) struct Csv<W: Write> {
    writer: CsvWriter<W>,
    detail: Detail,
    /// Until it is written.
    header: Option<Vec<String>>,
    /// The position of each parameter's column.
    columns: HashMap<String, usize>,
    /// The next record. Its first cells are the version, the pattern and perhaps the count or the change.
    record: Vec<String>,
}

impl<W: Write> Csv<W> {
    pub(super) fn new(target: W, patterns: &[PatternInfo], detail: Detail) -> Self {
        let (own, patterns): (&[&str], &[PatternInfo]) = match detail {
            Detail::Counts => (&["version", "pattern", "count"], &[]),
            Detail::Matches => (&["version", "pattern"], patterns),
            Detail::Deltas => (&["version", "pattern", "change"], patterns),
        };
        let mut header: Vec<String> = own.iter().map(ToString::to_string).collect();
        let mut columns = HashMap::new();
        for name in patterns.iter().flat_map(|pattern| &pattern.parameters) {
            columns.entry(name.clone()).or_insert_with(|| {
                header.push(if own.contains(&name.as_str()) {
                    format!("parameter.{name}")
                } else {
                    defuse(name).into()
                });
                header.len() - 1
            });
        }
        let record = vec![String::new(); header.len()];
        Self { writer: CsvWriter::new(target), detail, header: Some(header), columns, record }
    }

    fn rows(&mut self, pattern: &PatternInfo, change: &str, rows: &[Vec<Value>]) -> io::Result<()> {
        if self.detail == Detail::Deltas {
            self.record[2] = change.into();
        }
        let positions: Vec<usize> = pattern.parameters.iter().map(|name| self.columns[name]).collect();
        for row in rows {
            for (&position, value) in positions.iter().zip(row) {
                self.record[position] = cell(value);
            }
            self.writer.record(&self.record)?;
        }
        positions.into_iter().for_each(|position| self.record[position].clear());
        Ok(())
    }
}

impl<W: Write> Printer for Csv<W> {
    fn begin_version(&mut self, version: u64, _: Cause<'_>) -> io::Result<()> {
        self.record[0] = version.to_string();
        self.header.take().map_or(Ok(()), |header| self.writer.record(&header))
    }

    fn entry(&mut self, entry: &Entry<'_>) -> io::Result<()> {
        defuse(&entry.pattern.name).as_ref().clone_into(&mut self.record[1]);
        match &entry.rows {
            Rows::LeftOut => {
                self.record[2] = entry.count.to_string();
                self.writer.record(&self.record)
            }
            Rows::All(matches) => self.rows(entry.pattern, "added", matches),
            Rows::Reset(matches) => {
                self.rows(entry.pattern, "reset", &[Vec::new()])?;
                self.rows(entry.pattern, "added", matches)
            }
            Rows::Changed(delta) => {
                self.rows(entry.pattern, "removed", &delta.removed)?;
                self.rows(entry.pattern, "added", &delta.added)
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

pub(super) fn cell(value: &Value) -> String {
    if value.is_number() { value.to_string() } else { defuse(&value.to_string()).into_owned() }
}
