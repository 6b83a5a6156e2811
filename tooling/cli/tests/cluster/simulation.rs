//! `retemesh simulate` on a copy of a cluster's model.

use crate::harness::{Cluster, json, set_length};

const RULES: &str = r#"package t import "http://www.semanticweb.org/ontologies/2015/trainbenchmark"
    pattern long(s : Segment) { Segment.length(s, n); check(n >= 5000); }
    @Rate(value = 0.5) rule wear for long(s) { set s.length = s.length - 1; }"#;

#[test]
fn a_simulation_starts_from_the_present_version_and_writes_nothing() {
    let cluster = Cluster::railway(1, 1);
    cluster.write("t.rules", RULES);
    cluster.apply(&set_length("platform", 5002));
    let state = || cluster.run("query long --file t.rules --format jsonl").results();
    let before = state();
    let simulate = |files: &str| {
        let outcome = cluster.run(&format!("simulate {files} --steps 9 --probe long --format jsonl --trace t.csv"));
        (json(&outcome.ends_with(0, &["1 of 1 run came to a state"]))["mean"].as_f64(), cluster.read("t.csv"))
    };
    let brought = simulate("t.rules --identity certs/reader");
    assert_eq!((brought.0, brought.1.matches("t.wear").count()), (Some(1.0), 3));
    assert_eq!(state(), before);

    cluster.run("load t.rules").results();
    assert_eq!(simulate(""), brought);
}
