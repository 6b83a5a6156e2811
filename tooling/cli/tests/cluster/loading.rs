//! Files come and go while a cluster serves.

use serde_json::json;

use crate::harness::{Cluster, Site, Watcher, json, set_length};

fn longer_than(length: u32) -> String {
    format!("pattern long(segment : Segment) {{ Segment.length(segment, length); check(length > {length}); }}")
}

fn count(cluster: &Cluster, query: &str) -> serde_json::Value {
    json(&cluster.run(&format!("query {query} --format jsonl")).results())["count"].take()
}

#[test]
fn patterns_are_loaded_replaced_and_removed() {
    let cluster = Cluster::railway(1, 2);
    cluster.write_patterns("extra", &longer_than(500));
    assert_eq!(cluster.run("load extra.vql").results(), "version 0: 25 objects, 11 patterns\n");
    assert_eq!(count(&cluster, "long"), 2);
    let mut watcher = Watcher::start(&cluster, "long");

    cluster.write_patterns("extra", &longer_than(300));
    cluster.run("load extra.vql").refuses(&["extra.vql", "--replace"]);
    assert!(cluster.run("load --replace extra.vql").results().starts_with("version 1: "));
    watcher.agrees_with(&cluster);
    assert_eq!(watcher.fold.rows.len(), 5);

    cluster.write_patterns("extra", "pattern long(segment : Segmnet) { Segment(segment); }");
    cluster.run("load --replace extra.vql").refuses(&["extra.vql:3:24: error: "]);
    assert_eq!(count(&cluster, "long"), 5);

    let listing = cluster.run("patterns --format jsonl").results();
    let listed = |name| listing.lines().map(json).find(|line| line["pattern"] == name).unwrap();
    assert_eq!([&listed("extra.long")["count"], &listed("railway.entry")["state"]], [&json!(5), &json!("private")]);

    let mut orphan = cluster.spawn("watch long --count --format jsonl");
    orphan.line();
    assert!(cluster.run("patterns remove extra.vql").results().ends_with(", 10 patterns\n"));
    orphan.wait().ends_with(2, &["long"]);
    cluster.run("query long").refuses(&["long"]);
    cluster.run("patterns remove extra.vql").refuses(&["extra.vql"]);
    assert!(!cluster.run("patterns list").results().contains("extra"));
    assert_eq!(count(&cluster, "posLength"), 1);
}

#[test]
fn a_watch_follows_a_pattern_that_gets_other_parameters() {
    let cluster = Cluster::railway(1, 0);
    cluster.write_patterns("extra", &longer_than(800));
    cluster.run("load extra.vql").results();
    let watch = cluster.spawn("watch long --format csv");
    assert_eq!([watch.line(), watch.line()], ["version,pattern,change,segment", "0,extra.long,added,mainLine"]);
    let counts = cluster.spawn("watch long --count --format jsonl");
    assert_eq!(json(&counts.line())["columns"], json!(["segment"]));
    cluster.write_patterns("extra", "pattern long(s : Segment, n) { Segment.length(s, n); check(n > 800); }");
    cluster.run("load --replace extra.vql").results();
    let expected = ["version,pattern,change,s,n", "1,extra.long,reset,,", "1,extra.long,added,mainLine,900"];
    assert_eq!(expected.map(|_| watch.line()), expected);
    assert_eq!(json(&counts.line())["columns"], json!(["s", "n"]));
}

#[test]
fn an_expression_that_fails_is_warned_of_while_it_is_loaded() {
    let cluster = Cluster::railway(1, 1);
    cluster.write_patterns("extra", "pattern odd(s : Segment) { Segment.length(s, n); check(1 / (n - 900) > 0); }");
    for command in ["load extra.vql", "patterns"] {
        cluster.run(command).ends_with(0, &["extra.vql:3:", "division by zero"]);
    }
    for command in ["patterns remove extra.vql", "patterns"] {
        cluster.run(command).results();
    }
}

#[test]
fn an_ad_hoc_pattern_may_call_loaded_ones_and_leaves_no_trace() {
    let cluster = Cluster::railway(1, 1);
    cluster.write_patterns("first", &longer_than(500));
    cluster.write_patterns(
        "second",
        "pattern odd(s : Segment) { find first.long(s); } or { find railway.posLength(s, _); }",
    );
    let expected = Site::run(&cluster, "run railway first.vql second.vql --pattern odd").results();
    assert_eq!(cluster.run("query odd --file first.vql --file second.vql --identity certs/reader").results(), expected);
    cluster.run("query odd --file second.vql").refuses(&["second.vql:3:"]);
    cluster.run("query odd --file absent.vql").refuses(&["absent.vql"]);
    cluster.run("query odd").refuses(&["odd"]);
    cluster.agrees_with_run("railway");
}

#[test]
fn a_model_is_loaded_under_a_watch() {
    let cluster = Cluster::at(Site::new()).start(1, 2);
    cluster.run("load railway/railway.ecore railway/railway.vql").results();
    let mut watcher = Watcher::start(&cluster, "posLength");
    assert!(watcher.fold.rows.is_empty());

    cluster.write("broken.xmi", cluster.read("railway/model.xmi").replace("900", "long"));
    cluster.run("load broken.xmi").refuses(&["broken.xmi:35:68: error: "]);
    assert!(cluster.run("load railway/model.xmi").results().starts_with("version 1: 25 objects"));
    watcher.agrees_with(&cluster);
    cluster.apply(&set_length("siding", 0));
    watcher.agrees_with(&cluster);

    cluster.write("second.xmi", cluster.read("railway/model.xmi"));
    cluster.run("load second.xmi").results();
    watcher.agrees_with(&cluster);
    let rows = [r#"[{"ref":"platform"},-240]"#, r#"[{"ref":"second.xmi#platform"},-240]"#, r#"[{"ref":"siding"},0]"#];
    assert_eq!(watcher.fold.rows, rows.map(String::from).into());
}
