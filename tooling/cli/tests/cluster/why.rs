//! `retemesh why` says of a cluster what it says of files.

use crate::harness::{Cluster, RULES, json};

#[test]
fn a_cluster_gives_the_reasons_that_files_give() {
    let cluster = Cluster::railway(1, 1);
    cluster.run("apply railway/changes.jsonl").results();
    let bound = ["monitors --bind sensor=lineSensor", "posLength --bind segment=platfrom"];
    for question in RULES.into_iter().chain(bound) {
        let expected = cluster.run(&format!("why {question} railway --changes railway/changes.jsonl")).results();
        assert_eq!(cluster.run(&format!("why {question}")).results(), expected);
    }
    cluster.run("why posLenght").refuses(&["did you mean `posLength`?"]);
}

#[test]
fn a_pattern_that_is_not_loaded_can_be_asked() {
    let cluster = Cluster::railway(1, 1);
    cluster.write_patterns("scratch", "pattern faulty(s) { find railway.posLength(s, _); }");
    let answer = json(&cluster.run("why faulty --file scratch.vql --format jsonl").results());
    let texts: Vec<_> = answer["reasons"].as_array().unwrap().iter().map(|reason| &reason["text"]).collect();
    assert_eq!(
        texts,
        ["faulty(s)", "find railway.posLength(s, _)", "Segment.length(segment, length)", "check(length <= 0)"]
    );
}
