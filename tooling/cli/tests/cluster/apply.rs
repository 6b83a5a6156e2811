//! `retemesh apply`: what is applied when something goes wrong, and conditional transactions.

use retemesh_client::{Error, Transaction};
use rustix::process::Signal;

use crate::harness::{Cluster, Site, json, set_length};

fn lengths(range: std::ops::Range<i32>) -> String {
    range.map(|length| set_length("platform", length) + "\n").collect()
}

fn platform_length(cluster: &Cluster) -> serde_json::Value {
    json(&cluster.run("get platform --format jsonl").results())["features"]["length"].take()
}

#[test]
fn all_before_a_bad_transaction_is_applied_and_nothing_after_it() {
    let cluster = Cluster::railway(1, 0);
    let rejected = r#"[] [{"op":"delete","on":"platform"}, {"op":"set","on":"siding","feature":"lenght","value":1}]"#;
    let mut version = 0;
    for (bad, good, place) in [(rejected, 2501, "bad.jsonl:2501:74: error: "), ("{oops}", 2500, "bad.jsonl:2501:2: ")] {
        cluster.write("bad.jsonl", format!("{}{bad}\n{}", lengths(0..2500), lengths(7000..9000)));
        let outcome = cluster.run("apply bad.jsonl");
        assert_eq!(outcome.stderr, Site::run(&cluster, "run railway --changes bad.jsonl").stderr);
        let versions: String = (version + 1..=version + good).map(|version| format!("{version}\n")).collect();
        assert_eq!(outcome.ends_with(2, &[place]), versions);
        version += good;
        assert_eq!(cluster.status()["c1"]["version"], version);
        assert_eq!(platform_length(&cluster), 2499);
    }
    assert_eq!(cluster.apply(""), "");
    cluster.run("apply absent.jsonl").refuses(&["cannot read absent.jsonl"]);
}

#[test]
fn a_rejection_ends_the_command_while_its_input_is_open() {
    let cluster = Cluster::railway(1, 0);
    let mut apply = cluster.spawn("apply -");
    apply.send(&set_length("nowhere", 1));
    apply.wait().refuses(&["<stdin>:1:18: error: ", "nowhere"]);
}

#[test]
fn a_transaction_without_an_answer_is_named_as_in_doubt() {
    let cluster = Cluster::railway(1, 0);
    let mut apply = cluster.spawn("apply - --timeout 4");
    apply.send(&set_length("platform", 1));
    assert_eq!(apply.line(), "1");
    cluster.member("c1").process.signal(Signal::STOP);
    apply.send(&set_length("platform", 2));
    assert_eq!(apply.wait().ends_with(3, &["transaction 2 (<stdin>:2:1) is in doubt"]), "");
    cluster
        .run("apply railway/changes.jsonl --timeout 500ms")
        .ends_with(3, &["nothing was applied from transaction 1"]);
}

#[test]
fn a_condition_holds_for_every_transaction_of_the_command() {
    let cluster = Cluster::railway(1, 0);
    cluster.write("three.jsonl", lengths(1..4));
    cluster.run("apply three.jsonl --if-version 1").refuses(&["version 0", "nothing was applied from transaction 1"]);
    assert_eq!(cluster.run("apply three.jsonl --if-version 0").results(), "1\n2\n3\n");

    let mut apply = cluster.spawn("apply - --if-version 3");
    for version in [4, 5] {
        apply.send(&set_length("platform", version));
        assert_eq!(apply.line(), version.to_string());
    }
    assert_eq!(cluster.apply("[]"), "6\n");
    apply.send(&set_length("platform", 7));
    apply.wait().refuses(&["version 6", "transaction 3 (<stdin>:3:1)"]);
    assert_eq!(platform_length(&cluster), 5);
}

#[tokio::test(flavor = "multi_thread")]
async fn of_writers_that_expect_one_version_one_wins() {
    let cluster = Cluster::railway(3, 0);
    let contend = |length| {
        let client = cluster.client("writer");
        tokio::spawn(async move { client.apply_if(0, &Transaction::new().set("platform", "length", length)).await })
    };
    let mut winners = Vec::new();
    for (length, contender) in [0, 1, 2, 3, 4, 5, 6, 7].map(|length| (length, contend(length))) {
        match contender.await.unwrap() {
            Ok(version) => winners.push((version, length.into())),
            Err(error) => assert!(matches!(error, Error::Conflict { version: 1, .. }), "{error}"),
        }
    }
    assert_eq!(winners, [(1, platform_length(&cluster))]);
}
