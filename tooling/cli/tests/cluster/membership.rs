//! Members join and leave a cluster that serves.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use crate::harness::{Cluster, eventually, json};

fn memory(status: &BTreeMap<String, Json>, name: &str) -> u64 {
    status[name]["rete_bytes"].as_u64().unwrap()
}

#[test]
fn a_worker_that_joins_takes_a_share_of_the_memory() {
    let mut cluster = Cluster::generated(16, 1, 1);
    let alone = memory(&cluster.settle(), "w1");
    cluster.launch("w2");
    cluster.launch("w3");
    let status = cluster.settle();
    for name in ["w1", "w2", "w3"] {
        assert!((alone / 8..alone * 2 / 3).contains(&memory(&status, name)), "{alone} became {status:#?}");
        assert_eq!((status[name]["role"].as_str(), status[name]["shards"].as_u64()), (Some("worker"), Some(3)));
        assert!(status[name]["clock"].as_u64() > Some(0));
    }
    cluster.agrees_with_run("railway");
    let table = cluster.run("status").results();
    assert!(table.starts_with("version 0, ") && table.contains("\nmemory skew 1."), "{table}");
}

#[test]
fn a_dead_coordinator_is_replaced_by_one_that_catches_up_from_a_snapshot() {
    let mut cluster = Cluster::generated(2, 3, 0);
    let edits = cluster.read("railway/changes.jsonl");
    // An odd number leaves the model changed.
    cluster.write("sent.jsonl", edits.lines().take(199).collect::<String>());
    cluster.run("apply sent.jsonl").results();
    eventually("there are snapshots", || {
        ["c2", "c3"].iter().all(|name| cluster.path(name).join("snapshot").exists()).then_some(())
    });

    cluster.kill(&["c1"]);
    cluster.run("members remove c1").refuses(&["writer"]);
    cluster.run("members remove c9 --identity certs/coordinator").refuses(&["c9"]);
    assert_eq!(cluster.run("members remove c1 --identity certs/coordinator").results(), "removed c1\n");
    cluster.launch("c4");
    cluster.settle();
    let members = cluster.run("members --format jsonl").results();
    assert_eq!(members.lines().map(|line| json(line)["name"].take()).collect::<Vec<_>>(), ["c2", "c3", "c4"]);
    assert!(["c2", "c3"].iter().any(|name| cluster.member(name).process.errors().contains("sent a snapshot")));

    // In the end the newcomer is the only one left to answer.
    for name in ["c2", "c3"] {
        eventually("all have caught up", || cluster.status().values().all(|member| member["lag"] == 0).then_some(()));
        cluster.run(&format!("members remove {name} --identity certs/coordinator")).results();
        cluster.kill(&[name]);
    }
    assert_eq!(cluster.leader(), "c4");
    cluster.agrees_with_run("railway --changes sent.jsonl");
}
