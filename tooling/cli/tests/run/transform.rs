//! `retemesh transform` on files.

use std::fs;
use std::path::Path;

use retemesh_bench::Kind;
use serde_json::Value as Json;
use tempfile::TempDir;

use crate::project::{BINARY, EXAMPLE, Outcome, isolated};

pub fn retemesh(folder: &Path, arguments: &str) -> Outcome {
    let mut command = isolated(BINARY);
    Outcome::of(command.current_dir(folder).args(arguments.split_whitespace()))
}

pub fn examples() -> &'static Path {
    Path::new(EXAMPLE).parent().unwrap()
}

/// "pattern=count" for each line.
fn counts(jsonl: &str) -> String {
    let lines = jsonl.lines().map(|line| serde_json::from_str::<Json>(line).unwrap());
    lines.map(|line| format!("{}={}", line["pattern"].as_str().unwrap(), line["count"])).collect::<Vec<_>>().join(" ")
}

/// The ring of two processes, with other rules, which begin on line 2.
pub fn ring(rules: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    for file in ["mutex.ecore", "ring.xmi"] {
        fs::copy(examples().join("mutex").join(file), folder.path().join(file)).unwrap();
    }
    let head = r#"import "urn:retemesh:mutex" pattern turns(p : Process, n) { Process.turns(p, n); }"#;
    fs::write(folder.path().join("a.rules"), format!("{head}\n{rules}")).unwrap();
    folder
}

#[test]
fn the_examples_end_as_their_readmes_say() {
    let net = retemesh(examples(), "transform petri-net --format csv --pattern fireable --pattern marked").results();
    assert!(["assemble", "paintedFrame", "straightWheels"].iter().all(|key| net.contains(key)), "{net}");
    assert_eq!(net.lines().count(), 4, "{net}");
    let ring = retemesh(examples(), "transform mutex --format jsonl --count").results();
    assert_eq!(counts(&ring), "mutex.served=8 mutex.waiting=0 mutex.offered=1");
    // `run` takes the patterns of a `.rules` file, and fires nothing.
    assert_eq!(counts(&retemesh(examples(), "run mutex --format jsonl --pattern served").results()), "mutex.served=0");
}

#[test]
fn generated_workloads_end_with_their_answers_on_any_number_of_containers() {
    for kind in [Kind::Petri, Kind::Mutex] {
        let folder = TempDir::new().unwrap();
        kind.at(300).write(1, folder.path()).unwrap();
        let model = folder.path().join("model.xmi");
        fs::write(&model, fs::read_to_string(&model).unwrap().replace("1000000", "2000")).unwrap();
        let run = |flags| retemesh(folder.path(), &format!("transform . --format jsonl {flags}")).results();
        let result = run("--seed 1 --containers 1");
        assert_eq!(result, run("--seed 1 --containers 4"));
        assert_ne!(result, run("--seed 2"));
        let answers: Json = serde_json::from_slice(&fs::read(folder.path().join("answers.json")).unwrap()).unwrap();
        for (name, count) in answers["counts"]["end"].as_object().unwrap() {
            assert!(counts(&result).split(' ').any(|it| it.ends_with(&format!(".{name}={count}"))), "{name}");
        }
    }
}

#[test]
fn the_output_loads_again_and_is_written_only_after_success() {
    let folder =
        ring("rule r for turns(p, 0) { set p.turns = 5; create q : Process; set q.turns = 6; set p.next = q; }");
    retemesh(folder.path(), "transform . --output out --timings t.json --count").results();
    let again = retemesh(folder.path(), "run mutex.ecore a.rules out --format csv").results();
    assert_eq!([",5", ",6"].map(|turns| again.lines().filter(|line| line.ends_with(turns)).count()), [2, 2], "{again}");
    let timings: Json = serde_json::from_slice(&fs::read(folder.path().join("t.json")).unwrap()).unwrap();
    assert_eq!(timings["transactions"], 2);

    let folder = ring("main { forall turns(p, n) {\nset p.turns = 1 / n; } }");
    retemesh(folder.path(), "transform . --output out").refuses(&["a.rules:3:1", "division by zero"]);
    assert!(!folder.path().join("out").exists());

    let folder = ring("rule divide for turns(p, n) { delete p; print 1 / n; }");
    retemesh(folder.path(), "transform .").refuses(&["division by zero", "it fails in divide(", ", 0)"]);
}

/// The system ends a process that passes its limit on the size of files, in the middle of the write.
#[cfg(unix)]
#[test]
fn a_process_that_dies_while_it_writes_leaves_the_earlier_output_whole() {
    let folder = ring("main { repeat (2000) { create p : Process; } }");
    let output = folder.path().join("out/ring.xmi");
    fs::create_dir(folder.path().join("out")).unwrap();
    fs::write(&output, "earlier").unwrap();
    let arguments = "transform mutex.ecore ring.xmi a.rules --count --output out";
    let mut limited = isolated("sh");
    limited.args(["-c", &format!("ulimit -c 0; ulimit -f 4; exec \"$0\" {arguments}"), BINARY]);
    assert!(!limited.current_dir(folder.path()).output().unwrap().status.success());
    assert_eq!(fs::read_to_string(&output).unwrap(), "earlier");
    assert!(fs::read_dir(folder.path().join("out")).unwrap().count() > 1, "it died before it wrote");

    retemesh(folder.path(), arguments).results();
    assert_eq!(counts(&retemesh(folder.path(), "run mutex.ecore a.rules out --format jsonl").results()), "turns=2002");
}

#[test]
fn rules_fire_after_each_transaction_and_print_beside_the_results() {
    let folder = ring(r#"rule r for turns(p, 1) { print "in"; } updated { print "again"; } disappeared { print p; }"#);
    let set = |turns| format!(r#"{{"op":"set","on":"//@processes.1","feature":"turns","value":{turns}}}"#);
    fs::write(folder.path().join("c.jsonl"), [set(1), set(1), set(2)].join("\n")).unwrap();
    assert!(retemesh(folder.path(), "transform . --changes c.jsonl").results().starts_with("in\n//@processes.1\n"));
    let outcome = retemesh(folder.path(), "transform . --changes c.jsonl --format jsonl --count");
    assert_eq!(outcome.stderr, "in\n//@processes.1\n");
    assert_eq!(serde_json::from_str::<Json>(&outcome.stdout).unwrap()["version"], 5);
}

#[test]
fn what_cannot_run_or_does_not_stop_is_refused() {
    let refuses = |rules, flags: &str, phrases: &[&str]| {
        retemesh(ring(rules).path(), &format!("transform . {flags}")).refuses(phrases);
    };
    let endless = "rule r for turns(p, n) { set p.turns = n + 1; }";
    refuses(endless, "--max-steps 50", &["a.rules:2:6", "rule `r` has not stopped after 50 steps", "--max-steps"]);
    refuses(endless, "--pattern turn", &["did you mean `turns`?"]);
    refuses(endless, "--watch", &["`--watch` follows a cluster"]);
    refuses("", "", &["there is no `main` and no rule"]);
    refuses("main { choose turns(p, _) { set p.turn = 1; } }", "", &["a.rules:2:35", "did you mean `turns`?"]);

    let folder = ring("main {}");
    fs::write(folder.path().join("b.rules"), "main {}").unwrap();
    retemesh(folder.path(), "transform .").refuses(&["two files have a `main`", "a.rules:2:1", "b.rules:1:1"]);
}
