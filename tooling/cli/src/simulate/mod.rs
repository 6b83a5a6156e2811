//! `retemesh simulate`: fire rules at their rates, and print the mean number of each probe's matches.

mod arguments;
mod course;
mod plot;
mod recorder;

use std::io::{self, Write};
use std::time::Duration;

use retemesh_engine::{Diagnostic, Value};
use retemesh_rules::Agenda;
use retemesh_rules::simulation::{Estimate, Simulation};
use retemesh_worker::peak_rss_bytes_of_this_process;

pub use self::arguments::{Arguments, EXAMPLES};
use self::course::Course;
use self::recorder::{Recorder, trace_header};
use crate::arguments::Format;
use crate::draft::Draft;
use crate::failure::{Failure, show};
use crate::progress::during;
use crate::report::{Column, counted, list, print};
use crate::selection::select;
use crate::timings::{Timings, timed};

pub fn simulate(arguments: &Arguments) -> Result<(), Failure> {
    // A path that cannot be written should not cost the whole simulation.
    let mut trace = arguments.trace.as_deref().map(Draft::new).transpose()?;
    let mut picture = arguments.plot.as_deref().map(Draft::new).transpose()?;
    if trace.as_ref().zip(picture.as_ref()).is_some_and(|(trace, picture)| trace.collides_with(picture)) {
        return Err(Diagnostic::error("--trace and --plot name the same file").into());
    }
    let (agenda, read) = timed(|| arguments.source.agenda(Agenda::copy_with));
    let agenda = agenda?;
    let probes: Vec<_> = select(agenda.engine(), &arguments.probes, &[])?.into_iter().map(|it| it.name).collect();
    if probes.is_empty() && picture.is_some() {
        let help = "name a pattern with --probe, or make one public".to_owned();
        return Err(Diagnostic::error("--plot has no probe to draw").with_help(help).into());
    }
    trace.iter_mut().try_for_each(|trace| trace.write(|file| trace_header(file, &probes)))?;

    let (mut course, mut timings) = (Course::new(probes.len()), Timings::new(read, Duration::ZERO));
    let folder = trace.as_ref().map(|trace| trace.folder().to_owned());
    let start = |run| Recorder::new(run, probes.len(), folder.as_deref(), arguments);
    let finish = |recorder: Recorder| recorder.hand_over(trace.as_mut(), &mut course, &mut timings);
    let summary = during("simulating", || simulation(arguments, &probes).run_with(&agenda, start, finish))?;
    show(summary.warnings);
    show((summary.deadlocks > 0).then(|| deadlocks(summary.deadlocks, arguments)));

    picture.iter_mut().try_for_each(|picture| {
        picture.write(|file| file.write_all(plot::draw(&course, &summary.estimates, arguments.runs)?.as_bytes()))
    })?;
    print(|target| report(target, arguments.format, &summary.estimates))?;
    trace.into_iter().chain(picture).try_for_each(Draft::publish)?;
    arguments.source.timings.iter().try_for_each(|path| timings.write(path, peak_rss_bytes_of_this_process()))
}

fn simulation(arguments: &Arguments, probes: &[String]) -> Simulation {
    let simulation = Simulation::new().runs(arguments.runs).containers(arguments.source.containers.unwrap_or(1));
    let simulation = arguments.steps.into_iter().fold(simulation, Simulation::steps);
    let simulation = arguments.time.into_iter().fold(simulation, Simulation::time);
    let simulation = arguments.threads.into_iter().map(usize::from).fold(simulation, Simulation::threads);
    probes.iter().fold(simulation, Simulation::probe)
}

fn deadlocks(count: u64, arguments: &Arguments) -> Diagnostic {
    let consequence = match arguments.time {
        Some(_) => "that state counts until the time is up",
        None => "such a run ends at its last firing; with --time, that state would count until the end",
    };
    let message = format!("{count} of {} came to a state where no rule can fire", counted(arguments.runs, "run"));
    Diagnostic::warning(message).with_help(consequence.to_owned())
}

fn report(target: &mut impl Write, format: Format, estimates: &[Estimate]) -> io::Result<()> {
    let figure = |number: f64| match format {
        Format::Table => Value::from(rounded(number)),
        Format::Jsonl | Format::Csv => Value::from(number),
    };
    let columns: [Column<'_, Estimate>; _] = [
        ("probe", &|estimate| Some(estimate.probe.as_str().into())),
        ("mean", &|estimate| Some(figure(estimate.mean))),
        ("ci95", &|estimate| estimate.ci95.map(figure)),
    ];
    list(target, format, &columns, estimates)
}

/// For reading: five significant digits, and all that stand before the point.
fn rounded(number: f64) -> String {
    let decimals = if number == 0.0 { 0.0 } else { 4.0 - number.log10().floor() };
    format!("{number:.*}", decimals as usize)
}
