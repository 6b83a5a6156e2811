//! `dev --http` and `retemesh token`.

use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{Api, Process, Site, eventually, set_length};

fn start(site: &Site, arguments: &str) -> (Process, Api) {
    let dev = site.spawn(&format!("dev --http 127.0.0.1:0 --workers 0 {arguments} railway"));
    let (ready, link) = (dev.line(), dev.line());
    let (origin, token) = link.split_once("/#token=").unwrap();
    assert!(ready.starts_with("ready ") && ready.ends_with(&origin.replace("http://", " http ")), "{ready}, {link}");
    let api = Api::new(origin.into(), token.into());
    (dev, api)
}

fn stop(mut dev: Process) {
    dev.signal(Signal::TERM);
    dev.wait().ends_with(0, &[]);
}

#[test]
fn the_link_of_dev_outlasts_its_first_coordinator_and_its_token_a_restart() {
    let site = Site::new();
    site.run("token").ends_with(3, &["retemesh dev --http"]);
    let (dev, api) = start(&site, "--coordinators 3 --data kept");
    assert_eq!(site.run("token").results().trim(), api.token);
    let reader = Api::new(api.origin.clone(), site.run("token --role reader").results().trim().into());
    assert_eq!(reader.get("/v1/session").ok()["role"], "reader");
    site.run("token --role worker").refuses(&["no token for a worker"]);
    assert!(api.get("/metrics").text.contains("retemesh_raft_term"));

    let mut events = reader.watch("/v1/watch/posLength", None);
    assert_eq!(events.update()["count"], 1);
    let first = api.get("/v1/status").ok()["members"][0].take();
    assert_eq!(first["name"], "coordinator-1");
    kill_process(Pid::from_raw(first["pid"].as_i64().unwrap() as i32).unwrap(), Signal::KILL).unwrap();
    eventually("its probes fail", || (api.get("/healthz").status == 503).then_some(()));
    api.post("/v1/transactions", set_length("platform", 1)).ok();
    assert_eq!(events.update()["count"], 0);
    eventually("it is ready again", || (api.get("/readyz").status == 200).then_some(()));
    assert!(!dev.errors().contains(&api.token));
    stop(dev);

    let (dev, again) = start(&site, "--data kept");
    assert_eq!((&again.token, again.get("/v1/status").ok()["version"].as_u64()), (&api.token, Some(1)));
    stop(dev);
}

#[test]
fn off_loopback_and_without_tls_dev_serves_only_probes() {
    let site = Site::new();
    let dev = site.spawn("dev --http 0.0.0.0:0 --workers 0");
    let api = Api::new(format!("http://127.0.0.1:{}", dev.line().rsplit(':').next().unwrap()), String::new());
    api.get("/v1/session").fails(404, "not_found", "--http-cert");
    eventually("it is ready", || (api.get("/readyz").status == 200).then_some(()));
    assert!(dev.errors().contains("needs TLS"));
    site.run("token").ends_with(3, &[]);
    stop(dev);
}
