//! Rules on a cluster: each activation fires once, whoever is killed and whoever else writes.

use retemesh_client::{Identity, Transaction, Value, blocking};
use retemesh_rules::{Agenda, Rule};
use rustix::process::Signal;

use crate::harness::{Cluster, PATIENCE, eventually, json, set_length};

/// No job disables its own match, so only the stored progress keeps one from firing again. Each leaves a new segment.
const RULES: &str = r#"package t import "http://www.semanticweb.org/ontologies/2015/trainbenchmark"
    pattern long(s : Segment) { Segment.length(s, n); check(n >= 5000); }
    rule note for long(s) { create mark : Segment; set mark.length = 4001; }
    updated { create mark : Segment; set mark.length = 4002; }
    disappeared { create mark : Segment; set mark.length = 4003; }
    pattern exact(s : Segment) { Segment.length(s, 5000); }
    rule plain for exact(s) { create mark : Segment; set mark.length = 4004; }
    pattern marks(s : Segment, n) { Segment.length(s, n); }"#;

fn create(keys: std::ops::Range<u32>) -> String {
    let one =
        |key| format!(r#"{{"op":"create","key":"s{key}","type":"Segment"}},{}"#, set_length(&format!("s{key}"), 5000));
    format!("[{}]\n", keys.map(one).collect::<Vec<_>>().join(","))
}

fn count(cluster: &Cluster, length: u32) -> u64 {
    let query = format!("query marks --file t.rules --bind n={length} --count --format jsonl");
    json(&cluster.run(&query).results())["count"].as_u64().unwrap()
}

/// The firings of the four jobs.
fn firings(cluster: &Cluster) -> [u64; 4] {
    [4001, 4002, 4003, 4004].map(|length| count(cluster, length))
}

#[test]
fn a_trigger_that_is_killed_and_restarted_fires_each_activation_once() {
    let mut cluster = Cluster::generated(1, 1, 1);
    cluster.write("t.rules", RULES);
    let mut reached = 0;
    for round in 0..3 {
        cluster.apply(&create(round * 150..(round + 1) * 150));
        let mut trigger = cluster.spawn("transform t.rules --watch");
        reached = eventually("the trigger is under way", || Some(count(&cluster, 4001)).filter(|&now| now > reached));
        trigger.signal(Signal::KILL);
        assert_eq!(trigger.wait().status, None);
    }
    // The progress is in the log and in snapshots.
    cluster.kill(&["c1"]);
    cluster.launch("c1");
    cluster.run("transform t.rules --count").results();
    assert_eq!(firings(&cluster), [450, 0, 0, 450]);

    // What changes while no trigger runs is seen as one change.
    cluster.apply(&[set_length("s1", 6000), set_length("s2", 1), r#"{"op":"delete","on":"s3"}"#.into()].join("\n"));
    cluster.run("load t.rules").results();
    cluster.run("transform --count").results();
    assert_eq!(firings(&cluster), [450, 1, 2, 450]);
    cluster.apply(&[set_length("s1", 5000), set_length("s2", 5000)].join("\n"));
    cluster.run("transform --count").results();
    assert_eq!(firings(&cluster), [451, 2, 2, 452]);
}

#[test]
fn triggers_that_race_with_each_other_and_a_writer_fire_each_activation_once() {
    let cluster = Cluster::railway(1, 1);
    cluster.write("t.rules", RULES);
    let _triggers = [(); 2].map(|()| cluster.spawn("transform t.rules --watch"));
    (0..20).for_each(|key| drop(cluster.apply(&create(key..key + 1))));
    eventually("all have fired", || (count(&cluster, 4004) >= 20).then_some(()));
    cluster.run("transform t.rules --count").results();
    assert_eq!(firings(&cluster), [20, 0, 0, 20]);
}

#[test]
fn a_closure_whose_firing_meets_another_write_is_reconsidered() {
    let cluster = Cluster::railway(1, 1);
    let identity = Identity::load(cluster.path("certs/writer")).unwrap();
    let client = blocking::Client::builder().identity(identity).address(cluster.addresses()).timeout(PATIENCE);
    let client = client.build().unwrap();
    let mut agenda = Agenda::connect(client.clone()).unwrap();
    let repair = Rule::new("repair", "posLength", |firing| {
        Ok(firing.apply(&Transaction::new().set(&firing["segment"].to_string(), "length", 77))?)
    });
    agenda.add(repair).unwrap();
    agenda.fire_all().unwrap();
    let monitor = agenda.monitor("posLength").unwrap();
    agenda.apply(&Transaction::new().create("a", "Segment").create("b", "Segment")).unwrap();
    assert_eq!(agenda.read(monitor).unwrap().appeared.len(), 2);

    // The agenda still has `a`, which another writer has repaired.
    let version = client.apply(&Transaction::new().set("a", "length", 5)).unwrap();
    assert_eq!((agenda.fire_all().unwrap(), agenda.version()), (1, version + 1));
    let length = |key| client.object(key).unwrap().unwrap().features.into_iter().find(|it| it.name == "length");
    assert_eq!(["a", "b"].map(|key| length(key).unwrap().values), [[Value::Int(5)], [Value::Int(77)]]);

    // So large a write is not kept for copies to catch up by, and the monitor outlives the new copy.
    let large = (0..20_000).fold(Transaction::new(), |all, _| all.set("a", "length", 6)).create("c", "Segment");
    client.apply(&large).unwrap();
    let changes = agenda.read(monitor).unwrap();
    assert_eq!((changes.appeared.len(), changes.disappeared.len(), agenda.fire_all().unwrap()), (1, 2, 1));
}
