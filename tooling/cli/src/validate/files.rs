//! Validation of files, on an engine in this process.

use std::mem;
use std::path::Path;
use std::time::Instant;

use retemesh_engine::{Diagnostic, Engine, Severity};
use retemesh_rules::validation::{Report, Validator};
use retemesh_worker::peak_rss_bytes_of_this_process;

use super::arguments::Arguments;
use super::console::Console;
use crate::changes::Changes;
use crate::failure::{Failure, show};
use crate::progress::{APPLYING, EVALUATING, Progress, READING, during};
use crate::saves::Saves;
use crate::timings::{Timings, timed, write_json};

pub fn validate(arguments: &Arguments, validator: &Validator) -> Result<(), Failure> {
    let (start, console) = (Instant::now(), &mut Console::new(arguments));
    let is_piped = arguments.changes.as_ref().is_some_and(|path| path == "-" || path.exists() && !path.is_file());
    if arguments.watch && !is_piped {
        return watch(arguments, validator, console);
    }
    let mut model = Model::load(arguments, validator)?;
    if arguments.watch {
        let mut report = model.show(console)?;
        while !console.is_unheard() && model.apply_next()? {
            report = model.show(console)?;
        }
        return console.verdict(&report);
    }
    model.apply_all()?;
    let (report, reporting) = timed(|| model.show(console));
    let report = report?;
    if let Some(path) = &arguments.timings {
        let mut json = model.timings.to_json(peak_rss_bytes_of_this_process());
        json["report_ms"] = (reporting.as_secs_f64() * 1e3).into();
        json["total_ms"] = (start.elapsed().as_secs_f64() * 1e3).into();
        json["rete_bytes"] = model.engine.memory().iter().sum::<u64>().into();
        write_json(path, &json)?;
    }
    let verdict = console.verdict(&report);
    // The end of the process frees them at once.
    mem::forget((model, report));
    verdict
}

/// Loads all files again after each save. While they do not load, the last report stands.
fn watch(arguments: &Arguments, validator: &Validator, console: &mut Console) -> Result<(), Failure> {
    let paths = arguments.input.files.iter().chain(&arguments.input.models).chain(&arguments.changes);
    let (mut saves, mut last) = (Saves::of(paths.cloned().collect())?, None);
    loop {
        match recheck(arguments, validator, &saves, last.as_ref()) {
            Ok((report, warnings)) => {
                console.show(&report, warnings)?;
                last = Some(report);
            }
            Err(Failure::Input(diagnostics)) => {
                let note = Diagnostic::warning("nothing was checked; waiting for the next save");
                show(diagnostics.into_iter().chain([note.with_severity(Severity::Note)]));
            }
            Err(other) => return Err(other),
        }
        if console.is_unheard() {
            return Ok(());
        }
        saves.wait();
    }
}

/// A file that is half saved may load as nothing, and its violations would seem to be mended.
fn recheck(
    arguments: &Arguments,
    validator: &Validator,
    saves: &Saves,
    last: Option<&Report>,
) -> Result<(Report, Vec<Diagnostic>), Failure> {
    if let Some(path) = saves.emptied() {
        return Err(Diagnostic::error(format!("{} has become empty", path.display())).into());
    }
    let mut model = Model::load(arguments, validator)?;
    model.apply_all()?;
    let (report, warnings) = model.check()?;
    let mut earlier = last.iter().flat_map(|last| &last.files);
    match earlier.find(|file| !report.files.contains(file) && Path::new(&***file).exists()) {
        Some(lost) => {
            Err(Failure::Input([warnings, vec![Diagnostic::error(format!("{lost} is no model any more"))]].concat()))
        }
        None => Ok((report, warnings)),
    }
}

struct Model<'a> {
    validator: &'a Validator,
    engine: Engine,
    changes: Option<Changes>,
    timings: Timings,
}

impl<'a> Model<'a> {
    fn load(arguments: &Arguments, validator: &'a Validator) -> Result<Self, Failure> {
        let changes = arguments.changes.as_deref().map(|path| Changes::open(path, arguments.limits.to_limits()));
        let changes = changes.transpose()?;
        let builder = arguments.input.builder(&arguments.limits, arguments.containers).lines(true);
        let (engine, read) = during(READING, || timed(|| builder.build()));
        let mut engine = engine?;
        let (installed, check) = during(EVALUATING, || timed(|| validator.install(&mut engine)));
        installed?;
        Ok(Self { validator, engine, changes, timings: Timings::new(read, check) })
    }

    fn apply_all(&mut self) -> Result<(), Failure> {
        let _progress = self.changes.as_ref().filter(|changes| !changes.live).map(|_| Progress::start(APPLYING));
        while self.apply_next()? {}
        Ok(())
    }

    /// `false` once there is no more transaction.
    fn apply_next(&mut self) -> Result<bool, Failure> {
        let Some(changes) = &mut self.changes else { return Ok(false) };
        let Some(transaction) = changes.read()? else { return Ok(false) };
        let (version, time) = timed(|| self.engine.apply(&transaction));
        self.timings.record_commit(time);
        version.map(|_| true).map_err(|error| changes.blame(error))
    }

    fn check(&mut self) -> Result<(Report, Vec<Diagnostic>), Failure> {
        Ok((self.validator.check(&mut self.engine)?, self.engine.take_warnings()))
    }

    fn show(&mut self, console: &mut Console) -> Result<Report, Failure> {
        let (report, warnings) = self.check()?;
        console.show(&report, warnings).map(|()| report)
    }
}
