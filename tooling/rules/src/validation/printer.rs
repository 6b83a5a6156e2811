//! Writes reports, and their changes.

use std::io::{self, BufWriter, ErrorKind, Write};

use super::{Changes, Level, Report, Violation, csv, json, junit, sarif, table};

const BUFFER_BYTES: usize = 64 << 10;

/// Every format writes through this one type, so that its many small writes are inlined.
pub(super) type Target<'a> = BufWriter<&'a mut dyn Write>;

/// A violation, and whether it was `added` or `removed` if changes are written.
pub(super) type Entry<'a> = (Option<&'static str>, &'a Violation);

/// Writes a severity, or the sign of a change.
pub(super) type Paint = fn(&str, &mut dyn Write) -> io::Result<()>;

/// How violations are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A line for each, like a compiler's messages, and a summary.
    Table,
    /// A JSON line for each.
    Jsonl,
    /// A row for each, under one header.
    Csv,
    /// One SARIF 2.1.0 log.
    Sarif,
    /// JUnit XML, with a suite for each constraint.
    Junit,
}

/// Writes one report, or any number of changes.
#[derive(Clone, Debug)]
#[must_use]
pub struct Printer {
    format: Format,
    threshold: Level,
    paint: Paint,
    has_begun: bool,
}

impl Printer {
    /// One that has written nothing yet.
    pub fn new(format: Format) -> Self {
        Self {
            format,
            threshold: Level::Error,
            paint: |word, target| target.write_all(word.as_bytes()),
            has_begun: false,
        }
    }

    /// The least severity that fails a JUnit test case. It is [`Level::Error`] by default.
    pub fn fail_on(self, threshold: Level) -> Self {
        Self { threshold, ..self }
    }

    #[doc(hidden)]
    pub fn painted(self, paint: Paint) -> Self {
        Self { paint, ..self }
    }

    /// Writes all violations. JSON Lines and CSV have no place for the [failures](Report::failures).
    pub fn report(&self, report: &Report, target: &mut dyn Write) -> io::Result<()> {
        let target = &mut BufWriter::with_capacity(BUFFER_BYTES, target);
        let entries = report.violations.iter().map(|violation| (None, violation));
        match self.format {
            Format::Table => table::report(report, self.paint, target),
            Format::Jsonl => json::lines(entries, report.version, target),
            Format::Csv => csv::rows(&csv::HEADER[1..], entries, target),
            Format::Sarif => sarif::log(report, target),
            Format::Junit => junit::suites(report, self.threshold, target),
        }?;
        target.flush()
    }

    /// Writes the changes that led to a report. SARIF and JUnit cannot, and give [`ErrorKind::Unsupported`].
    pub fn changes(&mut self, changes: &Changes, report: &Report, target: &mut dyn Write) -> io::Result<()> {
        let target = &mut BufWriter::with_capacity(BUFFER_BYTES, target);
        let removed = changes.removed.iter().map(|violation| (Some("removed"), violation));
        let entries = removed.chain(changes.added.iter().map(|violation| (Some("added"), violation)));
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        match self.format {
            Format::Table => table::changes(changes, report, self.paint, target),
            Format::Jsonl => json::lines(entries, report.version, target),
            Format::Csv => csv::rows(if is_first { &csv::HEADER } else { &[] }, entries, target),
            Format::Sarif | Format::Junit => {
                Err(io::Error::new(ErrorKind::Unsupported, "this format holds one report"))
            }
        }?;
        target.flush()
    }
}
