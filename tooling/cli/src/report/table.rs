//! Results as aligned text, for reading.

use std::io::{self, Write};
use std::iter;

use retemesh_engine::{Operation, Transaction, Value};
use retemesh_types::printable;

use super::grid::{align, cells};
use super::{Cause, Entry, Printer, Rows};
use crate::arguments::Report;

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
        let margin = |mark| format!("{}{mark} ", self.indent());
        let unmarked = margin(" ");
        let groups: Vec<_> = groups.iter().map(|&(mark, rows)| (margin(mark), rows)).collect();
        align(&mut self.target, || {
            let rows = groups.iter().flat_map(|(margin, rows)| rows.iter().map(|row| (margin.as_str(), cells(row))));
            iter::once((unmarked.as_str(), cells(columns))).chain(rows)
        })
    }
}

impl<W: Write> Printer for Table<W> {
    fn begin_version(&mut self, version: u64, cause: Cause<'_>) -> io::Result<()> {
        if self.report == Report::Final {
            return Ok(());
        }
        self.separate()?;
        let heading = format!("version {version}");
        match cause {
            Cause::Loading => writeln!(self.target, "{heading}: as loaded"),
            Cause::Transaction(transaction) => {
                let separator = format!("\n{}  ", " ".repeat(heading.len()));
                writeln!(self.target, "{heading}: {}", outline(transaction).join(&separator))
            }
            Cause::Unknown => writeln!(self.target, "{heading}"),
        }
    }

    fn entry(&mut self, entry: &Entry<'_>) -> io::Result<()> {
        if self.report == Report::Deltas && entry.unchanged {
            return Ok(());
        }
        if self.report == Report::Final && !matches!(entry.rows, Rows::LeftOut) {
            self.separate()?;
        }
        let noun = if entry.count == 1 { "match" } else { "matches" };
        let remark = if matches!(entry.rows, Rows::Reset(_)) { " (reset: these are all)" } else { "" };
        writeln!(self.target, "{}{}: {} {noun}{remark}", self.indent(), printable(&entry.pattern.name), entry.count)?;
        let columns = &entry.pattern.parameters;
        match &entry.rows {
            Rows::LeftOut => Ok(()),
            Rows::All(matches) | Rows::Reset(matches) => {
                self.grid(columns, &[(if self.report == Report::Deltas { "+" } else { " " }, matches)])
            }
            Rows::Changed(delta) => self.grid(columns, &[("-", &delta.removed), ("+", &delta.added)]),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.flush()
    }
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
