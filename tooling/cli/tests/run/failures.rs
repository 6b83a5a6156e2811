//! Bad input, limits and failures to write: what is said, and the status.

use std::fs;

use crate::project::{Outcome, Project};

#[test]
fn a_rejected_transaction_is_pointed_at_and_stops_the_run() {
    let changes = r#"[]
[{"op":"delete","on":"v9"},
 {"op":"set","on":"v1","feature":"laod","value":11}]
[]"#;
    let project = Project::new().with("changes.jsonl", changes);
    let outcome =
        project.run("--changes changes.jsonl --report each --pattern heavy --count --format csv --output out");
    let printed = outcome.ends_with(2, &["changes.jsonl:3:34: error: ", "^^^^^^\n", "did you mean `load`?"]);
    assert_eq!(printed, "version,pattern,count\n0,depot.heavy,2\n1,depot.heavy,2\n");
    assert!(!project.path("out").exists());
}

#[test]
fn each_field_that_the_store_refuses_is_pointed_at() {
    // `>` stands before the offending text.
    for marked in [
        r#"{"op":"create","key":>"v9","type":"Van"}"#,
        r#"{"op":"create","key":"k","type":>"Vna"}"#,
        r#"{"op":"create","key":"k","type":"Van","in":>"nobody","feature":"vans"}"#,
        r#"{"op":"create","key":"k","type":"Van","in":"/","feature":>"vnas"}"#,
        r#"{"op":"delete","on":>"nobody"}"#,
        r#"{"op":"set","on":"v1","feature":"load","value":>1.5}"#,
        r#"{"op":"set","on":"v1","feature":"load","value":>2147483648}"#,
        r#"{"op":"set","on":"v1","feature":"tows","value":>{"ref":"nobody"}}"#,
    ] {
        let project = Project::new().with("changes.jsonl", marked.replace('>', ""));
        let place = format!("changes.jsonl:1:{}: error: ", marked.find('>').unwrap() + 1);
        project.run("--changes changes.jsonl").refuses(&[&place]);
    }
}

#[test]
fn a_broken_file_is_pointed_at() {
    let project = Project::new().with("changes.jsonl", "[]\n{\"op\":\"delete\" \"on\":\"v9\"}");
    project.run("--changes changes.jsonl").refuses(&["changes.jsonl:2:16: error: malformed JSON"]);

    let project = Project::new().with_patterns("pattern p(v : Van) { Van.laod(v, 1); }");
    project.run("more.vql").refuses(&["more.vql:3:26: error: ", "did you mean `load`?"]);
}

#[test]
fn lenient_turns_a_fault_of_the_model_into_a_warning() {
    let project = Project::new();
    let model = fs::read_to_string(project.path("depot.xmi")).unwrap().replace("load=\"20\"", "laod=\"20\"");
    let project = project.with("depot.xmi", model);
    project.run("").refuses(&["depot.xmi:4:31: error: ", "did you mean `load`?"]);
    let counts = project.run("--lenient --pattern heavy --count").ends_with(0, &["depot.xmi:4:31: warning: "]);
    assert_eq!(counts, "depot.heavy: 1 match\n");
}

#[test]
fn a_file_that_cannot_be_read_is_bad_input() {
    let project = Project::new();
    project.run("absent.vql").refuses(&["cannot read absent.vql"]);
    project.run("--model absent.ecore").refuses(&["cannot read absent.ecore"]);
    project.run("--changes absent.jsonl").refuses(&["cannot read absent.jsonl"]);
    project.run("--changes .").refuses(&["cannot read ."]);
}

#[test]
fn absurd_flags_are_refused() {
    let project = Project::new();
    for flags in ["--containers 0", "--containers 257", "--workers 65", "--max-expression-depth 1M", "--max-rows 0"] {
        project.run(flags).refuses(&["invalid value", flags.split(' ').next().unwrap()]);
    }
    Outcome::of(&mut project.bare_command("")).refuses(&["<FILE>"]);
}

#[test]
fn a_failure_to_write_is_status_3() {
    let project = Project::new();
    project.run("--timings absent/timings.json").ends_with(3, &["cannot write absent/timings.json"]);
    project.run("--output depot.xmi/out").ends_with(3, &["depot.xmi/out"]);
}

#[test]
fn a_pattern_that_passes_a_limit_fails_alone() {
    let project = Project::new()
        .with_patterns("pattern runaway(a : Van, b : Van, c : Van, d : Van, e : Van, f : Van, g : Van) { Van(a); }");
    let outcome = project.run("more.vql --changes changes.jsonl --report each --format jsonl --max-rows 100");
    assert_eq!(outcome.stderr.matches("--max-rows").count(), 1, "{outcome:#?}");
    let printed = outcome.ends_with(2, &["more.runaway"]);
    assert_eq!(printed, project.run("--changes changes.jsonl --report each --format jsonl").results());
}

#[test]
fn the_deepest_expression_that_the_flag_admits_fits_the_stack() {
    for (open, close) in [("(", ")"), ("Math.abs(", ")"), ("if (n > 0) ", " else 0"), ("", " + 0")] {
        let nested = format!("{}n{}", open.repeat(4_990), close.repeat(4_990));
        let project =
            Project::new().with_patterns(&format!("pattern deep(v) {{ Van.load(v, n); check(30 < {nested}); }}"));
        let counts = project.run("more.vql --pattern deep --count --max-expression-depth 5000").results();
        assert_eq!(counts, "more.deep: 1 match\n");
    }
}
