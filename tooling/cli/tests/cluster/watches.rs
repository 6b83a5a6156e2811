//! Watches: many, slow, resumed, and as the command line prints them.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use retemesh_client::{Query, Transaction, Value, Watch};
use serde_json::json;

use crate::harness::{Cluster, Watcher, eventually, in_time, json, set_length};

type Rows = BTreeSet<Vec<Value>>;

/// Folds updates into `rows` up to a version.
async fn catch_up(watch: &mut Watch, rows: &mut Rows, version: u64) {
    loop {
        let update = in_time(watch.next()).await.unwrap();
        if update.is_full {
            rows.clear();
        }
        assert!(update.removed.iter().all(|row| rows.remove(row)), "a row left that was not there");
        assert!(update.added.into_iter().all(|row| rows.insert(row)), "a row came twice");
        assert_eq!(rows.len() as u64, update.count);
        if update.version >= version {
            return;
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_thousand_watches_share_one_connection() {
    let cluster = Cluster::railway(1, 2);
    let client = cluster.client("writer");
    let key = |number: i32| format!("s{number}");
    let mut watches = Vec::new();
    for number in 0..1000 {
        let query = Query::new("posLength").bind("segment", Value::object(key(number)));
        watches.push((client.watch(query).await.unwrap(), Rows::new()));
    }
    let (mut create, mut stretch) = (Transaction::new(), Transaction::new());
    for number in 0..1000 {
        create = create.create(&key(number), "Segment").set(&key(number), "length", -number);
        stretch = stretch.set(&key(number), "length", 500 - number);
    }
    for (transaction, gain) in [(create, 0), (stretch, 500)] {
        let version = client.apply(&transaction).await.unwrap();
        for (number, (watch, rows)) in (0..).zip(&mut watches) {
            catch_up(watch, rows, version).await;
            let row = (gain <= number).then(|| vec![Value::object(key(number)), Value::Int(gain - number)]);
            assert_eq!(*rows, Rows::from_iter(row));
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_watcher_that_does_not_read_holds_nobody_up_and_is_right_afterwards() {
    let cluster = Cluster::railway(1, 1);
    let (writer, reader) = (cluster.client("writer"), cluster.client("reader"));
    let query = || Query::new("posLength");
    let (mut idle, mut stale) = (reader.watch(query()).await.unwrap(), Rows::new());
    let (mut eager, mut fresh) = (reader.watch(query()).await.unwrap(), Rows::new());
    catch_up(&mut idle, &mut stale, 0).await;

    // Each version replaces a megabyte of matches, so that all buffers on the way fill up.
    let keys: Vec<_> = (0..250).map(|number| format!("{number:04000}")).collect();
    writer.apply(&keys.iter().fold(Transaction::new(), |all, key| all.create(key, "Segment"))).await.unwrap();
    let mut version = 0;
    for round in 1..=60 {
        let shorten = keys.iter().fold(Transaction::new(), |all, key| all.set(key, "length", -round));
        version = writer.apply(&shorten).await.unwrap();
        catch_up(&mut eager, &mut fresh, version).await;
    }
    assert!(fresh.iter().eq(&reader.query(query()).await.unwrap().rows));
    catch_up(&mut idle, &mut stale, version).await;
    assert!(stale == fresh);
}

#[test]
fn from_resumes_or_sends_a_marked_full_set() {
    let mut cluster = Cluster::railway(1, 1);
    let mut witness = Watcher::start(&cluster, "posLength");
    for (version, (segment, length)) in (1..).zip([("siding", -1), ("platform", 240), ("branch", -3)]) {
        cluster.apply(&set_length(segment, length));
        witness.read_to(version);
    }
    let resumed = json(&cluster.spawn("watch posLength --from 1 --format jsonl").line());
    assert_eq!((&resumed["version"], resumed.get("reset")), (&json!(3), None));
    assert_eq!(resumed["added"], json!([[{"ref": "branch"}, -3]]));
    assert_eq!(resumed["removed"], json!([[{"ref": "platform"}, -240]]));

    // A new leader knows no past.
    cluster.kill(&["c1"]);
    cluster.launch("c1");
    cluster.settle();
    let line = r#"{"version":3,"pattern":"railway.posLength","columns":["segment","length"],"count":2,"reset":true,"matches":[[{"ref":"branch"},-3],[{"ref":"siding"},-1]]}"#;
    assert_eq!(cluster.spawn("watch posLength --from 1 --format jsonl").line(), line);
    let table = cluster.spawn("watch posLength --from 1");
    assert_eq!([table.line(), table.line()], ["version 3", "  railway.posLength: 2 matches (reset: these are all)"]);
}

#[test]
fn a_version_that_changes_nothing_has_a_line_in_jsonl_and_none_in_a_table() {
    let cluster = Cluster::railway(1, 0);
    let table = cluster.spawn("watch posLength --bind segment=platform");
    let counts = cluster.spawn("watch posLength --count --format jsonl");
    let expect_table = |text: &str| text.lines().for_each(|line| assert_eq!(table.line(), line));
    let expect_count = |version, count| {
        let head = r#""pattern":"railway.posLength","columns":["segment","length"]"#;
        assert_eq!(counts.line(), format!(r#"{{"version":{version},{head},"count":{count}}}"#));
    };
    expect_table(
        "version 0\n  railway.posLength: 1 match\n    segment             length\n  + platform (Segment)  -240",
    );
    expect_count(0, 1);
    cluster.apply("[]");
    expect_count(1, 1);
    cluster.apply(&set_length("platform", 240));
    expect_table(
        "\nversion 2\n  railway.posLength: 0 matches\n    segment             length\n  - platform (Segment)  -240",
    );
    expect_count(2, 0);
}

#[test]
fn a_watch_ends_quietly_when_its_reader_does() {
    let cluster = Cluster::railway(1, 0);
    let mut command = cluster.command("watch posLength --format jsonl");
    let mut watch = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(watch.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    eventually("the watch ends", || watch.try_wait().unwrap());
    let output = watch.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]));
}
