//! Prints results in the chosen format.

mod cell;
mod csv;
mod grid;
mod jsonl;
mod labels;
mod listing;
mod object;
mod output;
pub mod screen;
mod solutions;
mod table;
mod versions;

use std::io;

use retemesh_engine::{Delta, PatternInfo, Transaction, Value};

pub use retemesh_types::counted;

use self::csv::Csv;
use self::jsonl::Jsonl;
pub use self::jsonl::{json_line, transaction};
pub use self::labels::Labels;
pub use self::listing::{Column, list, number};
pub use self::object::describe;
pub use self::output::{Output, Target, print};
pub use self::solutions::solutions;
use self::table::Table;
pub use self::versions::Reporter;
use crate::arguments::{Format, Report, ResultArguments};
use crate::failure::Failure;

/// What a report says about each pattern.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Counts,
    Matches,
    Deltas,
}

impl Detail {
    pub fn of(arguments: &ResultArguments, report: Report) -> Self {
        match report {
            _ if arguments.count => Detail::Counts,
            Report::Deltas => Detail::Deltas,
            Report::Final | Report::Each => Detail::Matches,
        }
    }
}

/// One pattern at one version.
pub struct Entry<'a> {
    pub version: u64,
    pub pattern: &'a PatternInfo,
    pub count: u64,
    pub rows: Rows,
    /// Empty unless the results [show them](Results::show_labels).
    pub labels: Labels,
    /// The pattern was reported before, and this entry shows no difference.
    pub unchanged: bool,
}

pub enum Rows {
    LeftOut,
    All(Vec<Vec<Value>>),
    /// All matches, in place of those that the reader has gathered so far.
    Reset(Vec<Vec<Value>>),
    Changed(Delta),
}

impl Rows {
    fn removed_and_added(&self) -> (&[Vec<Value>], &[Vec<Value>]) {
        match self {
            Rows::LeftOut => (&[], &[]),
            Rows::All(matches) | Rows::Reset(matches) => (&[], matches),
            Rows::Changed(delta) => (&delta.removed, &delta.added),
        }
    }

    fn values(&self) -> impl Iterator<Item = &Value> {
        let (removed, added) = self.removed_and_added();
        removed.iter().chain(added).flatten()
    }
}

/// What made a version.
#[derive(Clone, Copy)]
pub enum Cause<'a> {
    Loading,
    Transaction(&'a Transaction),
    /// A cluster does not tell.
    Unknown,
}

/// One of the formats.
trait Printer {
    /// Comes before a version's entries.
    fn begin_version(&mut self, _version: u64, _cause: Cause<'_>) -> io::Result<()> {
        Ok(())
    }

    fn entry(&mut self, entry: &Entry<'_>) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()>;
}

/// The matches of some patterns, on standard output.
pub struct Results {
    output: Output<Box<dyn Printer>>,
    format: Format,
}

impl Results {
    pub fn new(patterns: &[PatternInfo], arguments: &ResultArguments, report: Report) -> Self {
        let output = Output::new(|target| -> Box<dyn Printer> {
            match arguments.format {
                Format::Table => Box::new(Table::new(target, report)),
                Format::Jsonl => Box::new(Jsonl(target)),
                Format::Csv => Box::new(Csv::new(target, patterns, Detail::of(arguments, report))),
            }
        });
        Self { output, format: arguments.format }
    }

    /// Only then are they worth looking up.
    pub fn show_labels(&self) -> bool {
        matches!(self.format, Format::Table) && !self.is_unheard()
    }

    pub fn begin_version(&mut self, version: u64, cause: Cause<'_>) -> Result<(), Failure> {
        self.output.print(|printer| printer.begin_version(version, cause))
    }

    pub fn entry(&mut self, entry: &Entry<'_>) -> Result<(), Failure> {
        self.output.print(|printer| printer.entry(entry))
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        self.output.print(|printer| printer.flush()).inspect(|()| screen::mention_cut())
    }

    pub fn is_unheard(&self) -> bool {
        self.output.is_unheard()
    }
}
