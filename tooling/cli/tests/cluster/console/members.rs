//! Members that die, and a server that goes away.

use rustix::process::{Pid, Signal, kill_process};

use super::browser::{Browser, until};
use super::{CELLS, Server, railway};
use crate::harness::{Site, set_length};

/// As the table of members has it, for a name or a role.
fn pid_of(browser: &Browser, member: &str) -> Pid {
    let rows = browser.texts(".members tbody tr");
    let row = rows.iter().position(|row| row.contains(member)).unwrap();
    Pid::from_raw(browser.texts(".members td:nth-of-type(4)")[row].parse().unwrap()).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn a_killed_worker_and_the_rebuild_are_plain_to_see() {
    let server = railway();
    let browser = server.open("view=members");
    browser.shows(".members tbody th", &["coordinator-1", "worker-1", "worker-2"]);
    browser.shows(".health .pill", &["3 members up"]);
    let (health, down) = (browser.notes(".health .bad"), browser.notes(".members .down th"));

    kill_process(pid_of(&browser, "worker-1"), Signal::KILL).unwrap();
    for event in ["worker-1 is down", "rebuilt on 1 worker,", "worker-1 is up again", "rebuilt on 2 workers,"] {
        browser.mentions(".journal li", event);
    }
    browser.shows(".health .pill", &["3 members up"]);
    assert!(health().contains(&"1 member down".into()));
    assert_eq!(down(), ["worker-1"]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_table_goes_on_through_the_loss_of_a_worker_and_of_the_leader() {
    let server = Server::start(Site::new(), "--coordinators 3 railway");
    let browser = server.open("view=members");
    browser.shows(".health .pill", &["5 members up"]);
    let victims = [pid_of(&browser, "worker-2"), pid_of(&browser, "leader")];
    browser.click(".tabs a");
    browser.shows(CELLS, &["platform Segment", "-240"]);
    for (victim, length) in victims.into_iter().zip([-1, -2]) {
        kill_process(victim, Signal::KILL).unwrap();
        server.apply(&[set_length("platform", length)]);
        browser.shows(CELLS, &["platform Segment", &length.to_string()]);
    }
    browser.click(".health .pill");
    browser.mentions(".journal li", " leads");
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
    until("the departure", departed, |keys| *keys == ["platform"]);

    // One that is frozen closes no connection.
    let dev = server.dev.as_ref().unwrap();
    let states = browser.notes(".results .pill");
    dev.signal(Signal::STOP);
    browser.shows(".health .pill, .results .pill", &["Offline", "Not live"]);
    assert!(states().contains(&"Catching up".into()));
    dev.signal(Signal::CONT);
    browser.shows(CELLS, &["siding Segment", "-5"]);
}
