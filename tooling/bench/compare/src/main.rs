//! Measures retemesh and its yardsticks in turn, and writes a table of their ratios against the targets.

mod arguments;
mod child;
mod embedded;
mod job;
mod measure;
mod plan;
mod report;
mod results;
mod sample;
mod tools;

use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;

use crate::arguments::{Arguments, Command};
use crate::job::Job;
use crate::measure::Bench;
use crate::plan::Plan;
use crate::report::Report;
use crate::results::Results;
use crate::sample::Failure;
use crate::tools::Tools;

/// The allocator of the `retemesh` binary, for the embedded engine's sake.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T, E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match &arguments.command {
        Some(Command::Embedded { folder }) => embedded::run(folder).map(|()| ExitCode::SUCCESS),
        Some(Command::Model { folder }) => embedded::weigh(folder).map(|()| ExitCode::SUCCESS),
        None => compare(&arguments),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::from(2)
    })
}

fn compare(arguments: &Arguments) -> Result<ExitCode> {
    let plan = Plan::new(arguments.quick).select(&arguments.names)?;
    if arguments.list {
        plan.rows.iter().for_each(|row| println!("{:42}{}", row.name, row.measure));
        plan.plots.iter().for_each(|plot| println!("{:42}{}", plot.name, plot.title));
        return Ok(ExitCode::SUCCESS);
    }
    let tools = Tools::build(arguments)?;
    let out = arguments.out.clone().unwrap_or_else(|| tools.target.join("bench"));
    let report = Report::new(&plan, arguments, &out)?;
    let (bench, mut results) = (Bench::new(tools, arguments, &out)?, Results::default());

    // Each round takes every job once, so that a slow minute falls on both sides of a ratio.
    let jobs = plan.jobs();
    for round in 0..arguments.runs() {
        for &job in &jobs {
            if round < job.runs(arguments) && results.lacks(job, round) && bench.has_time() {
                take(job, &bench, &mut results);
                report.write(&results)?;
            }
        }
    }
    println!("{}", report.table(&results));
    eprintln!("The table and the plots are in {}", out.display());
    Ok(if results.has_fault() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

/// Runs a job, after the one that knows its answers.
fn take(job: Job, bench: &Bench, results: &mut Results) {
    let reference = job.reference();
    if let Some(reference) = reference.filter(|&reference| results.lacks(reference, 0)) {
        take(reference, bench, results);
    }
    let start = Instant::now();
    let outcome = match reference.map(|reference| (reference, results.of(reference))) {
        None => bench.measure(job),
        Some((_, Ok([expected, ..]))) => bench.measure(job).and_then(|sample| sample.checked_against(expected)),
        Some((reference, _)) => Err(Failure::NotRun(format!("{reference} gave no answer to check it by"))),
    };
    let failure = outcome.as_ref().err().map(|failure| format!(", {failure}")).unwrap_or_default();
    eprintln!("{job}: {:.1} s{failure}", start.elapsed().as_secs_f64());
    results.record(job, outcome);
}
