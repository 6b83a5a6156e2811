//! The page as a whole: its files, the token, the address and the keyboard.

use std::fs;
use std::path::Path;

use serde_json::json;
use walkdir::WalkDir;

use super::browser::{Browser, DOWN, ENTER, ESCAPE};
use super::{CELLS, Server, railway};
use crate::harness::{RULES, Site, set_length};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../http/console");

#[test]
fn every_file_is_served_under_a_strict_policy() {
    let server = Server::start(Site::new(), "--workers 0");
    let client = reqwest::blocking::Client::builder().no_proxy().build().unwrap();
    let mut served = 0;
    for file in WalkDir::new(FOLDER).into_iter().map(|entry| entry.unwrap().into_path()) {
        let path = Path::new("console").join(file.strip_prefix(FOLDER).unwrap());
        let (path, media_type) = match file.extension().and_then(|ending| ending.to_str()) {
            Some("html") => ("".into(), "text/html"),
            Some("js") => (path, "text/javascript"),
            Some("css") => (path, "text/css"),
            Some("svg") => (path, "image/svg+xml"),
            _ => continue,
        };
        let response = client.get(format!("{}{}", server.address(), path.display())).send().unwrap();
        assert_eq!(response.status(), 200, "{path:?} is not among the assets");
        let header = |name| response.headers()[name].to_str().unwrap();
        assert!(header("content-type").starts_with(media_type));
        let policy = header("content-security-policy");
        let rules = ["default-src 'none'", "frame-ancestors 'none'", "require-trusted-types-for 'script'"];
        assert!(rules.iter().all(|rule| policy.contains(rule)) && !policy.contains("unsafe"), "{policy}");
        assert_eq!(response.text().unwrap(), fs::read_to_string(&file).unwrap());
        served += 1;
    }
    assert!(served > 20);
}

#[test]
#[ignore = "needs Chromium"]
#[should_panic(expected = "TrustedHTML")]
fn markup_from_a_string_is_refused_and_fails_a_test() {
    let server = Server::start(Site::new(), "--workers 0");
    let browser = server.open("");
    browser.mentions("main", "No patterns are loaded");
    browser.evaluate("(() => { try { document.body.innerHTML = '<b>'; } catch { return null; } })()");
}

#[test]
#[ignore = "needs Chromium"]
fn the_token_leaves_the_address_and_a_form_asks_for_one() {
    let server = railway();
    let token = server.link.split_once("#token=").unwrap().1;
    let browser = Browser::start().excusing("status of 401");
    browser.go(&server.link);
    browser.shows(CELLS, &["platform Segment", "-240"]);
    browser.holds("location.hash === '#view=matches&pattern=railway.posLength' && localStorage.length === 0");
    browser.command("/refresh", json!({}));
    browser.shows(CELLS, &["platform Segment", "-240"]);

    browser.click("[aria-label='Sign out']");
    browser.shows(".sign-in label, .refusal", &["Token"]);
    browser.holds("sessionStorage.length === 0");
    browser.fill(".sign-in input", &format!("wrong{ENTER}"));
    browser.mentions(".refusal", "does not take that token");
    browser.fill(".sign-in input", &format!("{token}{ENTER}"));
    browser.shows(CELLS, &["platform Segment", "-240"]);

    // A link that is pasted over the page does not load it anew.
    browser.click("[aria-label='Sign out']");
    browser.go(&format!("{}&view=members", server.link));
    browser.shows("h1", &["Members"]);
    browser.holds("location.hash === '#view=members'");
}

#[test]
#[ignore = "needs Chromium"]
fn the_keyboard_is_enough_and_back_and_reload_keep_the_view() {
    let server = railway();
    let browser = server.open("");
    browser.shows("h1", &["railway.posLength"]);
    browser.press("body", "/");
    browser.press(":focus", "MONITORS");
    browser.shows(".sidebar .item", &["monitorsprivate"]);
    browser.press(":focus", ENTER);
    browser.shows(".results .count", &["8 matches"]);
    browser.press("a.ask", DOWN);
    browser.press(":focus", ENTER);
    let asked = ["lineSensor Sensor", "line1 Segment"];
    browser.shows(".why .question dd", &asked);

    browser.command("/refresh", json!({}));
    browser.shows(".why .question dd", &asked);
    browser.shows("tr[aria-current] .cell", &asked);
    browser.press("body", ESCAPE);
    browser.shows(".why *", &[]);
    browser.command("/back", json!({}));
    browser.shows(".why .question dd", &asked);
    browser.evaluate("history.go(-2)");
    browser.shows("h1", &["railway.posLength"]);
}

#[test]
#[ignore = "needs Chromium"]
fn it_keeps_one_stream_at_most_and_rests_while_hidden() {
    let server = railway();
    let browser = server.open("view=members");
    browser.shows("h1", &["Members"]);
    browser.evaluate(
        "void (window.requests = [], window.fetch = ((fetch) => (url, options) =>
            (requests.push({url, ...options}), fetch(url, options)))(window.fetch))",
    );
    let streams = "requests.filter((it) => it.url.includes('/watch/'))";
    let open =
        |count: usize| browser.holds(&format!("{streams}.filter((it) => !it.signal.aborted).length === {count}"));
    browser.click(".tabs a");
    for pattern in RULES.iter().rev() {
        browser.click(&format!(".item[title='railway.{pattern}']"));
        browser.shows(".results[data-state=live] h1", &[&format!("railway.{pattern}")]);
        open(1);
    }
    let lit = browser.notes("tr.departed .cell");
    server.apply(&[set_length("platform", -1)]);
    browser.shows(CELLS, &["platform Segment", "-1"]);
    assert_eq!(lit(), ["-240", "platform Segment"]);

    let hide = |is_hidden: bool| {
        let property = format!("Object.defineProperty(document, 'hidden', {{value: {is_hidden}, configurable: true}})");
        browser.evaluate(&format!("{property}.dispatchEvent(new Event('visibilitychange'))"));
    };
    hide(true);
    browser.holds("requests.every((it) => it.signal.aborted)");
    let made = browser.evaluate("requests.length");
    server.apply(&[set_length("platform", -2)]);
    browser.shows(".results .pill", &["Not live"]);
    assert_eq!(browser.evaluate("requests.length"), made);
    hide(false);
    browser.shows(CELLS, &["platform Segment", "-2"]);
    open(1);
    browser.holds(&format!("'last-event-id' in {streams}.at(-1).headers"));
}

#[test]
#[ignore = "needs Chromium"]
fn no_view_is_wider_than_a_narrow_window() {
    let server = railway();
    let browser = server.open("");
    browser.command("/window/rect", json!({"width": 800, "height": 700}));
    let views = [
        ("view=matches&pattern=railway.semaphoreNeighbor&why=", ".reasons li"),
        ("view=editor", ".clean"),
        ("view=objects", ".features"),
        ("view=network", ".node"),
        ("view=members", ".members"),
    ];
    for (route, content) in views {
        browser.go(&format!("{}#{route}", server.address()));
        browser.mentions(content, "");
        let parts = "all('.top > *, .pane, .side, header > *, .sheet')";
        browser.holds(&format!("{parts}.every((it) => it.getBoundingClientRect().right <= innerWidth)"));
    }
}
