//! Results as aligned text, for reading.

use std::io::{self, Write};
use std::iter;

use retemesh_engine::{Operation, Transaction, Value};
use retemesh_types::printable;
use unicode_width::UnicodeWidthStr;

use super::{Entry, Printer, Rows};
use crate::arguments::Report;

/// A wider cell is printed whole, but other rows are not padded to it.
const WIDEST_COLUMN: usize = 100;
/// How many of a transaction's operations its heading shows.
const OPERATIONS_SHOWN: usize = 6;

pub(super) struct Table<W> {
    target: W,
    report: Report,
    is_blank: bool,
}

impl<W: Write> Table<W> {
    pub(super) fn new(target: W, report: Report) -> Self {
        Self { target, report, is_blank: true }
    }

    /// Entries stand under their version's heading, where there is one.
    fn indent(&self) -> &'static str {
        if self.report == Report::Final { "" } else { "  " }
    }

    fn separate(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.is_blank) { Ok(()) } else { writeln!(self.target) }
    }

    /// Each group of rows comes with its mark.
    fn grid(&mut self, columns: &[String], groups: &[(&str, &[Vec<Value>])]) -> io::Result<()> {
        if columns.is_empty() || groups.iter().all(|(_, rows)| rows.is_empty()) {
            return Ok(());
        }
        let lines = || {
            let rows = groups.iter().flat_map(|&(mark, rows)| rows.iter().map(move |row| (mark, cells(row))));
            iter::once((" ", cells(columns))).chain(rows)
        };
        let mut widths = vec![0; columns.len()];
        for (_, cells) in lines() {
            for (width, cell) in widths.iter_mut().zip(cells) {
                *width = cell.width().clamp(*width, WIDEST_COLUMN);
            }
        }
        for (mark, cells) in lines() {
            write!(self.target, "{}{mark}", self.indent())?;
            let mut gap = 1;
            for (width, cell) in widths.iter().zip(cells) {
                write!(self.target, "{:gap$}{cell}", "")?;
                gap = 2 + width.saturating_sub(cell.width());
            }
            writeln!(self.target)?;
        }
        Ok(())
    }
}

impl<W: Write> Printer for Table<W> {
    fn begin_version(&mut self, version: u64, transaction: Option<&Transaction>) -> io::Result<()> {
        if self.report == Report::Final {
            return Ok(());
        }
        self.separate()?;
        let heading = format!("version {version}: ");
        let separator = format!("\n{}", " ".repeat(heading.len()));
        let cause = transaction.map_or_else(|| "as loaded".into(), |transaction| outline(transaction).join(&separator));
        writeln!(self.target, "{heading}{cause}")
    }

    fn entry(&mut self, entry: &Entry<'_>) -> io::Result<()> {
        if self.report == Report::Deltas && entry.unchanged {
            return Ok(());
        }
        if self.report == Report::Final && !matches!(entry.rows, Rows::LeftOut) {
            self.separate()?;
        }
        let noun = if entry.count == 1 { "match" } else { "matches" };
        writeln!(self.target, "{}{}: {} {noun}", self.indent(), printable(&entry.pattern.name), entry.count)?;
        let columns = &entry.pattern.parameters;
        match &entry.rows {
            Rows::LeftOut => Ok(()),
            Rows::All(matches) => {
                self.grid(columns, &[(if self.report == Report::Deltas { "+" } else { " " }, matches)])
            }
            Rows::Changed(delta) => self.grid(columns, &[("-", &delta.removed), ("+", &delta.added)]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.flush()
    }
}

fn cells(row: &[impl ToString]) -> Vec<String> {
    row.iter().map(|value| printable(&value.to_string())).collect()
}

/// A line for each of the first operations.
fn outline(transaction: &Transaction) -> Vec<String> {
    let operations = &transaction.operations;
    let mut lines: Vec<_> = operations.iter().take(OPERATIONS_SHOWN).map(|step| printable(&describe(step))).collect();
    if operations.is_empty() {
        lines.push("no operations".into());
    } else if operations.len() > lines.len() {
        lines.push(format!("and {} more", operations.len() - lines.len()));
    }
    lines
}

fn describe(operation: &Operation) -> String {
    match operation {
        Operation::Create { key, class, container: None } => format!("create {class} {key}"),
        Operation::Create { key, class, container: Some((owner, feature)) } => {
            format!("create {class} {key} in {owner}.{feature}")
        }
        Operation::Delete { on } => format!("delete {on}"),
        Operation::Set { on, feature, value: Some(value) } => format!("set {on}.{feature} to {value}"),
        Operation::Set { on, feature, value: None } => format!("reset {on}.{feature}"),
        Operation::Add { on, feature, value, .. } => format!("add {value} to {on}.{feature}"),
        Operation::Remove { on, feature, value } => format!("remove {value} from {on}.{feature}"),
        other => format!("{other:?}"),
    }
}
