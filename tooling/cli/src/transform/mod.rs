//! `retemesh transform`: run `main`, or else the rules as a trigger, and print the final matches.

mod arguments;
mod source;

use std::io::{self, Write};
use std::thread;
use std::time::{Duration, Instant};

use retemesh_engine::{Diagnostic, Engine, PatternInfo};
use retemesh_rules::{Agenda, Error};
use retemesh_worker::peak_rss_bytes_of_this_process;

pub use self::arguments::{Arguments, EXAMPLES, Source};
use crate::arguments::{EngineKind, Format, Report};
use crate::changes::Changes;
use crate::draft::write_model;
use crate::failure::{Failure, show};
use crate::progress::{self, APPLYING, EVALUATING, Progress, during};
use crate::report::{Cause, Reporter};
use crate::selection::{query, select};
use crate::timings::{Timings, timed};

/// How often `--watch` asks the cluster for news.
const POLL: Duration = Duration::from_millis(50);

pub fn transform(arguments: &Arguments) -> Result<(), Failure> {
    let source = &arguments.source;
    if arguments.watch && !source.is_cluster() {
        let help = "name one with --cluster, or follow a pipe of transactions with `--changes -`".to_owned();
        return Err(Diagnostic::error("`--watch` follows a cluster").with_help(help).into());
    }
    let changes =
        arguments.changes.as_deref().map(|path| Changes::open(path, source.limits.to_limits())).transpose()?;
    let (agenda, read) = timed(|| source.agenda(Agenda::connect_with));
    let mut agenda = agenda?.on_print(printer(arguments.results.format));
    // A misspelt name should stop the command before it has changed anything.
    select(agenda.engine(), &arguments.patterns, &arguments.results.bindings)?;

    let (has_main, check) = during(EVALUATING, || timed(|| prepare(&mut agenda)));
    let mut run = Run { agenda, timings: Timings::new(read, check), is_timed: arguments.source.timings.is_some() };
    let outcome = run.all(has_main?, changes, arguments.watch);
    show(run.agenda.take_warnings());
    outcome?;

    let mut engine = run.agenda.into_engine();
    if let Some(directory) = &arguments.output {
        write_model(&engine, directory)?;
    }
    let reported = report(&mut engine, arguments);
    arguments.source.timings.iter().try_for_each(|path| run.timings.write(path, peak_rss_bytes_of_this_process()))?;
    reported
}

/// Standard output is for people only if it is a table. A reader that has gone stops nothing.
fn printer(format: Format) -> impl FnMut(&str) + Send {
    move |line| {
        let mut standard_error = progress::hide();
        let _ = match format {
            Format::Table => writeln!(io::stdout(), "{line}"),
            Format::Jsonl | Format::Csv => standard_error.write_all(format!("{line}\n").as_bytes()),
        };
    }
}

/// Evaluates the patterns of `main`, or else those of the rules. Tells which.
fn prepare(agenda: &mut Agenda) -> Result<bool, Failure> {
    let has_main = agenda.prepare_main()?;
    if !has_main && agenda.add_loaded()? == 0 {
        let help = "give a `.rules` file; `retemesh run` reports matches without one".to_owned();
        return Err(Diagnostic::error("there is no `main` and no rule").with_help(help).into());
    }
    Ok(has_main)
}

struct Run {
    agenda: Agenda,
    timings: Timings,
    is_timed: bool,
}

impl Run {
    fn all(&mut self, has_main: bool, changes: Option<Changes>, watch: bool) -> Result<(), Failure> {
        if has_main && watch {
            return Err(Diagnostic::error("`main` runs once, so it cannot be watched").into());
        }
        let progress = Progress::start("firing the rules");
        if has_main {
            self.commit(Agenda::run_main_without_undo)?;
        }
        self.fire_all()?;
        drop(progress);
        if let Some(mut changes) = changes {
            let _progress = (!changes.live).then(|| Progress::start(APPLYING));
            while let Some(transaction) = changes.read()? {
                self.commit(|agenda| agenda.apply(&transaction)).map_err(|error| match error {
                    Error::Engine(error) => changes.blame(error),
                    other => Failure::from(other),
                })?;
                self.fire_all()?;
            }
        }
        if watch { self.watch() } else { Ok(()) }
    }

    fn watch(&mut self) -> Result<(), Failure> {
        loop {
            show(self.agenda.take_warnings());
            thread::sleep(POLL);
            match self.fire_all() {
                // The cluster knows what has fired, whatever became of the last commit.
                Err(Error::Cluster(
                    error @ (retemesh_client::Error::Unavailable(_) | retemesh_client::Error::Uncertain(_)),
                )) => {
                    show([Diagnostic::warning(format!("{error}; trying again"))]);
                }
                outcome => outcome?,
            }
        }
    }

    fn commit<T>(&mut self, transaction: impl FnOnce(&mut Agenda) -> Result<T, Error>) -> Result<(), Error> {
        let (outcome, time) = timed(|| transaction(&mut self.agenda));
        outcome.map(|_| self.timings.record_commit(time))
    }

    fn fire_all(&mut self) -> Result<(), Error> {
        let mut start = self.is_timed.then(Instant::now);
        let fired = self.agenda.fire_all_with(|| {
            if let Some(start) = &mut start {
                let now = Instant::now();
                self.timings.record_commit(now - std::mem::replace(start, now));
            }
        });
        fired.map(drop)
    }
}

fn report(engine: &mut Engine, arguments: &Arguments) -> Result<(), Failure> {
    let patterns = select(engine, &arguments.patterns, &arguments.results.bindings)?;
    let query = |pattern: &PatternInfo| query(&pattern.name, &arguments.results, Report::Final, EngineKind::Rete);
    let ids = during(EVALUATING, || engine.install_all(patterns.iter().map(query).collect::<Vec<_>>()))?;
    let mut reporter = Reporter::new(patterns, ids, &arguments.results, Report::Final);
    reporter.report(engine, Cause::Unknown)?;
    reporter.flush()?;
    if reporter.lost_a_query() { Err(Failure::LostQuery) } else { Ok(()) }
}
