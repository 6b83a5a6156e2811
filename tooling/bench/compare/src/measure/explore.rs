//! `retemesh explore` on the cloud, measured by its own `--timings`. Its solution is then replayed by `run`.

use std::collections::BTreeMap;
use std::fs;

use serde::Deserialize;

use super::Site;
use crate::job::Goal;
use crate::sample::{Failure, Sample};

#[derive(Deserialize)]
#[serde(untagged)]
enum Line {
    Solution { length: u64 },
    Summary { states: u64, optimal: bool },
    Replayed { pattern: String, count: u64 },
}

pub fn measure(site: &Site, goal: Goal, threads: u8) -> Result<Sample, Failure> {
    let (stage, goals): (_, &[_]) = match goal {
        Goal::Databases => ("databases", &["--goal=databases"]),
        Goal::Service => ("service", &["--goal=application", "--goal=storage"]),
    };
    let (timings, mut search) = (site.scratch.join("timings.json"), site.retemesh("explore"));
    search.arg(site.input.join("main.rules")).args(goals).args(["--forbid=wasteful", "--forbid=unclustered"]);
    search.args(["--format=jsonl", &format!("--threads={threads}"), "--output"]).arg(site.scratch);
    let found = site.start("explore", search.arg("--timings").arg(&timings))?.finish(site.deadline)?;

    let mut replay = site.retemesh("run");
    replay.args(["--format=jsonl", "--count", "--changes"]).arg(site.scratch.join("solution-1.jsonl"));
    let replayed = site.start("replay", &mut replay)?.finish(site.deadline)?;

    let (mut sample, mut counts): (Sample, _) = (serde_json::from_slice(&fs::read(timings)?)?, BTreeMap::new());
    for line in found.lines().chain(replayed.lines()) {
        match serde_json::from_str(line)? {
            Line::Solution { length } => counts.insert("length".into(), length),
            Line::Summary { states, optimal } => {
                sample = sample.with("states", states as f64);
                counts.insert("optimal".into(), optimal.into())
            }
            Line::Replayed { pattern, count } => counts.insert(pattern.trim_start_matches("cloud.").to_owned(), count),
        };
    }
    sample.counts.insert(stage.into(), counts);
    Ok(sample)
}
