//! A cluster says what `retemesh run` says.

use serde_json::json;

use crate::harness::{Cluster, RULES, Site, Watcher, json};

/// What `retemesh run` prints for the example and its changes.
fn run(site: &Site, flags: &str) -> String {
    site.run(&format!("run railway --changes railway/changes.jsonl {flags}")).results()
}

#[test]
fn three_coordinators_and_three_workers_give_the_deltas_of_run() {
    let cluster = Cluster::railway(3, 3);
    let mut watchers = RULES.map(|rule| Watcher::start(&cluster, rule));
    let csv = cluster.spawn("watch switchSet --format csv");
    let mut csv_lines = vec![csv.line()];

    let mut apply = cluster.spawn("apply -");
    for (version, transaction) in (1..).zip(cluster.read("railway/changes.jsonl").lines()) {
        apply.send(transaction);
        assert_eq!(apply.line(), version.to_string());
        watchers.iter_mut().for_each(|watcher| watcher.read_to(version));
    }
    for watcher in watchers {
        let expected = run(&cluster, &format!("--report deltas --format jsonl --pattern {}", watcher.pattern));
        assert_eq!(watcher.lines, expected.lines().collect::<Vec<_>>());
    }
    let expected = run(&cluster, "--report deltas --format csv --pattern switchSet");
    csv_lines.resize_with(expected.lines().count(), || csv.line());
    assert_eq!(csv_lines, expected.lines().collect::<Vec<_>>());
}

#[test]
fn a_query_prints_what_run_prints() {
    let cluster = Cluster::railway(1, 2);
    cluster.run("apply railway/changes.jsonl").results();
    for format in ["table", "jsonl", "csv"] {
        for query in ["monitors", "monitors --bind sensor=lineSensor", "railway.switchSet --count", "posLength"] {
            let expected = run(&cluster, &format!("--format {format} --pattern {query}"));
            for engine in ["rete", "search"] {
                assert_eq!(
                    cluster.run(&format!("query {query} --format {format} --engine {engine}")).results(),
                    expected
                );
            }
        }
    }
    for command in ["query", "watch"] {
        let refused = |arguments, phrase| cluster.run(&format!("{command} {arguments}")).refuses(&[phrase]);
        refused("posLenght", "did you mean");
        refused("posLength --bind segmnet=platform", "no parameter `segmnet`");
        refused("posLength --bind length=long", "cannot bind `length`");
        refused("posLength --bind length=1 --bind length=2", "bound twice");
        refused("posLength --timeout soon", "500ms");
    }
}

#[test]
fn an_answer_of_many_pages_is_whole() {
    let cluster = Cluster::generated(16, 1, 2);
    cluster.agrees_with_run("railway --pattern monitors");
    Watcher::start(&cluster, "monitors").agrees_with(&cluster);
}

#[test]
fn get_prints_an_object() {
    let cluster = Cluster::railway(1, 0);
    let object = json(&cluster.run("get platform --format jsonl").results());
    let place = ["key", "type", "in", "feature"].map(|field| object[field].as_str().unwrap());
    assert_eq!(place, ["platform", "Segment", "station", "elements"]);
    assert_eq!(object["features"]["length"], -240);
    assert_eq!(object["features"]["connectsTo"], json!([{"ref": "eastSwitch"}]));
    assert_eq!(json(&cluster.run("get railway --format jsonl").results())["in"], json!(null));

    let table = cluster.run("get westSwitch").results();
    assert!(table.starts_with("Switch westSwitch in station.elements\n"), "{table}");
    assert!(table.contains("\n  connectsTo       platform, siding\n"), "{table}");
    let csv = cluster.run("get platform --format csv").results();
    assert!(csv.starts_with("key,type,feature,value\n") && csv.contains("\nplatform,Segment,length,-240\n"), "{csv}");
    cluster.run("get nowhere").refuses(&["no object has the key `nowhere`"]);
}

#[test]
fn a_closed_pipe_ends_a_client_quietly_and_loses_no_transaction() {
    let cluster = Cluster::railway(1, 0);
    let listings = ["query monitors", "watch monitors", "get platform", "status", "patterns", "members"];
    let formats = listings.iter().flat_map(|line| ["table", "jsonl", "csv"].map(|it| format!("{line} --format {it}")));
    for line in formats.chain(["apply railway/changes.jsonl", "backup monday", "export today"].map(String::from)) {
        let (_, closed) = std::io::pipe().unwrap();
        let output = cluster.command(&line).stdout(closed).output().unwrap();
        assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""), "{line}");
    }
    assert_eq!(cluster.run("query monitors --format csv").results(), run(&cluster, "--pattern monitors --format csv"));
}
