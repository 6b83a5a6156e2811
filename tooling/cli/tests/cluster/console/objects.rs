//! The object inspector.

use super::browser::ENTER;
use super::{create_segment, delete, railway};
use crate::harness::set_length;

#[test]
#[ignore = "needs Chromium"]
fn it_leads_from_the_roots_along_references_and_follows_the_model() {
    let server = railway();
    let browser = server.open("view=objects").excusing("status of 404");
    browser.shows(".inspector header > *", &["railway", "RailwayContainer", "a root"]);
    browser.click(".features a[href$='key=station']");
    browser.click(".features a[href$='key=platform']");
    browser.shows(".inspector header > *", &["platform", "Segment", "in elements of station Region"]);
    browser.shows(
        ".features td",
        &["0", "eastSwitch Switch", "platformSensor Sensor", "-240", "platformSignal Semaphore"],
    );

    server.apply(&[set_length("platform", 7)]);
    browser.shows(".features .changed > *", &["length", "7"]);
    server.apply(&[delete("platform")]);
    browser.shows(".inspector h2", &["No such object"]);

    browser.fill(".search input", &format!("s0{ENTER}"));
    browser.mentions(".inspector .blank", "s0");
    server.apply(&Vec::from_iter((0..150).map(|number| create_segment(&format!("s{number}"), 1))));
    browser.click(".container .key");
    browser.shows(".features .range", &["1–100 of 155 values"]);
    browser.click(".features .pager a");
    browser.shows(".features .range", &["101–155 of 155 values"]);
    browser.mentions(".features .key", "s149");
}
