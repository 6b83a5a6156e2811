//! The drawing of the network.

use serde_json::Value as Json;

use super::browser::{Browser, until};
use super::{Server, railway};
use crate::harness::Site;

/// What the API tells the page.
fn explanation(browser: &Browser, path: &str) -> Json {
    let headers = "{authorization: `Bearer ${sessionStorage.getItem('retemesh.token')}`}";
    browser.evaluate(&format!("fetch('v1/{path}', {{headers: {headers}}}).then((it) => it.json())"))
}

/// Each node is there, and no two overlap.
fn draws(browser: &Browser, nodes: &[Json]) {
    let ids = Json::from_iter(nodes.iter().map(|node| node["id"].to_string()));
    until("the nodes", || browser.evaluate("all('.node').map((it) => it.dataset.key)"), |drawn| *drawn == ids);
    browser.holds(
        "all('.node .frame').map((it) => it.getBoundingClientRect()).every((a, at, boxes) => boxes.slice(at + 1)
            .every((b) => a.right < b.left || b.right < a.left || a.bottom < b.top || b.bottom < a.top))",
    );
}

#[test]
#[ignore = "needs Chromium"]
fn a_node_shows_its_share_in_each_container() {
    let site = Site::new();
    site.generate(2);
    let server = Server::start(site, "railway");
    let browser = server.open("view=network");
    let whole = explanation(&browser, "explain");
    let members = [0, 1, 2].map(|id| whole["containers"][id]["member"].as_str().unwrap());
    browser.shows(".containers .label", &members);
    draws(&browser, whole["nodes"].as_array().unwrap());

    browser.click(".item[title='railway.routeSensor']");
    let part = explanation(&browser, "explain/routeSensor");
    let nodes = part["nodes"].as_array().unwrap();
    assert!(nodes.len() < whole["nodes"].as_array().unwrap().len());
    draws(&browser, nodes);

    browser.click(".ranking a.card");
    let id = browser.evaluate("Number(all('.node[aria-current]')[0].dataset.key)");
    let largest = nodes.iter().find(|node| node["id"] == id).unwrap();
    assert!(nodes.iter().all(|node| node["bytes"].as_u64() <= largest["bytes"].as_u64()));
    browser.shows(".side .share .label", &members[1..]);
    let widths = browser.evaluate("all('.node[aria-current] .shard').map((it) => it.width.baseVal.value)");
    let ratio = |a: &Json, b: &Json| a.as_f64().unwrap() / b.as_f64().unwrap();
    let held = ratio(&largest["shards"][0]["bytes"], &largest["shards"][1]["bytes"]);
    assert!((ratio(&widths[0], &widths[1]) - held).abs() < 0.01, "{widths} for {largest}");

    browser.click(".side .close");
    browser.click(".containers .card");
    let is_at_head = |node: &&Json| node["shards"].as_array().unwrap().iter().any(|shard| shard["container"] == 0);
    browser.holds(&format!("all('.node:not(.faded)').length === {}", nodes.iter().filter(is_at_head).count()));
}

#[test]
#[ignore = "needs Chromium"]
fn hundreds_of_nodes_and_a_recursion_are_laid_out_and_fit_the_window() {
    let server = railway();
    let rule = |n| {
        format!("pattern p{n}(a, b) {{ Segment.length(a, {n}); find reaches(a, b); neg Segment.length(b, {n}); }}\n")
    };
    let reaches =
        "pattern reaches(a, b) { Segment.connectsTo(a, b); } or { Switch.connectsTo(a, c); find reaches(c, b); }";
    server.write_patterns("many", &(String::from_iter((0..60).map(rule)) + reaches));
    server.run("load many.vql").ends_with(0, &[]);
    let browser = server.open("view=network");
    browser.mentions(".node", "");
    let whole = explanation(&browser, "explain");
    let nodes = whole["nodes"].as_array().unwrap();
    assert!(nodes.len() > 300);
    draws(&browser, nodes);
    browser.mentions(".edges .back", "");
    browser.click("[aria-label='Fit to the window']");
    browser
        .holds("all('.canvas').every((it) => it.scrollWidth <= it.offsetWidth && it.scrollHeight <= it.offsetHeight)");
}
