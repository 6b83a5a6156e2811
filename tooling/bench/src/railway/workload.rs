//! The railway benchmark's files.

use std::fmt::Write;
use std::io;

use super::{Scenario, generate, generate_edits};
use crate::folder::Folder;

const PAIRS: u64 = 10_000;
/// As many edits as are needed where each takes round trips.
const FEW_PAIRS: usize = 1_000;
const UNTOUCHED_PATTERNS: u32 = 200;

pub(crate) fn write_workload(size: u32, seed: u64, folder: &Folder) -> io::Result<()> {
    folder.text("metamodel.ecore", include_str!("../../projects/railway/railway.ecore"))?;
    folder.text("patterns.vql", include_str!("../../projects/railway/railway.vql"))?;
    folder.text("untouched.vql", &untouched_patterns())?;
    folder.file("model.xmi", |file| generate(size, Scenario::Repair, seed, file))?;

    let mut edits = Vec::new();
    generate_edits(size, Scenario::Repair, seed, PAIRS, &mut edits)?;
    let edits = String::from_utf8_lossy(&edits);
    let edits: Vec<&str> = edits.lines().collect();
    // The last edit is not undone, or an engine that did nothing would end with the right answer.
    folder.text("changes.jsonl", &edits[..edits.len() - 1].join("\n"))?;
    folder.text("few.jsonl", &edits[..2 * FEW_PAIRS - 1].join("\n"))?;
    let breaches: Vec<&str> = edits.into_iter().step_by(2).collect();
    folder.text("batch.jsonl", &format!("[{}]", breaches.join(",")))
}

/// Each has a filter, a join and matches of its own, over features that no edit changes.
fn untouched_patterns() -> String {
    let mut patterns =
        "package untouched\nimport \"http://www.semanticweb.org/ontologies/2015/trainbenchmark\"\n".to_owned();
    for number in 0..UNTOUCHED_PATTERNS {
        let body = format!(
            "Region.id(region, id); check(id % {UNTOUCHED_PATTERNS} == {number}); Region.sensors(region, sensor);"
        );
        _ = writeln!(patterns, "pattern share{number}(region : Region, sensor : Sensor) {{ {body} }}");
    }
    patterns
}
