//! `retemesh run`: load, evaluate, apply the changes, print.

use retemesh_engine::{Diagnostic, Engine, Error, PatternInfo, Severity, Transaction};
use retemesh_worker::{LocalWorkers, peak_rss_bytes_of_this_process};

use crate::arguments::{Report, RunArguments};
use crate::changes::Changes;
use crate::draft::write_model;
use crate::failure::{Failure, show};
use crate::progress::{APPLYING, EVALUATING, Progress, READING, during};
use crate::report::{Cause, Reporter};
use crate::selection::{query, select};
use crate::timings::{Timings, timed};
use crate::workers::start_workers;

pub fn run(arguments: &RunArguments) -> Result<(), Failure> {
    let changes =
        arguments.changes.as_deref().map(|path| Changes::open(path, arguments.limits.to_limits())).transpose()?;
    // Workers start while the files are read.
    let mut workers = start_workers(arguments.workers)?;
    let (engine, read) = during(READING, || timed(|| load(arguments, workers.as_mut())));
    let mut engine = engine?;
    show(engine.take_warnings());

    let patterns = select(&engine, &arguments.patterns, &arguments.results.bindings)?;
    if patterns.is_empty() {
        show([Diagnostic::error("there is no public pattern to report").with_severity(Severity::Note)]);
    }
    if !patterns.is_empty() && engine.object_count() == 0 && changes.is_none() {
        show([Diagnostic::error("no model was loaded, or it has no objects").with_severity(Severity::Note)]);
    }
    let query = |pattern: &PatternInfo| query(&pattern.name, &arguments.results, arguments.report, arguments.engine);
    let queries: Vec<_> = patterns.iter().map(query).collect();
    let (ids, check) = during(EVALUATING, || timed(|| engine.install_all(queries)));
    let reporter = Reporter::new(patterns, ids?, &arguments.results, arguments.report);
    show(engine.take_warnings());

    let mut run = Run { arguments, engine, reporter, timings: Timings::new(read, check) };
    run.report_versions(changes)?;
    run.write_files(workers.as_ref())?;
    if run.reporter.lost_a_query() { Err(Failure::LostQuery) } else { Ok(()) }
}

fn load(arguments: &RunArguments, workers: Option<&mut LocalWorkers>) -> Result<Engine, Failure> {
    let mut builder = arguments.input.builder(&arguments.limits, arguments.containers);
    if let Some(workers) = workers {
        builder = builder.cluster(workers.cluster());
    }
    Ok(builder.build()?)
}

struct Run<'a> {
    arguments: &'a RunArguments,
    engine: Engine,
    reporter: Reporter,
    timings: Timings,
}

impl Run<'_> {
    fn report_versions(&mut self, changes: Option<Changes>) -> Result<(), Failure> {
        if self.arguments.report != Report::Final {
            self.reporter.report(&mut self.engine, Cause::Loading)?;
        }
        if let Some(changes) = changes {
            self.follow(changes)?;
        }
        if self.arguments.report == Report::Final {
            self.reporter.report(&mut self.engine, Cause::Unknown)?;
        }
        self.reporter.flush()
    }

    fn follow(&mut self, mut changes: Changes) -> Result<(), Failure> {
        let writes_files = self.arguments.output.is_some() || self.arguments.timings.is_some();
        let _progress = (self.arguments.report == Report::Final && !changes.live).then(|| Progress::start(APPLYING));
        loop {
            if changes.live {
                self.reporter.flush()?;
            }
            if self.reporter.is_unheard() && !writes_files {
                return Ok(());
            }
            let Some(transaction) = changes.read()? else { return Ok(()) };
            self.commit(&transaction).map_err(|error| changes.blame(error))?;
            if self.arguments.report != Report::Final {
                self.reporter.report(&mut self.engine, Cause::Transaction(&transaction))?;
            }
        }
    }

    fn commit(&mut self, transaction: &Transaction) -> Result<(), Error> {
        let (version, time) = timed(|| self.engine.apply(transaction));
        version?;
        self.timings.record_commit(time);
        show(self.engine.take_warnings());
        Ok(())
    }

    fn write_files(&mut self, workers: Option<&LocalWorkers>) -> Result<(), Failure> {
        if let Some(directory) = &self.arguments.output {
            write_model(&self.engine, directory)?;
        }
        if let Some(path) = &self.arguments.timings {
            let peak = peak_rss_bytes_of_this_process() + workers.map_or(0, LocalWorkers::peak_rss_bytes);
            self.timings.write(path, peak)?;
        }
        Ok(())
    }
}
