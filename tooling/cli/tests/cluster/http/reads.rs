//! Queries and other questions, whose answers are those of the command line.

use serde_json::{Value as Json, json};

use super::IMPORT;
use crate::harness::{Cluster, RULES, Site, json};

/// The answer to a query, as a line of `jsonl`.
fn line(mut answer: Json) -> Json {
    assert_eq!(answer.as_object_mut().unwrap().remove("warnings"), Some(json!([])));
    answer
}

#[test]
fn every_coordinator_answers_as_the_command_line_does() {
    let cluster = Cluster::with_api(Site::new()).start(3, 1).loaded();
    let printed = |arguments: &str| json(&cluster.run(&format!("{arguments} --format jsonl")).results());
    for (member, rules) in ["c1", "c2", "c3"].into_iter().zip(RULES.chunks(2)) {
        let api = cluster.api(member, "reader");
        for rule in rules {
            assert_eq!(line(api.get(&format!("/v1/query/{rule}")).ok()), printed(&format!("query {rule}")));
        }
        assert_eq!(api.get("/v1/objects?key=platform").ok(), printed("get platform"));
        let status = api.get("/v1/status").ok();
        let leaders = status["members"].as_array().unwrap().iter().filter(|member| member["role"] == "leader");
        assert_eq!(Vec::from_iter(leaders.map(|member| &member["name"])), [&cluster.leader()]);
    }

    let api = cluster.api("c1", "reader");
    for (url, arguments) in [
        ("query/railway.monitors?bind=sensor%3DlineSensor&engine=search", "query monitors --bind sensor=lineSensor"),
        ("query/monitors?bind=sensor=lineSensor&bind=track=line2", "query monitors --bind track=line2"),
        ("query/monitors?count", "query monitors --count"),
        ("query/monitors?count=false", "query monitors"),
    ] {
        assert_eq!(line(api.get(&format!("/v1/{url}")).ok()), printed(arguments), "{url}");
    }
    let labelled = api.get("/v1/query/posLength?labels=true").ok();
    assert_eq!(labelled["labels"], json!({"platform": {"type": "Segment", "name": null}}));
    assert_eq!(api.get("/v1/objects?key=platform&labels").ok()["labels"]["station"]["type"], "Region");
    let why = api.get("/v1/why/posLength?bind=segment=platform&labels").ok();
    assert_eq!((&why["match"], &why["labels"]), (&labelled["matches"][0], &labelled["labels"]));
    assert_eq!(api.get("/v1/why/posLength?bind=segment=siding").ok()["holds"], false);
    assert_eq!(api.get("/v1/explain/posLength?engine=search").ok()["engine"], "search");
}

#[test]
fn a_large_answer_comes_whole_or_in_pages() {
    let site = Site::new();
    site.generate(8);
    let cluster = Cluster::with_api(site).start(1, 0).loaded();
    let api = cluster.api("c1", "reader");
    let whole = api.get("/v1/query/monitors");
    assert_eq!(whole.headers["transfer-encoding"], "chunked");
    let whole = line(whole.ok());
    assert_eq!(whole, json(&cluster.run("query monitors --format jsonl").results()));
    let rows = whole["matches"].as_array().unwrap();
    for (offset, limit) in [(0, 0), (0, 1), (7, 5000), (rows.len() - 1, 10), (rows.len(), 1), (usize::MAX, usize::MAX)]
    {
        let page = api.get(&format!("/v1/query/monitors?offset={offset}&limit={limit}&labels")).ok();
        let expected = Vec::from_iter(rows.iter().skip(offset).take(limit).cloned());
        let keys = expected.iter().flat_map(|row| row.as_array().unwrap()).map(|it| it["ref"].as_str().unwrap());
        let keys = std::collections::BTreeSet::from_iter(keys);
        assert!(page["labels"].as_object().unwrap().keys().eq(keys));
        assert_eq!((&page["count"], &page["matches"]), (&whole["count"], &json!(expected)));
    }
}

#[test]
fn a_reader_checks_and_runs_patterns_that_are_not_kept() {
    let cluster = Cluster::with_api(Site::new()).start(1, 0).loaded();
    let api = cluster.api("c1", "reader");
    let loaded = api.get("/v1/patterns").ok();
    let first = &loaded["patterns"][0];
    assert_eq!(
        [&first["name"], &first["state"], &first["count"]],
        [&json!("railway.posLength"), &json!("public"), &json!(1)]
    );

    let text = format!("{IMPORT}\npattern bad(s : Segment) {{ find railway.posLength(s, _); }}");
    let checked = json!({"patterns": [{"name": "bad", "columns": ["s"]}], "diagnostics": []});
    assert_eq!(api.post("/v1/check", &*text).ok(), checked);
    assert_eq!(api.post("/v1/query/bad", &*text).ok()["matches"], json!([[{"ref": "platform"}]]));
    assert_eq!(api.post("/v1/why/bad", &*text).ok()["holds"], true);
    assert_eq!(api.post("/v1/explain/bad", &*text).ok()["pattern"], "bad");
    api.get("/v1/query/bad").fails(404, "not_found", "no pattern `bad`");

    let wrong = text.replace("Segment", "Segmnet");
    let checked = api.post("/v1/check", &*wrong).ok();
    assert_eq!(checked["patterns"], json!([]));
    assert_eq!(
        checked["diagnostics"][0]["place"],
        json!({"file": "<body>", "line": 2, "column": 17, "text": "Segmnet"})
    );
    api.post("/v1/query/bad", wrong).fails(400, "input", "<body>:2:17");

    let again = api.post("/v1/check", cluster.read("railway/railway.vql")).ok();
    assert_eq!(again["patterns"].as_array().unwrap().len(), loaded["patterns"].as_array().unwrap().len());
    // What `curl -d` leaves of a file that begins with a comment.
    for body in [cluster.read("railway/railway.vql").replace('\n', ""), String::new()] {
        api.post("/v1/query/posLength", &*body).fails(400, "input", "--data-binary");
        let checked = api.post("/v1/check", body).ok();
        assert_eq!([&checked["patterns"], &checked["diagnostics"][0]["severity"]], [&json!([]), &json!("warning")]);
    }
    assert_eq!(api.get("/v1/patterns").ok(), loaded);
}

#[test]
fn a_name_means_the_pattern_that_comes_with_the_request() {
    let cluster = Cluster::with_api(Site::new()).start(1, 0).loaded();
    cluster.write("plain.vql", format!("{IMPORT}\npattern all(s : Segment) {{ Segment(s); }}"));
    cluster.run("load plain.vql").results();
    let api = cluster.api("c1", "reader");
    for (package, visibility, name) in
        [("mine", "", "all"), ("mine", "", "posLength"), ("railway", "private", "posLength")]
    {
        let text = format!("package {package}\n{IMPORT}\n{visibility} pattern {name}(s : Switch) {{ Switch(s); }}");
        for route in ["query", "why"] {
            assert_eq!(api.post(&format!("/v1/{route}/{name}"), &*text).ok()["count"], 2, "{route}: {text}");
        }
        api.post("/v1/query/other.all", &*text).fails(400, "input", &format!("it has `{package}.{name}`"));
        let explained = api.post(&format!("/v1/explain/{name}?count"), &*text).ok();
        assert_eq!(explained["pattern"], format!("{package}.{name}"));
        cluster.write("mine.vql", text);
        assert!(cluster.run(&format!("query {name} --file mine.vql --count")).results().ends_with(": 2 matches\n"));
    }
}

#[test]
fn a_mistake_in_a_url_is_named() {
    let cluster = Cluster::with_api(Site::new()).start(1, 0).loaded();
    let api = cluster.api("c1", "reader");
    for (url, phrase) in [
        ("posLength?limt=1", "did you mean `limit`?"),
        ("posLength?limit=-1", "a whole number"),
        ("posLength?limit=1&limit=2", "given twice"),
        ("posLength?count=maybe", "`true` or `false`"),
        ("posLength?engine=magic", "`rete` or `search`"),
        ("posLength?timeout=0", "seconds"),
        ("posLength?bind=length", "PARAM=VALUE"),
        ("posLength?bind=length=1&bind=length=2", "bound twice"),
        ("posLength?bind=lenght=1", "`lenght`"),
        ("posLength?bind=length=long", "long"),
        ("posLength?bind=segment=%FF", "UTF-8"),
        ("%FF", "UTF-8"),
    ] {
        api.get(&format!("/v1/query/{url}")).fails(400, "input", phrase);
    }
    for route in ["query", "watch", "why", "explain"] {
        api.get(&format!("/v1/{route}/posLenght")).fails(404, "not_found", "did you mean `posLength`?");
    }
    api.get("/v1/query/").fails(404, "not_found", "`/v1/query/PATTERN`");
    api.get("/v1/qeury/posLength").fails(404, "not_found", "did you mean `/v1/query/posLength`?");
    api.get("/v1/objects").fails(400, "input", "`key` is missing");
    api.get("/v1/objects?key=no+such").fails(404, "not_found", "`no such`");
}
