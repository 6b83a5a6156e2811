//! `retemesh explore` on a copy of a cluster's model.

use crate::harness::{Cluster, json, set_length};

const RULES: &str = r#"package e import "http://www.semanticweb.org/ontologies/2015/trainbenchmark"
    pattern spur(s : Segment) { Segment.length(s, n); check(n >= 5000 && n < 5003); }
    pattern done(s : Segment) { Segment.length(s, 5003); }
    rule lengthen for spur(s) { set s.length = s.length + 1; }"#;

#[test]
fn a_search_leaves_the_cluster_as_it_is_and_its_solution_applies_there() {
    let cluster = Cluster::generated(1, 1, 1);
    cluster.write("e.rules", RULES);
    cluster.apply(&format!(
        "[{{\"op\":\"create\",\"key\":\"spur\",\"type\":\"Segment\"}},{}]\n",
        set_length("spur", 5000)
    ));
    let done = || json(&cluster.run("query done --file e.rules --count --format jsonl").results());

    let before = done();
    let table = cluster.run("explore e.rules --goal done --output plans").results();
    assert!(table.starts_with("solution 1: 3 steps") && table.ends_with("4 states; none is shorter\n"), "{table}");
    assert!(before["count"] == 0 && done() == before);
    cluster.apply(&cluster.read("plans/solution-1.jsonl"));
    assert_eq!(done()["count"], 1);
}
