//! `retemesh explore` on files.

use std::fs;
use std::path::Path;

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::project::{BINARY, EXAMPLE, Outcome, isolated};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/run/fixtures");

/// A scratch copy of an example.
struct Example(TempDir);

impl Example {
    fn new(name: &str) -> Self {
        Self::copy(&Path::new(EXAMPLE).with_file_name(name))
    }

    fn copy(source: &Path) -> Self {
        let folder = TempDir::new().unwrap();
        for file in fs::read_dir(source).unwrap().flatten() {
            fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
        }
        Self(folder)
    }

    fn with(self, name: &str, text: &str) -> Self {
        fs::write(self.0.path().join(name), text).unwrap();
        self
    }

    fn retemesh(&self, arguments: &str) -> Outcome {
        let mut command = isolated(BINARY);
        Outcome::of(command.current_dir(&self.0).args(arguments.split_whitespace()))
    }

    fn lines(&self, arguments: &str) -> Vec<Json> {
        let results = self.retemesh(&format!("{arguments} --format jsonl")).results();
        results.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

#[test]
fn the_towers_are_solved_and_replay() {
    let towers = Example::new("hanoi");
    let [solution, summary] = &towers.lines("explore . --goal solved --output plans")[..] else { panic!() };
    assert_eq!(*summary, json!({"states": 729, "solutions": 1, "optimal": true, "ending": "solved"}));
    let first =
        json!({"rule": "hanoi.move", "columns": ["disc", "peg"], "match": [{"ref": "disc1"}, {"ref": "middle"}]});
    assert_eq!((&solution["length"], &solution["steps"][0]), (&json!(63), &first));
    let end = &towers.lines("run . --changes plans/solution-1.jsonl --pattern solved --count")[0];
    assert_eq!([&end["version"], &end["count"]], [63, 1]);
}

#[test]
fn the_cloud_runs_as_its_readme_says_and_replays() {
    let cloud = Example::new("cloud");
    let search = "explore . --goal twoDatabases --forbid wasteful --forbid unclustered --output plans";
    let table = cloud.retemesh(search).results();
    assert!(table.starts_with("solution 1: 9 steps\n  1  cloud.addCloud "), "{table}");
    assert!(table.ends_with("\n\n1 solution in 866 states; none is shorter\n"), "{table}");
    let counts = |pattern| {
        let lines = cloud.lines(&format!("run . --changes plans/solution-1.jsonl --report each --pattern {pattern}"));
        lines.iter().map(|line| line["count"].to_string()).collect::<String>()
    };
    assert_eq!(["twoDatabases", "wasteful", "unclustered"].map(counts), ["0000000001", "0000000000", "0000000000"]);
}

#[test]
fn every_kind_of_edit_replays_and_text_stays_text() {
    let rules = r#"import "http://example.org/depot"
        pattern towing(d : Depot, v : Van, w : Van) { Depot.vans(d, v); Van.tows(v, w); }
        pattern idle(d : Depot, v : Van) { Depot.vans(d, v); Van.load(v, -5); }
        pattern fleet(name, fuel, range, wear) {
            Van.name(v, name); Van.fuel(v, fuel); Van.range(v, range); Van.wear(v, wear);
        }
        pattern done(v : Van) { Van.parked(v, true); }
        rule refit for towing(d, v, w) {
            delete w;
            set v.name = null;
            forall idle(d, old) { remove old from d.vans; }
            create van : Van;
            add van to d.vans;
            set van.name = "a\"\n,b";
            set van.range = 0.1 + 0.2;
            set van.wear = 0.0f / 0.0f;
            set van.parked = true;
        }"#;
    let (depot, files) =
        (Example::copy(Path::new(FIXTURES)).with("own.rules", rules), "depot.ecore depot.xmi own.rules");
    assert_eq!(depot.lines(&format!("explore {files} --goal done --output plans"))[0]["length"], 1);
    let replayed = depot.lines(&format!("run {files} --changes plans/solution-1.jsonl --pattern fleet --pattern idle"));
    assert_eq!(replayed[0]["matches"], json!([["a\"\n,b", "DIESEL", 0.1 + 0.2, "NaN"]]));
    assert_eq!(replayed[1]["count"], 0);
}

#[test]
fn csv_has_a_row_for_each_value() {
    let csv = Example::new("hanoi")
        .retemesh("explore . --strategy best --cost misplaced --depth 1 --solutions 2 --format csv");
    let rows = csv.ends_with(0, &["2 solutions in 3 states; stopped by --depth"]);
    let expected = [
        "solution,cost,step,rule,parameter,value",
        "1,5,1,hanoi.move,disc,disc1",
        "1,5,1,hanoi.move,peg,right",
        "2,6,,,,",
    ];
    assert_eq!(rows.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_search_says_what_it_has_left_out() {
    let cloud = Example::new("cloud");
    cloud.retemesh("explore . --strategy dfs --memory-limit 1M").ends_with(0, &["run out of memory"]);
    let barred = Example::new("hanoi").retemesh("explore . --forbid misplaced");
    assert_eq!(barred.ends_with(0, &["is forbidden"]), "0 solutions in 0 states; the first state is forbidden\n");
    assert_eq!(
        cloud.lines("explore . --states 7"),
        [json!({"states": 7, "solutions": 0, "optimal": false, "ending": "states"})]
    );
}

#[test]
fn bad_input_is_refused_before_the_search() {
    let towers = Example::new("hanoi").with("taken", "");
    towers.retemesh("explore . --goal solvd").refuses(&["solvd", "solved"]);
    towers.retemesh("explore . --strategy best").refuses(&["--cost"]);
    towers.retemesh("explore . --solutions 0").refuses(&["--solutions"]);
    towers.retemesh("explore hanoi.ecore towers.xmi").refuses(&["no rule"]);
    assert_eq!(towers.retemesh("explore . --goal solved --output taken").ends_with(3, &["cannot write taken"]), "");
}
