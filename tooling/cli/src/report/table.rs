//! Results as aligned text, for reading.

use std::io::{self, Write};
use std::iter;

use retemesh_engine::{Operation, Transaction};
use retemesh_types::printable;

use super::cell::Cell;
use super::grid::align;
use super::labels::Remembered;
use super::screen::{cut_end, cut_start, fit};
use super::{Cause, Entry, Printer, Rows};
use crate::arguments::Report;
use crate::style::{BAD, GOOD, STRONG, paint};

/// How many of a transaction's operations its heading shows.
const OPERATIONS_SHOWN: usize = 6;

pub(super) struct Table<W> {
    target: W,
    report: Report,
    is_blank: bool,
    remembered: Remembered,
}

impl<W: Write> Table<W> {
    pub(super) fn new(target: W, report: Report) -> Self {
        Self { target, report, is_blank: true, remembered: Remembered::default() }
    }

    /// Entries stand under their version's heading, where there is one.
    fn indent(&self) -> &'static str {
        if self.report == Report::Final { "" } else { "  " }
    }

    fn separate(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.is_blank) { Ok(()) } else { writeln!(self.target) }
    }

    fn grid(&mut self, Entry { pattern, rows, labels, .. }: &Entry<'_>) -> io::Result<()> {
        if rows.values().next().is_none() {
            return Ok(());
        }
        let (indent, (removed, added)) = (self.indent(), rows.removed_and_added());
        let [minus, plus] = [(BAD, '-'), (GOOD, '+')].map(|(style, sign)| format!("{indent}{} ", paint(style, sign)));
        let blank = format!("{indent}  ");
        let plus = if self.report == Report::Deltas { &plus } else { &blank };
        let remembered = &self.remembered;
        align(&mut self.target, blank.len(), || {
            let header = pattern.parameters.iter().map(|name| Cell::heading(name)).collect();
            let removed = removed.iter().map(|row| row.iter().map(|value| remembered.cell(value, labels)).collect());
            let added = added.iter().map(|row| row.iter().map(|value| labels.cell(value)).collect());
            let rows = iter::repeat(minus.as_str()).zip(removed).chain(iter::repeat(plus.as_str()).zip(added));
            iter::once((blank.as_str(), header)).chain(rows)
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
        let indent = heading.len() + 2;
        let heading = paint(STRONG, heading);
        match cause {
            Cause::Loading => writeln!(self.target, "{heading}: as loaded"),
            Cause::Transaction(transaction) => {
                let lines: Vec<_> = outline(transaction).into_iter().map(|line| fit(line, indent, cut_end)).collect();
                writeln!(self.target, "{heading}: {}", lines.join(&format!("\n{:indent$}", "")))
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
        let (indent, count) = (self.indent(), format!(": {} {noun}{remark}", entry.count));
        let name = fit(printable(&entry.pattern.name), indent.len() + count.len(), cut_start);
        writeln!(self.target, "{indent}{}{count}", paint(STRONG, name))?;
        self.grid(entry)?;
        if self.report == Report::Deltas {
            self.remembered.update(&entry.rows, &entry.labels);
        }
        Ok(())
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
