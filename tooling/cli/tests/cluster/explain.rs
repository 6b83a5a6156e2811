//! `retemesh explain` on a cluster.

use serde_json::{Value as Json, json};

use crate::harness::{Cluster, json, set_length};

fn explained(cluster: &Cluster, arguments: &str) -> Json {
    json(&cluster.run(&format!("explain {arguments} --format json")).results())
}

/// The engine, and the kind and rows of the last node.
fn outcome(explanation: &Json) -> Json {
    let last = explanation["nodes"].as_array().unwrap().last().unwrap();
    json!([explanation["engine"], last["kind"], last["rows"]])
}

#[test]
fn a_cluster_shows_what_would_answer_each_query() {
    let cluster = Cluster::railway(1, 2);
    cluster.apply(&set_length("platform", -5));
    let count =
        |pattern: &str| json(&cluster.run(&format!("query {pattern} --format jsonl")).results())["count"].take();
    let kept = explained(&cluster, "posLength");
    assert_eq!((outcome(&kept), &kept["version"]), (json!(["rete", "production", count("posLength")]), &json!(1)));
    assert_eq!(outcome(&explained(&cluster, "posLength --bind segment=platform")), json!(["rete", "look up", 1]));
    assert_eq!(outcome(&explained(&cluster, "posLength --engine search"))[0], "search");
    assert_eq!(outcome(&explained(&cluster, "monitors")), json!(["search", "result", count("monitors")]));
    cluster.write_patterns("own", "pattern switches(s : Switch) { Switch(s); }");
    let own = explained(&cluster, "switches --file own.vql");
    assert_eq!((outcome(&own), &own["version"]), (json!(["search", "result", 2]), &json!(1)));
    cluster.run("explain nothing").refuses(&["nothing"]);
    cluster.run("explain posLength --workers 2").refuses(&["need files"]);
}

#[test]
fn the_network_is_told_by_member_also_after_a_worker_is_lost() {
    let mut cluster = Cluster::railway(1, 2);
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let network =
        |cluster: &Cluster| runtime.block_on(async { cluster.client("reader").explain_network().await }).unwrap();
    cluster.settle();
    let (before, status) = (network(&cluster), cluster.status());
    assert_eq!((before.pattern.as_deref(), before.containers.len()), (None, 3));
    assert_eq!(before.nodes.iter().filter(|node| node.kind == "production").count(), 6);
    for container in &before.containers {
        let member = &status[container.member.as_ref().unwrap()];
        assert_eq!((&member["container"], &member["rete_bytes"]), (&json!(container.id), &json!(container.bytes)));
        let shards = before.nodes.iter().flat_map(|node| &node.shards).filter(|it| it.container == container.id);
        assert_eq!(shards.map(|shard| shard.bytes).sum::<u64>(), container.bytes);
    }

    // The edit makes the head ask the workers again, of which one will not answer.
    let lost = before.containers[1].member.clone().unwrap();
    cluster.apply(&set_length("platform", -5));
    cluster.run("query posLength").results();
    cluster.kill(&[&lost]);
    let after = network(&cluster);
    let members: Vec<_> = after.containers.iter().map(|container| &container.member).collect();
    assert_eq!(members, [&before.containers[0].member, &before.containers[2].member]);
    assert_eq!((after.version, after.nodes.len()), (1, before.nodes.len()));
}
