//! `retemesh why` on files.

use std::process::Command;

use serde_json::{Value, json};

use crate::project::{BINARY, EXAMPLE, Outcome};

fn why(arguments: &str) -> Outcome {
    Outcome::of(Command::new(BINARY).current_dir(EXAMPLE).arg("why").args(arguments.split_whitespace()).arg("."))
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
