//! The list of patterns, the live table, and why.

use super::browser::{ENTER, until};
use super::{CELLS, Server, create_segment, delete, railway};
use crate::harness::{Site, set_length};

const KEYS: &str = ".results[data-state=live] tbody tr:not(.departed) .key";

fn keys(numbers: impl IntoIterator<Item = u32>) -> Vec<String> {
    numbers.into_iter().map(|number| format!("s{number}")).collect()
}

#[test]
#[ignore = "needs Chromium"]
fn counts_are_live_and_rows_light_up_as_they_come_and_go() {
    let server = railway();
    let browser = server.open("").excusing("status of 404");
    browser.shows(CELLS, &["platform Segment", "-240"]);
    browser.shows(".sidebar .badge", &["1", "0", "0", "0", "0", "0"]);
    browser.shows("tr.arrived, tr.departed", &[]);
    let (arrived, departed) = (browser.notes("tr.arrived .key"), browser.notes("tr.departed .key"));

    server.apply(&[
        set_length("platform", 240),
        set_length("siding", 0),
        set_length("line1", -1),
        delete("eastSensor"),
    ]);
    browser.shows("tbody .cell", &["line1 Segment", "-1", "siding Segment", "0"]);
    browser.shows("tr.arrived", &[]);
    browser.shows(".sidebar .badge", &["2", "1", "0", "0", "0", "0"]);
    assert_eq!((arrived(), departed()), (vec!["line1".into(), "siding".into()], vec!["platform".into()]));

    browser.fill("[data-parameter=length]", &format!("0{ENTER}"));
    browser.shows(CELLS, &["siding Segment", "0"]);
    server.run("patterns remove posLength").ends_with(0, &[]);
    browser.mentions(".problem", "posLength");
    browser.shows("tbody tr, .sidebar .item", &[]);
    server.run("load railway/railway.vql").ends_with(0, &[]);
    browser.shows(CELLS, &["siding Segment", "0"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_row_that_only_shifts_between_pages_does_not_light_up() {
    let server = railway();
    let segments = keys((1000..1260).step_by(2)).into_iter().map(|key| create_segment(&key, -1));
    server.apply(&Vec::from_iter(segments.chain([delete("platform")])));
    let browser = server.open("");
    let lists = |expected: Vec<String>| until("a page", || browser.texts(KEYS), |keys| *keys == expected);
    lists(keys((1000..1100).step_by(2)));
    browser.click("[aria-label='next page']");
    lists(keys((1100..1200).step_by(2)));
    browser.shows(".range", &["51–100 of 130"]);
    let (arrived, departed) = (browser.notes("tr.arrived .key"), browser.notes("tr.departed .key"));

    server.apply(&[delete("s1000"), delete("s1002")]);
    lists(keys((1104..1204).step_by(2)));
    // More than the watch lists, and yet the change in the middle of the page is seen.
    let later = keys(2000..2300).into_iter().map(|key| create_segment(&key, -1));
    let earlier = keys(0..3).into_iter().map(|key| create_segment(&key, -1));
    server.apply(&Vec::from_iter(later.chain(earlier).chain([delete("s1150"), create_segment("s1151", -1)])));
    lists(keys((1098..1198).step_by(2).map(|number| if number == 1150 { 1151 } else { number })));
    // At an edge, only the watch can tell.
    server.apply(&[delete("s1196"), create_segment("s1197", -1)]);
    until("the marks", || (arrived(), departed()), |marks| *marks == (keys([1151, 1197]), keys([1150, 1196])));

    browser.click("[aria-label='last page']");
    browser.shows(".range", &["401–431 of 431"]);
    server.apply(&Vec::from_iter(keys(2000..2300).iter().map(|key| delete(key))));
    browser.shows(".range", &["101–131 of 131"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_page_that_is_slow_to_come_is_not_called_live() {
    let server = railway();
    let browser = server.open("");
    browser.shows(CELLS, &["platform Segment", "-240"]);
    browser.evaluate(
        "void (window.gate = new Promise((open) => window.openGate = open), window.fetch = ((fetch) =>
            async (url, options) => (url.includes('/query/') && await gate, fetch(url, options)))(window.fetch))",
    );
    server.apply(&[delete("platform"), set_length("line1", 0), set_length("line2", 0)]);
    browser.shows("tr.departed .key, .results .summary > *", &["2 matches", "Catching up", "platform"]);
    browser.evaluate("openGate()");
    browser.shows(KEYS, &["line1", "line2"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_million_matches_are_paged_and_a_burst_of_commits_ends_right() {
    let site = Site::new();
    site.write_patterns("many", "pattern pairs(a : Segment, b : Segment) { Segment(a); Segment(b); }");
    let server = Server::start(site, "--workers 0 railway many.vql");
    server.apply(&Vec::from_iter(keys(0..991).iter().map(|key| create_segment(key, 1))));
    let browser = server.open("pattern=many.pairs");
    browser.shows(".results[data-state=live] .range", &["1–50 of 1,000,000"]);
    browser.click("[aria-label='last page']");
    browser.shows("tbody tr:last-child .key", &["siding", "siding"]);
    server.apply(&[delete("siding")]);
    browser.shows(".results[data-state=live] .range", &["998,001–998,001 of 998,001"]);
    browser.shows(KEYS, &["s990", "s990"]);

    browser.click(".item[title='railway.posLength']");
    browser.shows(CELLS, &["platform Segment", "-240"]);
    let mut writer = server.spawn("apply -");
    for length in 1..=500 {
        writer.send(&set_length(&format!("line{}", 1 + length % 3), -length));
        writer.line();
    }
    let ends = ["line1 Segment", "-498", "line2 Segment", "-499", "line3 Segment", "-500", "platform Segment", "-240"];
    browser.shows(CELLS, &ends);
    browser.shows("tbody .cell", &ends);
}

#[test]
#[ignore = "needs Chromium"]
fn why_is_a_tree_that_follows_the_model_and_why_not_takes_typed_bindings() {
    let server = railway();
    let browser = server.open("").excusing("status of 400");
    browser.click("tbody .number");
    browser.shows(".verdict", &["Why it matches"]);
    browser.mentions(".reasons > .holds .holds > .line", "check(length <= 0)");
    browser.mentions(".reasons .chip", "length = -240");
    browser.mentions(".reasons .place", "railway.vql:9");
    browser.shows(".reasons .fails", &[]);

    server.apply(&[set_length("platform", 240)]);
    browser.shows(".verdict", &["Why nothing matches"]);
    browser.mentions(".reasons .fails > .line, .reasons .fails summary", "Segment.length(segment, length)");

    browser.fill("[data-parameter=segment]", "siding");
    browser.click(".actions button:last-child");
    browser.shows(".why .question dd", &["siding"]);
    browser.mentions(".reasons .fails .fails", "check(length <= 0)");
    browser.mentions(".reasons .chip", "length = 150");

    browser.fill("[data-parameter=length]", "long");
    browser.click(".actions button:last-child");
    browser.mentions(".why .problem", "cannot bind length");
}

#[test]
#[ignore = "needs Chromium"]
fn a_silent_watch_is_not_called_live_while_a_round_goes_on() {
    let site = Site::new();
    site.write_patterns(
        "endless",
        "pattern up(s : Segment, n : java Integer) { Segment.length(s, 8888); n == 0; } or { find up(s, m); n == eval(m + 1); }
        pattern top(s : Segment) { find up(s, -1); } or { Segment.length(s, 600); }",
    );
    let server = Server::start(site, "--workers 0 --max-work 1000G railway endless.vql");
    let browser = server.open("pattern=endless.top");
    browser.shows(".results .summary > *", &["1 match", "Live"]);
    server.apply(&[set_length("mainLine", 8888), delete("branch")]);
    browser.shows(".results .summary > *", &["1 match", "Catching up"]);
}
