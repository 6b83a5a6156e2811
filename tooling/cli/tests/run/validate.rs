//! `retemesh validate`, once, on the automotive example.

use std::fs;
use std::process::{Command, Stdio};

use crate::project::{BINARY, Outcome, Project, isolated};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
const REPAIRS: &str = "examples/automotive/repairs.jsonl";

fn command(arguments: &str) -> Command {
    let mut command = isolated(BINARY);
    command.current_dir(ROOT).arg("validate").args(arguments.split_whitespace());
    command
}

fn example(flags: &str) -> Outcome {
    Outcome::of(&mut command(&format!("examples/automotive {flags}")))
}

/// The output that the example's README shows after a command that ends so.
fn promised(ending: &str) -> String {
    let readme = fs::read_to_string(format!("{ROOT}/examples/automotive/README.md")).unwrap().replace('\r', "");
    let (_, after) = readme.split_once(&format!("{ending}\n```\n\n```text\n")).unwrap();
    after.split_once("```").unwrap().0.into()
}

#[test]
fn the_example_prints_what_its_readme_shows() {
    for flags in ["", "--containers 4 --seed 7"] {
        assert_eq!(example(flags).ends_with(1, &[]).replace('\\', "/"), promised("examples/automotive"));
    }
    assert_eq!(example(&format!("--changes {REPAIRS}")).results(), "no violation of 3 constraints\n");
    let mut piped = command("examples/automotive --watch --changes -");
    piped.stdin(Stdio::from(fs::File::open(format!("{ROOT}/{REPAIRS}")).unwrap()));
    assert!(Outcome::of(&mut piped).results().replace('\\', "/").contains(&promised("repairs.jsonl")));
}

#[test]
fn the_status_follows_the_gravest_violation() {
    let only_warnings = "--skip emptyISignal --skip automotive.splitGroup";
    for (fail_on, status) in [("error", 0), ("warning", 1), ("info", 1)] {
        let printed = example(&format!("{only_warnings} --fail-on {fail_on}")).ends_with(status, &[]);
        assert!(printed.ends_with("\n1 warning\n"), "{printed}");
    }
}

#[test]
fn each_format_has_every_violation() {
    for (format, mark) in
        [("jsonl", r#""severity":"#), ("csv", "\nautomotive."), ("sarif", "ruleId"), ("junit", " line=")]
    {
        assert_eq!(example(&format!("--format {format}")).ends_with(1, &[]).matches(mark).count(), 4, "{format}");
    }
}

#[test]
fn timings_tell_the_whole_time_and_the_network_s_memory() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("timings.json");
    Outcome::of(command("examples/automotive --changes").args([REPAIRS, "--timings"]).arg(&path)).results();
    let timings: serde_json::Value = serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    let [read, check, report, total] =
        ["read", "check", "report", "total"].map(|it| timings[format!("{it}_ms")].as_f64().unwrap());
    assert!(read + check + report <= total && timings["rete_bytes"].as_u64() > Some(0), "{timings}");
    assert_eq!(timings["transactions"], 5);
}

#[test]
fn a_faulty_constraint_fails_validate_and_not_run() {
    let project = Project::new()
        .with_patterns(r#"@Constraint(key = {v}, severity = "info", message = "$w$") pattern p(v) { Van(v); }"#);
    project.run("more.vql").results();
    let validate = |flags| Outcome::of(command(flags).current_dir(project.path("")));
    let printed = validate("depot.ecore depot.xmi more.vql")
        .ends_with(2, &["more.vql:3:54: error: this pattern has no parameter `w`"]);
    assert_eq!(printed, "1 of 1 constraint could not be checked\n");
    validate("depot.ecore depot.xmi more.vql --skip p").ends_with(0, &["there is no `@Constraint` to check"]);
}

#[test]
fn what_cannot_be_done_is_refused() {
    example("--watch --format sarif").refuses(&["cannot be watched"]);
    example("--cluster localhost:1").refuses(&["takes no files"]);
    example("missing.xmi --watch").refuses(&["cannot read missing.xmi"]);
    let state = tempfile::tempdir().unwrap();
    Outcome::of(command("").env("XDG_STATE_HOME", state.path())).refuses(&["there is nothing to validate"]);
    Outcome::of(command("examples/automotive").env("RETEMESH_CLUSTER", "localhost:1")).ends_with(1, &[]);
}
