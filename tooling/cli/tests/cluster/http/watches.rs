//! Server-sent events, and how they resume.

use std::fs;

use reqwest::Method;
use serde_json::json;

use crate::harness::{Api, Cluster, Events, Fold, Reply, Site, set_length};

const WATCH: &str = "/v1/watch/posLength";

fn shorten(api: &Api, segment: &str) {
    api.post("/v1/transactions", set_length(segment, -1)).ok();
}

#[track_caller]
fn catch_up(events: &mut Events, fold: &mut Fold, api: &Api) {
    let mut fresh = Fold::default();
    fresh.add(&api.get("/v1/query/posLength").ok());
    while fold.version < fresh.version {
        fold.add(&events.update());
    }
    assert_eq!(*fold, fresh);
}

#[test]
fn a_watch_resumes_through_any_coordinator_and_across_a_killed_leader() {
    let mut cluster = Cluster::with_api(Site::new()).start(3, 1).loaded();
    let leader = cluster.leader();
    let standbys = cluster.names().into_iter().filter(|name| name.starts_with('c') && *name != leader);
    let [one, other] = Vec::from_iter(standbys.map(|name| cluster.api(&name, "writer"))).try_into().ok().unwrap();
    let (mut steady, mut steady_fold) = (one.watch(WATCH, None), Fold::default());
    let (mut roaming, mut roaming_fold) = (one.watch(WATCH, None), Fold::default());
    catch_up(&mut roaming, &mut roaming_fold, &one);

    shorten(&other, "line1");
    let mut roaming = cluster.api(&leader, "reader").watch(WATCH, Some(&roaming.last_id));
    let change = roaming.update();
    assert_eq!((&change["added"], &change["removed"]), (&json!([[{"ref": "line1"}, -1]]), &json!([])));
    roaming_fold.add(&change);
    catch_up(&mut steady, &mut steady_fold, &one);

    cluster.kill(&[&leader]);
    shorten(&one, "line2");
    let mut roaming = other.watch(WATCH, Some(&roaming.last_id));
    catch_up(&mut roaming, &mut roaming_fold, &other);
    // The gateway has the matches from before, and so can tell the change where the new leader cannot.
    let change = steady.update();
    assert_eq!(change["added"], json!([[{"ref": "line2"}, -1]]));
    steady_fold.add(&change);

    // With nothing new, nothing is repeated. The header overrules the URL, which a browser sends again unchanged.
    let mut roaming = one.watch(&format!("{WATCH}?from=0"), Some(&roaming.last_id));
    shorten(&other, "line3");
    catch_up(&mut roaming, &mut roaming_fold, &one);
    catch_up(&mut steady, &mut steady_fold, &one);
}

#[test]
fn an_id_from_before_a_restore_or_from_nowhere_gives_a_reset() {
    let mut cluster = Cluster::with_api(Site::new()).start(1, 0).loaded();
    cluster.run("backup monday").results();
    let api = cluster.api("c1", "writer");
    shorten(&api, "line1");
    let mut before = api.watch(WATCH, None);
    assert_eq!(before.update()["version"], 1);

    cluster.kill(&["c1"]);
    fs::remove_dir_all(cluster.path("c1")).unwrap();
    Site::run(&cluster, "restore monday --data c1").ends_with(0, &[]);
    cluster.launch("c1");
    let api = cluster.api("c1", "writer");
    shorten(&api, "line2");
    for id in [&before.last_id, "1", "nonsense"] {
        let update = api.watch(WATCH, Some(id)).update();
        assert_eq!((&update["version"], &update["reset"]), (&json!(1), &json!(true)));
        assert_eq!(update["matches"], json!([[{"ref": "line2"}, -1], [{"ref": "platform"}, -240]]));
    }
}

#[test]
fn a_watch_counts_cuts_and_labels_and_ends_with_its_pattern() {
    let cluster = Cluster::with_api(Site::new()).start(1, 0).loaded();
    let api = cluster.api("c1", "writer");
    let url = format!("{WATCH}?limit=1&labels&access_token={}", cluster.token("reader"));
    let mut cut = Events::of(api.anonymous(Method::GET, &url));
    let [mut counted, mut bound] = ["count", "bind=segment=line2"].map(|it| api.watch(&format!("{WATCH}?{it}"), None));
    assert_eq!(cut.update().get("truncated"), None);
    assert_eq!([counted.update()["count"].take(), bound.update()["count"].take()], [1, 0]);

    api.post("/v1/transactions", format!("[{},{}]", set_length("line1", -1), set_length("line2", -2))).ok();
    let head = json!({"version": 1, "pattern": "railway.posLength", "columns": ["segment", "length"], "count": 3});
    assert_eq!(counted.update(), head);
    assert_eq!(bound.update()["added"], json!([[{"ref": "line2"}, -2]]));
    let update = cut.update();
    assert_eq!((&update["count"], &update["truncated"]), (&json!(3), &json!(true)));
    assert_eq!(update["added"], json!([[{"ref": "line1"}, -1]]));
    assert_eq!(update["labels"], json!({"line1": {"type": "Segment", "name": null}}));
    assert_eq!(api.watch(&format!("{WATCH}?from=0"), None).update()["added"].as_array().unwrap().len(), 2);

    Reply::to(api.request(Method::DELETE, "/v1/files?name=railway.vql")).ok();
    let (name, error) = cut.event().unwrap();
    assert!(name == "failure" && error["message"].as_str().unwrap().contains("posLength"), "{name}: {error}");
    assert_eq!(cut.event(), None);
}

#[test]
fn a_watch_too_large_for_its_gateway_to_keep_stays_exact_across_a_killed_leader() {
    let mut cluster = Cluster::with_api(Site::new()).start(3, 0).loaded();
    let leader = cluster.leader();
    let api = cluster.api(cluster.names().iter().find(|name| **name != leader).unwrap(), "writer");
    let segments = (0..20_000).map(|number| json!({"op": "create", "key": format!("s{number}"), "type": "Segment"}));
    let (mut events, mut fold) = (api.watch(WATCH, None), Fold::default());
    api.post("/v1/transactions", json!(Vec::from_iter(segments)).to_string()).ok();
    catch_up(&mut events, &mut fold, &api);
    assert_eq!(fold.rows.len(), 20_001);

    cluster.kill(&[&leader]);
    api.post("/v1/transactions", set_length("s7", 1)).ok();
    catch_up(&mut events, &mut fold, &api);
    assert_eq!(fold.rows.len(), 20_000);
}

#[test]
fn a_watch_that_must_wait_begins_without_its_matches() {
    let mut cluster = Cluster::with_api(Site::new()).start(3, 0).loaded();
    let api = cluster.api("c1", "reader");
    cluster.kill(&["c2", "c3"]);
    api.get(&format!("{WATCH}?timeout=1")).fails(503, "unavailable", "");
    let mut events = api.watch(&format!("{WATCH}?timeout=600"), None);
    cluster.launch("c2");
    assert_eq!(events.update()["pattern"], "railway.posLength");
}
