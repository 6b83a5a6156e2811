//! Asks an embedded engine for each version's results.

use retemesh_engine::{Engine, Error, PatternInfo, QueryId};

use super::{Cause, Detail, Entry, Labels, Results, Rows};
use crate::arguments::{Report, ResultArguments};
use crate::failure::{Failure, show};

struct Reported {
    pattern: PatternInfo,
    id: QueryId,
    last_count: Option<u64>,
    failed: bool,
}

impl Reported {
    fn read(&mut self, engine: &mut Engine, detail: Detail, is_labelled: bool) -> Result<Entry<'_>, Error> {
        let count = engine.count(self.id)?;
        let last_count = self.last_count.replace(count);
        let (rows, unchanged) = match detail {
            Detail::Counts => (Rows::LeftOut, last_count == Some(count)),
            Detail::Deltas if last_count.is_some() => {
                let delta = engine.delta(self.id)?;
                let unchanged = delta.is_empty();
                (Rows::Changed(delta), unchanged)
            }
            Detail::Deltas | Detail::Matches => (Rows::All(engine.matches(self.id)?), false),
        };
        let labels = if is_labelled { Labels::from_engine(engine, rows.values()) } else { Labels::default() };
        Ok(Entry { version: engine.version(), pattern: &self.pattern, count, rows, labels, unchanged })
    }
}

pub struct Reporter {
    queries: Vec<Reported>,
    detail: Detail,
    results: Results,
}

impl Reporter {
    pub fn new(patterns: Vec<PatternInfo>, ids: Vec<QueryId>, arguments: &ResultArguments, report: Report) -> Self {
        let detail = Detail::of(arguments, report);
        let results = Results::new(&patterns, arguments, report);
        let reported = |(pattern, id)| Reported { pattern, id, last_count: None, failed: false };
        Self { queries: patterns.into_iter().zip(ids).map(reported).collect(), detail, results }
    }

    /// Prints the engine's version. A query that has passed a limit is named once, and left out from then on.
    pub fn report(&mut self, engine: &mut Engine, cause: Cause<'_>) -> Result<(), Failure> {
        self.results.begin_version(engine.version(), cause)?;
        for query in self.queries.iter_mut().filter(|query| !query.failed) {
            match query.read(engine, self.detail, self.results.show_labels()) {
                Ok(entry) => self.results.entry(&entry)?,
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
        self.results.flush()
    }

    pub fn is_unheard(&self) -> bool {
        self.results.is_unheard()
    }

    pub fn lost_a_query(&self) -> bool {
        self.queries.iter().any(|query| query.failed)
    }
}
