//! Which versions are printed, and the files that a run writes.

use std::fs;

use serde_json::Value;

use crate::project::{Outcome, Project};

/// The version, the count and the fields after the count, of each line.
fn outline(flags: &str) -> Vec<String> {
    let lines =
        Project::new().run(&format!("--changes changes.jsonl --pattern towing --format jsonl {flags}")).results();
    let outline = |line: &str| {
        let line: Value = serde_json::from_str(line).unwrap();
        let fields = ["matches", "added", "removed"].into_iter().filter(|field| line.get(field).is_some());
        fields.fold(format!("{}:{}", line["version"], line["count"]), |outline, field| format!("{outline} {field}"))
    };
    lines.lines().map(outline).collect()
}

#[test]
fn the_report_decides_the_versions_and_their_rows() {
    assert_eq!(outline(""), ["3:0 matches"]);
    assert_eq!(outline("--count"), ["3:0"]);
    assert_eq!(outline("--report each"), ["0:1 matches", "1:1 matches", "2:1 matches", "3:0 matches"]);
    let deltas = ["0:1 matches", "1:1 added removed", "2:1 added removed", "3:0 added removed"];
    assert_eq!(outline("--report deltas"), deltas);
    assert_eq!(outline("--report deltas --count"), ["0:1", "1:1", "2:1", "3:0"]);
}

#[test]
fn timings_have_every_field() {
    let project = Project::new();
    project.run("--changes changes.jsonl --timings timings.json").results();
    let timings: Value = serde_json::from_slice(&fs::read(project.path("timings.json")).unwrap()).unwrap();
    assert_eq!(timings["transactions"], 3);
    for field in ["read_ms", "check_ms", "changes_ms", "commit_p50_us", "commit_p99_us"] {
        assert!(timings[field].is_f64() && timings[field].as_f64() > Some(0.0), "{field} in {timings}");
    }
    assert_eq!(timings["peak_rss_bytes"].as_u64().unwrap() > 0, cfg!(target_os = "linux"));
}

#[test]
fn the_written_model_has_the_changes() {
    let project = Project::new();
    let changed = project.run("--changes changes.jsonl --output out").results();
    assert_ne!(changed, project.run("").results());
    assert_eq!(Outcome::of(&mut project.bare_command("depot.ecore depot.vql out/depot.xmi")).results(), changed);
}

#[test]
fn a_metamodel_can_be_the_model() {
    let patterns = "import \"http://www.eclipse.org/emf/2002/Ecore\"\npattern enums(name) { EEnum.name(_, name); }";
    let project = Project::new().with("enums.vql", patterns);
    let outcome = Outcome::of(&mut project.bare_command("enums.vql --model depot.ecore --format csv"));
    assert_eq!(outcome.results(), "version,pattern,name\n0,enums,Fuel\n");
}
