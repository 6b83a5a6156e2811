//! Transactions and files.

use reqwest::Method;
use rustix::process::Signal;
use serde_json::{Value as Json, json};

use crate::harness::{Cluster, Reply, Site, set_length};

fn progress(answer: &Json) -> [Option<u64>; 2] {
    ["version", "applied"].map(|field| answer.get(field).unwrap().as_u64())
}

#[test]
fn a_changes_file_applies_however_it_was_saved() {
    let cluster = Cluster::with_api(Site::new()).start(1, 1).loaded();
    let api = cluster.api("c1", "writer");
    let applied = api.post("/v1/transactions", cluster.read("railway/changes.jsonl")).ok();
    assert_eq!(applied, json!({"version": 10, "applied": 10}));
    cluster.agrees_with_run("railway --changes railway/changes.jsonl");

    let pretty =
        format!("\u{feff}[\r\n  [{}],\r\n\r\n  [{}]\r\n]\r\n", set_length("line1", 1), set_length("line2", -7));
    let utf_16: Vec<_> = pretty.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(api.post("/v1/transactions?if_version=10", utf_16).ok(), json!({"version": 12, "applied": 2}));
    assert_eq!(api.get("/v1/query/posLength").ok()["matches"], json!([[{"ref": "line2"}, -7]]));
    api.post("/v1/transactions", "").fails(400, "input", "empty");
    assert_eq!(api.post("/v1/transactions", "\n").ok(), json!({"version": 12, "applied": 0}));

    let latin = api.post("/v1/transactions", *b"{\"op\":\"create\",\"key\":\"gar\xe9\",\"type\":\"Segment\"}").ok();
    assert_eq!(latin["warnings"][0]["severity"], "warning");
    assert_eq!(api.get("/v1/objects?key=gar%C3%A9").ok()["key"], "garé");
}

#[test]
fn an_error_tells_exactly_what_was_applied() {
    let cluster = Cluster::with_api(Site::new()).start(1, 0).loaded();
    let api = cluster.api("c1", "writer");
    let length = || api.get("/v1/objects?key=line1").ok()["features"]["length"].clone();

    let malformed = api.post("/v1/transactions", format!("{}\n{{\"op\":\"sett\"}}", set_length("line1", 1)));
    assert_eq!(progress(&malformed.fails(400, "input", "<body>:2:7")), [None, Some(0)]);
    let conflict = api.post("/v1/transactions?if_version=3", set_length("line1", 2));
    assert_eq!(progress(&conflict.fails(409, "conflict", "at version 0")), [Some(0), Some(0)]);
    let first = api.post("/v1/transactions", set_length("nowhere", 3));
    assert_eq!(progress(&first.fails(422, "rejected", "<body>:1:18")), [Some(0), Some(0)]);
    assert_eq!(length(), 400);

    let [good, undone, bad, late] =
        [("line1", 4), ("line1", 5), ("nowhere", 6), ("line1", 7)].map(|(on, to)| set_length(on, to));
    let rejected = api.post("/v1/transactions", format!("{good}\n[{undone},\n {bad}]\n{late}"));
    assert_eq!(progress(&rejected.fails(422, "rejected", "<body>:3:19")), [Some(1), Some(1)]);
    assert_eq!(length(), 4);
}

#[test]
fn a_write_without_a_quorum_says_whether_it_is_in_doubt() {
    let mut cluster = Cluster::with_api(Site::new()).start(3, 0).loaded();
    let leader = cluster.leader();
    let standbys: Vec<_> = cluster.names().into_iter().filter(|name| *name != leader).collect();
    let api = cluster.api(&standbys[0], "writer");
    api.post("/v1/transactions", set_length("line1", 1)).ok();

    // The gateway cannot know that its leader has not heard the write.
    cluster.kill(&standbys[1..]);
    cluster.member(&leader).process.signal(Signal::STOP);
    let doubt = api.post("/v1/transactions?timeout=1", set_length("line1", 2));
    assert_eq!(progress(&doubt.fails(504, "uncertain", "may or may not")), [None, None]);
    let refusal = api.post("/v1/transactions?timeout=1", set_length("line1", 3));
    assert_eq!(progress(&refusal.fails(503, "unavailable", "gave up")), [None, Some(0)]);
}

#[test]
fn a_form_loads_files_by_their_endings_or_content() {
    let cluster = Cluster::with_api(Site::new()).start(1, 1);
    let api = cluster.api("c1", "writer");
    let [ecore, vql, xmi] =
        ["railway.ecore", "railway.vql", "model.xmi"].map(|it| cluster.read(&format!("railway/{it}")));
    let broken = vql.replace("Segment", "Segmnet");
    let (metamodel, model) = (("file", "Rail way.ECORE", &*ecore), ("file", "gare/modèle.railway", &*xmi));
    api.upload("/v1/files", &[metamodel, model, ("file", "rules.vql", &broken)]).fails(400, "input", "rules.vql:7:");
    // The server has a file of this name.
    api.upload("/v1/files", &[("file", "railway/railway.ecore", "")]).fails(400, "input", "railway.ecore");
    api.upload("/v1/files", &[("file", "notes.txt", "milk")]).fails(400, "input", "notes.txt is no metamodel");
    api.upload("/v1/files", &[("modle", "a.ecore", &ecore)]).fails(400, "input", "`modle`");
    api.upload("/v1/files", &[]).fails(400, "input", "no file");
    api.post("/v1/files", &*xmi).fails(400, "input", "curl -F");
    assert_eq!(api.get("/v1/files").ok(), json!({"files": []}));

    let loaded = api.upload("/v1/files", &[model, ("file", "rules", &vql), metamodel]).ok();
    assert_eq!((&loaded["version"], &loaded["objects"]), (&json!(0), &json!(25)));
    cluster.agrees_with_run("railway");
    let files = api.get("/v1/files").ok();
    let kinds = files["files"].as_array().unwrap().iter().map(|file| format!("{} {}", file["kind"], file["path"]));
    let expected = [r#""metamodel" "/Rail way.ECORE""#, r#""patterns" "/rules""#, r#""model" "/gare/modèle.railway""#];
    assert_eq!(Vec::from_iter(kinds), expected);

    let saved = [("file", model.1, &*xmi.replace("-240", "240"))];
    api.upload("/v1/files", &saved).fails(400, "input", "modèle.railway");
    assert_eq!(api.upload("/v1/files?replace=true", &saved).ok()["version"], 1);
    assert_eq!(api.get("/v1/query/posLength").ok()["count"], 0);
    let unload = |names| Reply::to(api.request(Method::DELETE, &format!("/v1/files{names}")));
    unload("").fails(400, "input", "`name` is missing");
    let unloaded = unload("?name=rules&name=mod%C3%A8le.railway").ok();
    assert_eq!((&unloaded["objects"], &unloaded["patterns"]), (&json!(0), &json!(0)));

    assert_ne!(api.upload("/v1/files", &[("model", "queried.ecore", &ecore)]).ok()["objects"], 0);
}
