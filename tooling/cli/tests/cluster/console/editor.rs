//! Writing and running patterns.

use serde_json::json;

use super::browser::{CONTROL_ENTER, ENTER};
use super::{CELLS, railway};
use crate::harness::set_length;

const IMPORT: &str = r#"import "http://www.semanticweb.org/ontologies/2015/trainbenchmark""#;

#[test]
#[ignore = "needs Chromium"]
fn it_starts_with_the_imports_and_a_pattern_that_runs() {
    let server = railway();
    let browser = server.open("view=editor");
    browser.mentions(".colours", IMPORT);
    browser.shows(".clean", &["No problems"]);
    browser.click(".run");
    let objects = crate::harness::json(server.run("status --format jsonl").results().lines().next().unwrap());
    browser.shows(".results .count", &[&format!("{} matches", objects["objects"])]);
}

#[test]
#[ignore = "needs Chromium"]
fn it_marks_mistakes_as_they_are_typed_and_runs_the_pattern_at_the_cursor() {
    let server = railway();
    let browser = server.open("view=editor");
    browser.mentions(".colours", IMPORT);
    browser.fill("textarea", &format!("{IMPORT}{ENTER}/* é */ pattern first(s : Segmnet) {{ Segment(s); }}"));
    browser.shows(".underlines mark.error", &["Segmnet"]);
    browser.shows(".gutter .error", &["2"]);
    browser.mentions(".notes .help", "Segment");
    browser.click(".notes button.place");
    browser.holds("document.activeElement.value.startsWith('Segmnet', document.activeElement.selectionStart)");

    let first = "pattern first(s : Switch) { Switch(s); }";
    let second = format!("pattern long(s : Segment, n) {{{ENTER}Segment.length(s, n); check(n > 500); }}");
    browser.fill("textarea", &format!("{IMPORT}{ENTER}{first}{ENTER}@Note private pattern other() {{}}"));
    browser.evaluate("document.querySelector('textarea').selectionEnd -= 28");
    browser.press("textarea", "\u{e012}");
    browser.shows(".run", &["Run other"]);
    browser.fill("textarea", &format!("{IMPORT}{ENTER}{first}{ENTER}{second}"));
    browser.shows(".clean, mark", &["No problems"]);
    browser.mentions(".colours", "{\n    Segment.length");
    browser.shows(".run", &["Run long"]);
    browser.press("textarea", CONTROL_ENTER);
    browser.shows(CELLS, &["branch Segment", "600", "mainLine Segment", "900"]);
    browser.click("a.ask");
    browser.mentions(".reasons .holds", "check(n > 500)");

    let arrived = browser.notes("tr.arrived .key");
    server.apply(&[set_length("siding", 501), set_length("branch", 1)]);
    let rows = ["mainLine Segment", "900", "siding Segment", "501"];
    browser.shows(CELLS, &rows);
    assert_eq!(arrived(), ["siding"]);
    browser.command("/refresh", json!({}));
    browser.shows(CELLS, &rows);
    browser.mentions(".colours", first);
    assert!(!server.run("patterns").results().contains("long"));
}
