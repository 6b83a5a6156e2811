//! `retemesh run` and `transform`, measured by their own `--timings`.

use std::fs;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::Site;
use crate::child::on_one_core;
use crate::job::Mode;
use crate::sample::{Failure, Sample};

#[derive(Deserialize)]
struct Line {
    version: u64,
    pattern: String,
    count: u64,
    #[serde(default)]
    matches: Vec<Vec<Value>>,
}

pub fn measure(site: &Site, mode: Mode) -> Result<Sample, Failure> {
    let timings = site.scratch.join("timings.json");
    let changes = site.input.join(match mode {
        Mode::Batch => "batch.jsonl",
        Mode::Workers(_) => "few.jsonl",
        _ => "changes.jsonl",
    });
    let mut command = site.retemesh("run");
    command.args(["--format", "jsonl", "--timings"]).arg(&timings).args((mode != Mode::Scores).then_some("--count"));
    if mode != Mode::Search {
        command.arg("--changes").arg(&changes);
    }
    match mode {
        Mode::Edits | Mode::Scores => command.args(["--containers", "1"]),
        Mode::EachVersion | Mode::Batch => command.args(["--containers", "1", "--report", "each"]),
        Mode::Untouched => command.args(["--containers", "1"]).arg(site.input.join("untouched.vql")),
        Mode::Search => command.args(["--containers", "1", "--engine", "search"]),
        Mode::TwoContainers => command.args(["--containers", "2"]),
        Mode::Workers(workers) => command.args(["--workers", &workers.to_string()]),
    };
    let mut start = || site.start("run", &mut command);
    let output = if mode == Mode::Search { on_one_core(start) } else { start() }?.finish(site.deadline)?;

    let mut sample = read(&timings, &output, mode)?;
    if let [Some(millis), Some(transactions @ 1.0..)] = ["changes_ms", "transactions"].map(|name| sample.figure(name)) {
        let operations = fs::read_to_string(changes)?.matches(r#""op""#).count() as f64;
        sample =
            sample.with("commit_mean_us", millis * 1e3 / transactions).with("operation_us", millis * 1e3 / operations);
    }
    Ok(sample)
}

/// The `main` of a workload is its one transaction.
pub fn transform(site: &Site) -> Result<Sample, Failure> {
    let (timings, mut command) = (site.scratch.join("timings.json"), site.retemesh("transform"));
    command.arg(site.input.join("main.rules")).args(["--format", "jsonl", "--count", "--containers", "1"]);
    let output = site.start("transform", command.arg("--timings").arg(&timings))?.finish(site.deadline)?;
    read(&timings, &output, Mode::Edits)
}

fn read(timings: &Path, output: &str, mode: Mode) -> Result<Sample, Failure> {
    let mut sample: Sample = serde_json::from_slice(&fs::read(timings)?)?;
    for line in output.lines() {
        let line: Line = serde_json::from_str(line)?;
        let counts = sample.counts.entry(stage(mode, line.version)).or_default();
        counts.insert(line.pattern.rsplit('.').next().unwrap_or_default().to_owned(), line.count);
        counts.extend(line.matches.iter().filter_map(|row| score(row)));
    }
    Ok(sample)
}

/// What the reference calls this version.
fn stage(mode: Mode, version: u64) -> String {
    match (mode, version) {
        (Mode::EachVersion, _) => version.to_string(),
        (Mode::Batch | Mode::Search, 0) => "start".into(),
        (Mode::Batch, _) => "batch".into(),
        _ => "end".into(),
    }
}

/// A match of the social workload begins with a message, and ends with its score.
fn score(row: &[Value]) -> Option<(String, u64)> {
    Some((row.first()?["ref"].as_str()?.to_owned(), row.last()?.as_u64()?))
}
