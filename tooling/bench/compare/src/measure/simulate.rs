//! `retemesh simulate` on the overlay, measured by its own `--timings`, which leave out the writing of the trace.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::fs;

use super::Site;
use crate::sample::{Failure, Sample};

/// About 200 steps for each island, which join most of them. A fixed time takes every size through the same phases.
const TIME: &str = "2";

/// A line of the trace.
struct Step<'a> {
    rule: &'a str,
    nodes: u64,
    pairs: u64,
}

pub fn measure(site: &Site) -> Result<Sample, Failure> {
    let [timings, trace] = ["timings.json", "trace.csv"].map(|file| site.scratch.join(file));
    let mut command = site.retemesh("simulate");
    command.arg(site.input.join("main.rules")).args(["--time", TIME, "--probe", "node", "--probe", "reach"]);
    command.arg("--timings").arg(&timings).arg("--trace").arg(&trace);
    site.start("simulate", &mut command)?.finish(site.deadline)?;

    let trace = fs::read_to_string(trace)?;
    let read = |line| Step::read(line).ok_or_else(|| Failure::WrongAnswer(format!("the trace has the line {line}")));
    let steps = trace.lines().skip(1).map(read).collect::<Result<Vec<_>, _>>()?;
    if let Some(before) = steps.windows(2).position(|pair| !pair[1].can_follow(&pair[0])) {
        return Err(Failure::WrongAnswer(format!("step {} changes the probes as its rule cannot", before + 1)));
    }
    let mut sample: Sample = serde_json::from_slice(&fs::read(timings)?)?;
    let start = steps.first().map(|start| [("node".into(), start.nodes), ("reach".into(), start.pairs)]);
    sample.counts.extend(start.map(|counts| ("start".into(), counts.into())));
    match ["changes_ms", "transactions"].map(|name| sample.figure(name)) {
        [Some(millis), Some(steps @ 1.0..)] => Ok(sample.with("commit_mean_us", millis * 1e3 / steps)),
        _ => Err(Failure::WrongAnswer("no rule has fired".into())),
    }
}

impl<'a> Step<'a> {
    fn read(line: &'a str) -> Option<Self> {
        let [_, _, _, rule, nodes, pairs] = line.split(',').collect::<Vec<_>>()[..] else { return None };
        Some(Self { rule: rule.trim_start_matches("overlay."), nodes: nodes.parse().ok()?, pairs: pairs.parse().ok()? })
    }

    fn can_follow(&self, before: &Step) -> bool {
        matches!(
            (self.rule, self.nodes.checked_signed_diff(before.nodes), self.pairs.cmp(&before.pairs)),
            ("createClient", Some(1), Equal)
                | ("deleteClient", Some(-1), Equal)
                | ("promote" | "link", Some(0), Greater)
                | ("demote", Some(0), Less)
                | ("connect" | "disconnect" | "demote" | "link" | "", Some(0), Equal)
        )
    }
}
