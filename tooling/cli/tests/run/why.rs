//! `retemesh why` on files.

use std::process::{Command, Stdio};

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use crate::project::{BINARY, EXAMPLE, Outcome, Project, isolated};
use crate::terminal::{Streams, Terminal};

fn why(arguments: &str) -> Outcome {
    Outcome::of(isolated(BINARY).current_dir(EXAMPLE).arg("why").args(arguments.split_whitespace()).arg("."))
}

fn in_project(project: &Project, arguments: &str) -> Command {
    let mut command = isolated(BINARY);
    command.current_dir(project.path("")).env("XDG_STATE_HOME", project.path(".state")).env("NO_COLOR", "1");
    command.args(arguments.split_whitespace()).stderr(Stdio::piped());
    command
}

#[test]
fn a_match_and_a_non_match_are_trees() {
    assert_eq!(
        why("posLength --bind segment=platform").results(),
        "railway.posLength matches

✓ posLength(segment, length)  segment = platform (Segment), length = -240  railway.vql:7
├─ ✓ Segment.length(segment, length)  segment = platform, length = -240
└─ ✓ check(length <= 0)  length = -240
"
    );
    assert_eq!(
        why("switchMonitored --bind sw=westSwitch").results(),
        "railway.switchMonitored has no such match

✗ switchMonitored(sw)  sw = westSwitch (Switch)  railway.vql:13
└─ ✗ neg find monitors(_, sw)  sw = westSwitch  (it finds 1 match)  railway.vql:14
   └─ • match 1  sensor = westSensor (Sensor), track = westSwitch
      └─ ✓ Sensor.monitors(sensor, track)  sensor = westSensor, track = westSwitch
"
    );
}

#[test]
fn changes_are_applied_first() {
    let changed = why("posLength --bind segment=platform --changes changes.jsonl --format table").results();
    assert!(changed.starts_with("railway.posLength has no such match\n") && changed.contains("✗ check("), "{changed}");
}

#[test]
fn json_has_the_verdict_and_the_reasons() {
    let [indented, line] = ["json", "jsonl"].map(|format| why(&format!("posLength --format {format}")).results());
    assert_eq!(line.lines().count(), 1);
    let mut answer: Value = serde_json::from_str(&line).unwrap();
    assert_eq!(answer, serde_json::from_str::<Value>(&indented).unwrap());
    let mut check = answer["reasons"].take()[2].take();
    assert!(check["place"]["file"].take().as_str().unwrap().ends_with("railway.vql"));
    assert_eq!(
        answer,
        json!({"version": 0, "pattern": "railway.posLength", "columns": ["segment", "length"], "holds": true, "count": 1,
            "match": [{"ref": "platform"}, -240], "warnings": [], "reasons": null})
    );
    assert_eq!(
        check,
        json!({"depth": 1, "kind": "constraint", "holds": true, "text": "check(length <= 0)", "note": null,
            "place": {"file": null, "line": 9, "column": 5, "text": "check(length <= 0)"},
            "values": [{"name": "length", "value": -240}]})
    );
}

#[test]
fn text_from_the_user_cannot_drive_the_terminal() {
    let printed = why("posLength --bind segment=\u{1b}[2J").results();
    assert!(printed.contains(r"no object has the key `\u{1b}[2J`") && !printed.contains('\u{1b}'), "{printed}");
}

#[test]
fn a_wrong_question_is_refused() {
    why("posLenght").refuses(&["there is no pattern `posLenght`", "did you mean `posLength`?"]);
    why("posLength --bind segmnt=platform").refuses(&["has no parameter `segmnt`", "did you mean `segment`?"]);
    why("posLength --bind length=long").refuses(&["cannot bind `length`"]);
    why("posLength --bind length=1 --bind length=2").refuses(&["`length` is bound twice"]);
    why("semaphoreNeighbor --max-work 5").refuses(&["`railway.semaphoreNeighbor` passes the limit", "--max-work"]);
}

#[test]
fn a_bound_parameter_of_several_types_is_in_the_heading() {
    let project = Project::new().with_patterns("pattern mixed(x, v : Van) { Van.load(v, x); } or { Van.tows(v, x); }");
    for (value, shown) in [("7", "7"), ("v10", "v10"), ("07", r#""07""#)] {
        let text =
            Outcome::of(&mut in_project(&project, &format!("why mixed . --bind v=v9 --bind x={value}"))).results();
        let headings: Vec<_> = text.lines().filter(|line| line.starts_with("✗ mixed(x, v)")).collect();
        let has_both = |line: &&str| line.contains(&format!("  x = {shown}")) && line.contains(", v = v9");
        assert!(headings.len() == 2 && headings.iter().all(has_both), "{text}");
    }
}

#[test]
fn a_reference_to_itself_is_called_so() {
    let project = Project::new().with_patterns("pattern itself(van) { Van.tows(van, van); }");
    for (flags, note) in
        [("", "no object refers to itself by `tows`"), ("--bind van=v10", "`van` does not refer to itself")]
    {
        let text = Outcome::of(&mut in_project(&project, &format!("why itself . {flags}"))).results();
        assert!(text.contains(note), "{text}");
    }
}

#[test]
fn a_path_in_place_of_the_pattern_is_noticed() {
    let project = Project::new().with("heavy", "");
    for command in ["why", "explain"] {
        let ask = |arguments| Outcome::of(&mut in_project(&project, &format!("{command} {arguments}")));
        ask(".").refuses(&["`.` is a folder, and no pattern", &format!("comes first: `retemesh {command} PATTERN .`")]);
        ask("depot.xmi depot.ecore depot.vql").refuses(&["`depot.xmi` is a file, and no pattern"]);
        ask("depot.ecore depot.vql").refuses(&["no loaded metamodel", "`depot.ecore` was taken for the pattern"]);
        ask("heavy .").results();
        ask("heavy . --bind lod=1").refuses(&["has no parameter `lod`"]);
    }
}

#[test]
fn the_tree_fits_a_terminal() {
    let show = |columns| {
        let mut command = isolated(BINARY);
        command.current_dir(EXAMPLE).env("NO_COLOR", "1").args(["why", "switchSet", ".", "--bind=route=arrival"]);
        command.stderr(Stdio::null());
        Terminal::show(command, columns, Streams::Output)
    };
    for columns in [24, 40, 60, 80] {
        let text = show(columns);
        assert!(text.lines().all(|line| line.width() <= columns.into()), "{text}");
    }
    let values = "\
├─ ✓ find crosses(route, setting, sw)
│      route = arrival
│      setting = toPlatform (SwitchPosition)
│      sw = westSwitch (Switch)
";
    assert!(show(60).contains(values), "{}", show(60));
    assert_eq!(show(120), why("switchSet --bind route=arrival").results());
}

#[test]
fn a_long_key_is_cut_except_in_json() {
    let key = format!("a{}z", "k".repeat(3000));
    let project = Project::new().with("depot.xmi", include_str!("fixtures/depot.xmi").replace("v10", &key));
    let piped = Outcome::of(&mut in_project(&project, "why towing .")).results();
    assert!(piped.contains("k…k") && piped.lines().all(|line| line.width() < 250), "{piped}");
    let shown = Terminal::show(in_project(&project, "why towing ."), 60, Streams::Output);
    assert!(shown.contains("kz") && shown.lines().all(|line| line.width() <= 60), "{shown}");
    assert!(Outcome::of(&mut in_project(&project, "why towing . --format json")).results().contains(&key));
}
