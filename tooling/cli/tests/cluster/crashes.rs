//! Members end, abruptly or on request, under a stream of writes.

use std::time::{Duration, Instant};

use rustix::process::Signal;

use crate::harness::{Cluster, Traffic, eventually, set_length};

#[test]
fn a_killed_worker_loses_nothing() {
    let mut cluster = Cluster::generated(2, 3, 3);
    let mut traffic = Traffic::start(&cluster);
    cluster.kill(&["w2"]);
    traffic.goes_on(&cluster);
    cluster.launch("w2");
    traffic.finish(&cluster);
    cluster.settle();
}

#[test]
fn a_killed_leader_loses_nothing() {
    let mut cluster = Cluster::generated(2, 3, 3);
    let mut traffic = Traffic::start(&cluster);
    // The second time, the quorum needs the coordinator that came back.
    for _ in 0..2 {
        let leader = cluster.leader();
        cluster.kill(&[&leader]);
        traffic.goes_on(&cluster);
        cluster.launch(&leader);
    }
    traffic.finish(&cluster);
    cluster.settle();
}

#[test]
fn killing_every_member_at_once_loses_nothing() {
    let mut cluster = Cluster::generated(2, 3, 3);
    let traffic = Traffic::start(&cluster);
    let everybody = cluster.names();
    cluster.kill(&everybody);
    everybody.iter().for_each(|name| cluster.launch(name));
    traffic.finish(&cluster);
    cluster.settle();
}

#[test]
fn a_leader_or_a_worker_that_wakes_from_a_long_pause_does_no_harm() {
    let cluster = Cluster::generated(2, 3, 2);
    let mut traffic = Traffic::start(&cluster);
    for name in [cluster.leader(), "w1".into()] {
        cluster.member(&name).process.signal(Signal::STOP);
        traffic.goes_on(&cluster);
        cluster.member(&name).process.signal(Signal::CONT);
        traffic.goes_on(&cluster);
    }
    traffic.finish(&cluster);
    cluster.settle();
}

#[test]
fn a_single_coordinator_restarts() {
    let mut cluster = Cluster::generated(2, 1, 1);
    let mut traffic = Traffic::start(&cluster);
    cluster.kill(&["c1"]);
    cluster.launch("c1");
    traffic.goes_on(&cluster);
    cluster.terminate("c1");
    cluster.launch("c1");
    traffic.finish(&cluster);
    cluster.settle();
}

#[test]
fn sigterm_drains_a_worker_and_hands_leadership_over() {
    let mut cluster = Cluster::generated(2, 3, 2);
    let mut traffic = Traffic::start(&cluster);
    cluster.terminate("w1");
    traffic.goes_on(&cluster);
    let leader = cluster.leader();
    cluster.terminate(&leader);
    traffic.finish(&cluster);
    assert_eq!(cluster.settle()[&leader]["up"], false);
}

#[test]
fn with_no_worker_the_head_does_the_work() {
    let mut cluster = Cluster::generated(2, 1, 0);
    let mut traffic = Traffic::start(&cluster);
    cluster.launch("w1");
    eventually("the worker has memories", || (cluster.status().get("w1")?["rete_bytes"] != 0).then_some(()));
    traffic.goes_on(&cluster);
    cluster.kill(&["w1"]);
    traffic.finish(&cluster);
    assert_ne!(cluster.settle()["c1"]["rete_bytes"], 0);
}

#[test]
fn with_no_quorum_a_command_ends_at_its_timeout_and_says_why() {
    let mut cluster = Cluster::railway(3, 0);
    let leader = cluster.leader();
    let standbys: Vec<_> = cluster.names().into_iter().filter(|name| *name != leader).collect();
    cluster.kill(&standbys);
    // The leader may not have noticed yet, and still must not answer.
    assert_eq!(cluster.run("query posLength --timeout 3").ends_with(3, &["quorum"]), "");

    cluster.write("edit.jsonl", set_length("platform", 1));
    for command in ["watch posLength", "status", "apply edit.jsonl"] {
        let start = Instant::now();
        assert_eq!(cluster.run(&format!("{command} --timeout 1.5")).ends_with(3, &["quorum"]), "", "{command}");
        assert!(start.elapsed() >= Duration::from_millis(1500), "`{command}` gave up early");
    }
    cluster.launch(&standbys[0]);
    cluster.agrees_with_run("railway");
}
