//! `retemesh validate`, measured by its own `--timings`.

use std::fs;

use serde::Deserialize;

use super::Site;
use crate::sample::{Failure, Sample};

/// The status that means violations.
const VIOLATED: i32 = 1;

#[derive(Deserialize)]
struct Line<'a> {
    constraint: &'a str,
}

/// It prints every violation, with its message and its line.
pub fn measure(site: &Site) -> Result<Sample, Failure> {
    let (timings, mut command) = (site.scratch.join("timings.json"), site.retemesh("validate"));
    command.args(["--format", "jsonl", "--containers", "1", "--timings"]).arg(&timings);
    let output = site.start("validate", &mut command)?.finish_with(VIOLATED, site.deadline)?;

    let mut sample: Sample = serde_json::from_slice(&fs::read(timings)?)?;
    let counts = sample.counts.entry("start".into()).or_default();
    for line in output.lines() {
        let Line { constraint } = serde_json::from_str(line)?;
        *counts.entry(constraint.rsplit('.').next().unwrap_or_default().to_owned()).or_default() += 1;
    }
    Ok(sample)
}
