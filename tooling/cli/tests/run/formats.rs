//! The three formats, and every kind of value in them.

use serde_json::json;

use crate::project::{Project, isolated};

/// A project whose changes file gives the vans `v1`, `v9` and `v10` these names.
fn with_names(names: [&str; 3]) -> Project {
    let set = |(van, name)| json!({"op": "set", "on": van, "feature": "name", "value": name});
    let operations: Vec<_> = ["v1", "v9", "v10"].into_iter().zip(names).map(set).collect();
    Project::new().with("changes.jsonl", json!(operations).to_string())
}

#[test]
fn jsonl_has_a_line_for_each_pattern_and_version() {
    let expected = r#"{"version":0,"pattern":"depot.heavy","columns":["van","load"],"count":2,"matches":[[{"ref":"v9"},20],[{"ref":"v10"},40]]}
{"version":1,"pattern":"depot.heavy","columns":["van","load"],"count":2,"added":[[{"ref":"v1"},11]],"removed":[[{"ref":"v9"},20]]}
{"version":2,"pattern":"depot.heavy","columns":["van","load"],"count":2,"added":[],"removed":[]}
{"version":3,"pattern":"depot.heavy","columns":["van","load"],"count":2,"added":[],"removed":[]}
"#;
    let outcome = Project::new().run("--changes changes.jsonl --report deltas --pattern heavy --format jsonl");
    assert_eq!(outcome.results(), expected);
}

#[test]
fn every_kind_of_value_comes_out_as_it_went_in() {
    let features = ["fuel", "parked", "grade", "wear", "range", "serial", "price", "bought"];
    for values in [
        r#""ELECTRIC",true,"\"",0.1,-0.0,123456789012345678901234567890,-1.10,"2010-02-01T05:12:32.000Z""#,
        r#""DIESEL",false,"é","NaN","-Infinity",-7,0.30000000000000000001,"1969-12-31T23:59:59.999Z""#,
    ] {
        let set = |(feature, value)| format!(r#"{{"op":"set","on":"v1","feature":"{feature}","value":{value}}}"#);
        let changes: String = features.into_iter().zip(values.split(',')).map(set).collect();
        let project = Project::new().with("changes.jsonl", changes);
        let line = project.run("--changes changes.jsonl --pattern details --format jsonl").results();
        assert_eq!(line.split_once(r#""matches":"#).unwrap().1, format!("[[{values}]]}}\n"));
    }
}

#[test]
fn a_table_lists_each_pattern_under_its_count() {
    let expected = r#"depot.heavy: 2 matches
  van              load
  v9 (Van "Bo")    20
  v10 (Van "Ada")  40

depot.towing: 1 match
  van              towed
  v10 (Van "Ada")  v9 (Van "Bo")
"#;
    assert_eq!(Project::new().run("").results(), expected);
    assert_eq!(Project::new().run("--count").results(), "depot.heavy: 2 matches\ndepot.towing: 1 match\n");
}

#[test]
fn a_table_of_deltas_shows_only_what_changed() {
    let expected = r#"version 1: set v9.load to 3
           set v1.load to 11
  depot.heavy: 2 matches
    van            load
  - v9 (Van "Bo")  20
  + v1 (Van)       11

version 2: no operations

version 3: delete v9
  depot.towing: 0 matches
    van              towed
  - v10 (Van "Ada")  v9 (Van "Bo")
"#;
    let table = Project::new().run("--changes changes.jsonl --report deltas").results();
    assert_eq!(&table[table.find("version 1").unwrap()..], expected);
}

#[test]
fn a_table_aligns_wide_text_and_escapes_control_characters() {
    let project = with_names(["a\n\u{1b}[2J", "e\u{301}", "貨物車"]);
    let expected = "\
depot.named: 3 matches
  name          van
  a\\n\\u{1b}[2J  v1 (Van \"a\\n\\u{1b}[2J\")
  e\u{301}             v9 (Van \"e\u{301}\")
  貨物車        v10 (Van \"貨物車\")
";
    assert_eq!(project.run("--changes changes.jsonl --pattern named").results(), expected);
    let headings = project.run("--changes changes.jsonl --report each --count").results();
    assert!(headings.contains("set v1.name to a\\n\\u{1b}[2J\n"), "{headings}");
}

#[test]
fn csv_is_one_table_for_all_patterns_and_versions() {
    let expected = "\
version,pattern,change,van,load,towed
0,depot.heavy,added,v9,20,
0,depot.heavy,added,v10,40,
0,depot.towing,added,v10,,v9
1,depot.heavy,removed,v9,20,
1,depot.heavy,added,v1,11,
3,depot.towing,removed,v10,,v9
";
    let project = Project::new();
    assert_eq!(project.run("--changes changes.jsonl --report deltas --format csv").results(), expected);
    let counts = "version,pattern,count\n0,depot.heavy,2\n0,depot.towing,1\n";
    assert_eq!(project.run("--count --format csv").results(), counts);
}

#[test]
fn csv_keeps_numbers_and_defuses_formulas() {
    let numbers = "version,pattern,parameter.version\n0,depot.loads,-5\n0,depot.loads,20\n0,depot.loads,40\n";
    assert_eq!(Project::new().run("--pattern loads --format csv").results(), numbers);

    for (names, cells) in [
        (["-5", "=1+1", "a,\"b\"\r\nc"], ["'-5", "'=1+1", "a,\"b\"\r\nc"]),
        (["\t1", " @x", "'+1"], ["'\t1", "' @x", "''+1"]),
    ] {
        let text = with_names(names).run("--changes changes.jsonl --pattern named --format csv").results();
        let read = csv::Reader::from_reader(text.as_bytes()).into_records().map(|record| record.unwrap()[2].to_owned());
        assert_eq!(read.collect::<Vec<_>>(), cells);
    }
}

#[test]
fn csv_defuses_a_formula_behind_another_separator() {
    let project = with_names(["a;=2+2;b", "b\t @x\r\n\"+1", "c;d-e"]);
    let text = project.run("--changes changes.jsonl --pattern named --format csv").results();
    assert!([",a;'=2+2;b,", ",\"b\t' @x\r\n'\"\"+1\",", ",c;d-e,"].iter().all(|cell| text.contains(cell)), "{text}");

    let project = Project::new().with_patterns(
        r#"@Constraint(key = {van}, severity = "warning", message = "a;=2+2") pattern any(van : Van) { Van(van); }"#,
    );
    let mut validate = isolated(crate::project::BINARY);
    validate.current_dir(project.path("")).args(["validate", ".", "--format=csv"]);
    let text = String::from_utf8(validate.output().unwrap().stdout).unwrap();
    assert!(text.contains(",warning,a;'=2+2,"), "{text}");
}
