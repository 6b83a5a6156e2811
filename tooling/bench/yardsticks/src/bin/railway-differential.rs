//! Times differential dataflow on one model, and prints one JSON line.

use std::env;

use serde::Serialize;
use yardsticks::Result;
use yardsticks::railway::measure::{self, Measured};
use yardsticks::railway::{edits, xmi};
use yardsticks::report::{millis, timed};

#[derive(Serialize)]
struct Report {
    workers: usize,
    objects: usize,
    tokenise_ms: f64,
    read_ms: f64,
    #[serde(flatten)]
    measured: Measured,
}

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let (path, workers, edits_path) = match arguments.as_slice() {
        [path, workers] => (path, workers.parse()?, None),
        [path, workers, edits_path] => (path, workers.parse()?, Some(edits_path)),
        _ => return Err("usage: railway-differential MODEL.xmi WORKERS [EDITS.jsonl]".into()),
    };

    let (tokenised, tokenise_time) = timed(|| xmi::tokenise(path));
    tokenised?;
    let (model, read_time) = timed(|| xmi::read(path));
    let model = model?;
    let workload = match edits_path {
        Some(edits_path) => edits::read(edits_path, &model)?,
        None => edits::seeded(&model.facts),
    };

    let report = Report {
        workers,
        objects: model.objects.count(),
        tokenise_ms: millis(tokenise_time),
        read_ms: millis(read_time),
        measured: measure::run(model.facts, workload, workers)?,
    };
    println!("{}", serde_json::to_string(&report)?);
    Ok(())
}
