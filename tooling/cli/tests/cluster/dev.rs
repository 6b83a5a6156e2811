//! `retemesh dev`, and how client commands find its cluster.

use rustix::process::{Pid, Signal, kill_process, test_kill_process};
use serde_json::Value as Json;

use crate::harness::{Port, Process, Site, eventually, json};

fn start(site: &Site, port: &Port, arguments: &str) -> Process {
    let dev = site.spawn(&format!("dev --listen {} {arguments}", port.address()));
    let line = dev.line();
    assert!(line.starts_with("ready"), "{line}");
    dev
}

fn members(site: &Site) -> Vec<Json> {
    site.run("status --format jsonl").results().lines().map(json).collect()
}

fn pid(member: &Json) -> Pid {
    Pid::from_raw(member["pid"].as_i64().unwrap() as i32).unwrap()
}

fn stop(site: &Site, mut dev: Process) {
    let members = members(site);
    dev.signal(Signal::TERM);
    dev.wait().ends_with(0, &[]);
    assert!(members.iter().all(|member| test_kill_process(pid(member)).is_err()), "a member outlived `dev`");
}

#[test]
fn dev_serves_its_files_and_restarts_a_member_that_dies() {
    let (site, port) = (Site::new(), Port::reserve());
    site.run("query posLength").ends_with(3, &["retemesh dev", "--cluster"]);
    let dev = start(&site, &port, "railway");
    let expected = site.run("run railway --pattern posLength --format jsonl").results();
    for cluster in [String::new(), format!("--cluster localhost:{}", port.address().port())] {
        assert_eq!(site.run(&format!("query posLength --format jsonl {cluster}")).results(), expected);
    }
    // This is past the check of the role.
    site.run("members remove nobody").refuses(&["nobody"]);

    let before = members(&site);
    assert_eq!(before.iter().map(|member| &member["role"]).collect::<Vec<_>>(), ["leader", "worker", "worker"]);
    before[..2].iter().for_each(|member| kill_process(pid(member), Signal::KILL).unwrap());
    assert_eq!(site.run("query posLength --format jsonl --timeout 1m").results(), expected);
    eventually("all are up again", || {
        (members(&site).iter().filter(|member| member["up"] == true).count() == before.len()).then_some(())
    });
    stop(&site, dev);
    site.run("query posLength --timeout 1").ends_with(3, &[]);
}

#[test]
fn dev_goes_on_from_its_data() {
    let (site, port) = (Site::new(), Port::reserve());
    let arguments = "--coordinators 3 --workers 1 --data kept railway";
    let dev = start(&site, &port, arguments);
    assert_eq!(members(&site).iter().filter(|member| member["votes"] == true).count(), 3);
    site.run("apply railway/changes.jsonl").results();
    stop(&site, dev);

    let dev = start(&site, &port, arguments);
    let expected = site.run("run railway --changes railway/changes.jsonl --pattern monitors --format jsonl").results();
    assert_eq!(site.run("query monitors --format jsonl").results(), expected);
    stop(&site, dev);
}

#[test]
fn dev_refuses_a_broken_file_and_leaves_no_cluster() {
    let (site, port) = (Site::new(), Port::reserve());
    site.write_patterns("broken", "pattern p(s : Segmnet) { Segment(s); }");
    site.spawn(&format!("dev --listen {} railway broken.vql", port.address())).wait().refuses(&["broken.vql:3:15"]);
    std::net::UdpSocket::bind(port.address()).expect("the coordinator has ended");
}
