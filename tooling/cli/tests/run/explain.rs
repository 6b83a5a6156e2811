//! `retemesh explain` on files.

use std::fs;

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::common::{BINARY, EXAMPLE, Outcome, isolated};

const MORE: &str = r#"import "http://www.semanticweb.org/ontologies/2015/trainbenchmark"
    pattern reach(a, b) { TrackElement.connectsTo(a, b); } or { find reach(a, c); TrackElement.connectsTo(c, b); }
    pattern text(t : java String) { t == "\"]; <b>&lt;\\l\n"; }
    pattern next(a, b) { TrackElement.connectsTo(a, b); }
    pattern path(a, b) { find next+(a, b); }
    pattern ahead(a : Segment, n) { n == count find path(a, _); }
    pattern mixed(x) { Segment.length(_, x); } or { Segment(x); }
    search pattern sought(s : Switch) { Switch(s); }"#;

/// On the railway example and some more patterns.
fn explain(arguments: &[&str]) -> Outcome {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("more.vql"), MORE).unwrap();
    Outcome::of(isolated(BINARY).current_dir(EXAMPLE).arg("explain").args(arguments).arg(".").arg(folder.path()))
}

fn explained(arguments: &str) -> Json {
    let arguments: Vec<_> = arguments.split(' ').chain(["--format", "json"]).collect();
    serde_json::from_str(&explain(&arguments).results()).unwrap()
}

fn nodes(explanation: &Json) -> &[Json] {
    explanation["nodes"].as_array().unwrap()
}

/// Without the column of times, which ends under its heading, and the totals.
fn timeless(text: &str) -> String {
    let table: Vec<_> = text.split("\n\n").nth(1).unwrap().lines().collect();
    let end = table[0].find("time").unwrap() + "time".len();
    let start = table[0][..end - "time".len()].trim_end().len();
    let line = |line: &&str| line.chars().take(start).chain(line.chars().skip(end)).chain(['\n']).collect::<String>();
    table.iter().map(line).collect()
}

#[test]
fn the_text_is_a_tree_with_aligned_figures() {
    let text = explain(&["switchMonitored"]).results();
    assert!(text.starts_with("railway.switchMonitored at version 0, by the Rete network\n"), "{text}");
    let network = "\
estimate  rows  memory  node
       5     0          #8 production switchMonitored(sw)
       5     0          └─ #7 anti-join Switch(sw); neg Sensor.monitors(_, sw)
      10     2    60 B     ├─ #6 index Switch(sw) by sw
      10     2             │  └─ #2 input Switch(sw)
      13     2    52 B     └─ #5 distinct Sensor.monitors(_, sw)
      13     2                └─ #4 project (sw)
      13     2                   └─ #3 input Sensor.monitors(sensor, sw : Switch)
";
    assert_eq!(timeless(&text), network);
    let plan = "\
estimate  rows  node
       5     0  #0 result switchMonitored(sw)
             1  └─ #1 body given nothing
      10     2     ├─ #2 scan Switch(sw)
       5     0     └─ #3 test neg monitors(_, sw)
                      └─ #4 subquery monitors(sensor, track)
             2           └─ #5 body given track
       3     2              └─ #6 follow back Sensor.monitors(sensor, track)
";
    assert_eq!(timeless(&explain(&["switchMonitored", "--engine=search", "--format=table"]).results()), plan);
}

#[test]
fn a_shared_node_is_printed_once_and_a_recursion_ends() {
    let text = explain(&["routeSensor"]).results();
    assert_eq!(text.matches("input Switch.positions").count(), 1, "{text}");
    assert!(text.contains("input, as above") && text.contains("shared with switchSet"), "{text}");
    assert!(explain(&["reach"]).results().contains("distinct, recursively"));
    assert!(explain(&["reach", "--engine=search"]).results().contains("recursion reach(a, b)"));
}

#[test]
fn threads_and_workers_report_the_same_rows_as_one_container() {
    let rows = |explanation: &Json| {
        let inputs = nodes(explanation).iter().filter(|node| node["kind"] == "input" || node["kind"] == "production");
        inputs.map(|node| (node["label"].to_string(), node["rows"].as_i64().unwrap())).collect::<Vec<_>>()
    };
    let alone = explained("routeSensor --changes changes.jsonl --containers 1");
    assert_eq!((&alone["version"], &alone["engine"]), (&json!(10), &json!("rete")));
    for (division, holders) in [("--containers 3", json!([0, 1, 2])), ("--workers 2", json!([1, 2]))] {
        let divided = explained(&format!("routeSensor --changes changes.jsonl {division}"));
        assert_eq!(rows(&divided), rows(&alone));
        assert_eq!(divided["containers"].as_array().unwrap().len(), 3);
        for node in nodes(&divided).iter().filter(|node| node["kind"] == "adjacency") {
            let shards = |field| node["shards"].as_array().unwrap().iter().map(move |shard| &shard[field]);
            assert_eq!(json!(shards("container").collect::<Vec<_>>()), holders);
            for field in ["rows", "bytes"] {
                assert_eq!(shards(field).filter_map(Json::as_i64).sum::<i64>(), node[field].as_i64().unwrap());
            }
            assert!(node["rows"].as_u64() > Some(0) && node["time_us"].as_u64() > Some(0), "{node}");
        }
    }
}

#[test]
fn a_pattern_is_explained_by_the_engine_that_it_asks_for() {
    let sought = explained("sought");
    assert_eq!((&sought["engine"], &sought["containers"]), (&json!("search"), &json!([])));
    assert_eq!(nodes(&sought).last().unwrap()["rows"], 2);
}

#[test]
fn graphviz_has_a_cluster_for_each_placement_and_users_text_stays_text() {
    let graph = explain(&["routeSensor", "--format=graphviz", "--workers=2"]).results();
    assert_eq!(graph.matches("subgraph cluster_").count(), 2, "{graph}");
    let parents = |node: &Json| node["parents"].as_array().unwrap().len();
    assert_eq!(graph.matches(" -> ").count(), nodes(&explained("routeSensor")).iter().map(parents).sum::<usize>());

    let graph = explain(&["text", "--format=dot", "--engine=search"]).results();
    assert!(graph.contains(r#"t == \"\\\"]; <b>&amp;lt;\\\\l\\n\"\l"#), "{graph}");
    let text = explain(&["posLength", "--bind=segment=\x1b[2J"]).ends_with(0, &["no object has the key"]);
    assert!(text.contains(r"\u{1b}[2J") && !text.contains('\x1b'), "{text}");
}

#[test]
fn a_wrong_question_is_refused() {
    explain(&["routeSensr"]).refuses(&["routeSensor"]);
    explain(&["posLength", "--bind=lenght=1"]).refuses(&["no parameter `lenght`"]);
    explain(&["posLength", "--bind=length=long"]).refuses(&["cannot bind `length`"]);
    explain(&["posLength", "--bind=length=1", "--bind=length=2"]).refuses(&["bound twice"]);
}

#[test]
fn a_closure_that_is_only_counted_has_its_pairs_as_rows() {
    for (arguments, pairs) in [("path", 50), ("path --count", 50), ("ahead", 43)] {
        let explanation = explained(&format!("{arguments} --engine search"));
        let closure = nodes(&explanation).iter().find(|node| node["label"] == "next+(a, b)").unwrap();
        assert_eq!((&closure["kind"], &closure["rows"]), (&json!("traverse"), &json!(pairs)), "{arguments}");
    }
}

#[test]
fn a_closure_node_that_counts_is_not_expected_to_list_pairs() {
    let estimate = |pattern| {
        let explanation = explained(pattern);
        nodes(&explanation).iter().find(|node| node["kind"] == "closure").unwrap()["estimated_rows"].as_f64()
    };
    let (pairs, keys) = (estimate("path").unwrap(), estimate("ahead"));
    assert!(keys.is_none_or(|keys| keys < pairs), "{keys:?} keys for {pairs} pairs");
}

#[test]
fn a_bound_parameter_of_several_types_is_a_last_filter() {
    for flags in ["--engine=rete", "--engine=search", "--engine=rete --count", "--engine=search --count"] {
        for (value, rows) in [("400", 1), ("platform", 1), ("7", 0)] {
            let explanation = explained(&format!("mixed --bind x={value} {flags}"));
            let [.., all, filter] = nodes(&explanation) else { panic!("{explanation}") };
            assert_eq!(
                json!([all["rows"], filter["kind"], filter["label"], filter["rows"], filter["parents"]]),
                json!([17, "filter", format!("mixed(x == {value})"), rows, [all["id"]]])
            );
        }
    }
    let text = explain(&["mixed", "--bind=x=400", "--engine=search"]).results();
    assert!(text.contains("└─ #0 result mixed(x)") && text.matches(" body given").count() == 2, "{text}");
}
