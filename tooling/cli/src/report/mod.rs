//! Asks the engine for each version's results, and prints them in the chosen format.

mod csv;
mod jsonl;
mod table;

use std::io::{self, BufWriter, ErrorKind};

use retemesh_engine::{Delta, Engine, Error, PatternInfo, Query, QueryId, Strategy, Transaction, Value};

use self::csv::Csv;
use self::jsonl::Jsonl;
use self::table::Table;
use crate::arguments::{EngineKind, Format, Report, RunArguments};
use crate::failure::{Failure, show};

const BUFFER_BYTES: usize = 64 << 10;

/// What a report says about each pattern.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Counts,
    Matches,
    Deltas,
}

impl Detail {
    fn of(arguments: &RunArguments) -> Self {
        match arguments.report {
            _ if arguments.count => Detail::Counts,
            Report::Deltas => Detail::Deltas,
            Report::Final | Report::Each => Detail::Matches,
        }
    }
}

/// The query for a pattern, which keeps no more than its report needs.
pub fn query(pattern: &PatternInfo, arguments: &RunArguments) -> Query {
    let mut query = Query::new(&pattern.name).strategy(match arguments.engine {
        EngineKind::Rete => Strategy::Rete,
        EngineKind::Search => Strategy::Search,
    });
    for binding in &arguments.bindings {
        query = query.bind_text(&binding.parameter, &binding.value);
    }
    match Detail::of(arguments) {
        Detail::Counts => query.count_only(),
        Detail::Matches => query,
        Detail::Deltas => query.with_deltas(),
    }
}

/// One pattern at one version.
struct Entry<'a> {
    version: u64,
    pattern: &'a PatternInfo,
    count: u64,
    rows: Rows,
    /// The pattern was reported before, and this entry shows no difference.
    unchanged: bool,
}

enum Rows {
    LeftOut,
    All(Vec<Vec<Value>>),
    Changed(Delta),
}

/// One of the formats.
trait Printer {
    /// Comes before a version's entries, with the transaction that made the version if that is to be shown.
    fn begin_version(&mut self, _version: u64, _transaction: Option<&Transaction>) -> io::Result<()> {
        Ok(())
    }

    fn entry(&mut self, entry: &Entry<'_>) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()>;
}

struct Reported {
    pattern: PatternInfo,
    id: QueryId,
    last_count: Option<u64>,
    failed: bool,
}

impl Reported {
    fn read(&mut self, engine: &mut Engine, detail: Detail) -> Result<Entry<'_>, Error> {
        let count = engine.count(self.id)?;
        let last_count = self.last_count.replace(count);
        let (rows, unchanged) = match detail {
            Detail::Counts => (Rows::LeftOut, last_count == Some(count)),
            Detail::Deltas if last_count.is_some() => {
                let delta = engine.delta(self.id)?;
                let unchanged = delta.added.is_empty() && delta.removed.is_empty();
                (Rows::Changed(delta), unchanged)
            }
            Detail::Deltas | Detail::Matches => (Rows::All(engine.matches(self.id)?), false),
        };
        Ok(Entry { version: engine.version(), pattern: &self.pattern, count, rows, unchanged })
    }
}

pub struct Reporter {
    queries: Vec<Reported>,
    detail: Detail,
    output: Output,
}

impl Reporter {
    pub fn new(patterns: Vec<PatternInfo>, ids: Vec<QueryId>, arguments: &RunArguments) -> Self {
        let detail = Detail::of(arguments);
        let target = BufWriter::with_capacity(BUFFER_BYTES, io::stdout());
        let printer: Box<dyn Printer> = match arguments.format {
            Format::Table => Box::new(Table::new(target, arguments.report)),
            Format::Jsonl => Box::new(Jsonl(target)),
            Format::Csv => Box::new(Csv::new(target, &patterns, detail)),
        };
        let reported = |(pattern, id)| Reported { pattern, id, last_count: None, failed: false };
        Self { queries: patterns.into_iter().zip(ids).map(reported).collect(), detail, output: Output(Some(printer)) }
    }

    /// Prints the engine's version. A query that has passed a limit is named once, and left out from then on.
    pub fn report(&mut self, engine: &mut Engine, transaction: Option<&Transaction>) -> Result<(), Failure> {
        self.output.print(|printer| printer.begin_version(engine.version(), transaction))?;
        for query in self.queries.iter_mut().filter(|query| !query.failed) {
            match query.read(engine, self.detail) {
                Ok(entry) => self.output.print(|printer| printer.entry(&entry))?,
                Err(Error::Failed(diagnostic)) => {
                    query.failed = true;
                    show([diagnostic]);
                }
                Err(error) => return Err(error.into()),
            }
        }
        show(engine.take_warnings());
        Ok(())
    }

    pub fn flush(&mut self) -> Result<(), Failure> {
        self.output.print(|printer| printer.flush())
    }

    /// Whether the reader of standard output has gone, as `head` does.
    pub fn is_unheard(&self) -> bool {
        self.output.0.is_none()
    }

    pub fn lost_a_query(&self) -> bool {
        self.queries.iter().any(|query| query.failed)
    }
}

/// A printer on standard output, until that is closed.
struct Output(Option<Box<dyn Printer>>);

impl Output {
    fn print(&mut self, print: impl FnOnce(&mut dyn Printer) -> io::Result<()>) -> Result<(), Failure> {
        match self.0.as_mut().map_or(Ok(()), |printer| print(printer.as_mut())) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => self.0 = None,
            Err(error) => return Err(Failure::system(format!("cannot write the results: {error}"))),
            Ok(()) => {}
        }
        Ok(())
    }
}

/// Whether a value is written as a number. JSON has none for NaN and the infinities.
fn is_number(value: &Value) -> bool {
    match value {
        Value::Int(_) | Value::Long(_) | Value::BigInteger(_) | Value::BigDecimal(_) => true,
        Value::Float(number) => number.is_finite(),
        Value::Double(number) => number.is_finite(),
        _ => false,
    }
}
