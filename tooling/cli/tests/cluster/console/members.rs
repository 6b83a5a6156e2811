//! Members that die, and a server that goes away.

use rustix::process::{Pid, Signal, kill_process};

use super::browser::until;
use super::{CELLS, Server, railway};
use crate::harness::{Site, set_length};

#[test]
#[ignore = "needs Chromium"]
fn a_killed_worker_and_the_rebuild_are_plain_to_see() {
    let server = railway();
    let browser = server.open("view=members");
    browser.shows(".members tbody th", &["coordinator-1", "worker-1", "worker-2"]);
    browser.shows(".health .pill", &["3 members up"]);
    let (health, down) = (browser.notes(".health .bad"), browser.notes(".members .down th"));
    let pid = browser.texts("[data-key=worker-1] td:nth-of-type(4)")[0].parse().unwrap();
    browser.click(".tabs a");
    browser.shows(CELLS, &["platform Segment", "-240"]);
    browser.click(".health .pill");

    kill_process(Pid::from_raw(pid).unwrap(), Signal::KILL).unwrap();
    for event in ["worker-1 is down", "rebuilt on 1 worker,", "worker-1 is up again", "rebuilt on 2 workers,"] {
        browser.mentions(".journal li", event);
    }
    browser.shows(".health .pill", &["3 members up"]);
    assert!(health().contains(&"1 member down".into()));
    assert_eq!(down(), ["worker-1"]);

    // The table goes on through the loss of the other.
    let pid = browser.texts("[data-key=worker-2] td:nth-of-type(4)")[0].parse().unwrap();
    browser.click(".tabs a");
    browser.shows(CELLS, &["platform Segment", "-240"]);
    kill_process(Pid::from_raw(pid).unwrap(), Signal::KILL).unwrap();
    server.apply(&[set_length("platform", -1)]);
    browser.shows(CELLS, &["platform Segment", "-1"]);
}

#[test]
#[ignore = "needs Chromium"]
fn rows_are_not_live_without_the_server_and_the_page_recovers_by_itself() {
    let mut server = Server::start(Site::new(), "--workers 0 --data kept railway");
    let browser = server.open("").excusing("net::ERR_").excusing("status of 503");
    browser.shows(CELLS, &["platform Segment", "-240"]);
    server.stop();
    browser.shows(".health .pill, .results .pill", &["Offline", "Not live"]);
    browser.mentions(".banner", "What is shown may be old");

    let departed = browser.notes("tr.departed .key");
    server.resume();
    server.apply(&[set_length("platform", 1), set_length("siding", -5)]);
    browser.shows(CELLS, &["siding Segment", "-5"]);
    browser.shows(".banner", &[""]);
    until("the departure", &departed, |keys| *keys == ["platform"]);

    // One that is frozen closes no connection.
    let dev = server.dev.as_ref().unwrap();
    dev.signal(Signal::STOP);
    browser.shows(".health .pill, .results .pill", &["Offline", "Not live"]);
    dev.signal(Signal::CONT);
    browser.shows(CELLS, &["siding Segment", "-5"]);
}
