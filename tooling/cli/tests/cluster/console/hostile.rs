//! Whatever a model holds is shown as text, and bound exactly.

use serde_json::json;

use super::browser::ENTER;
use super::{CELLS, Server};
use crate::harness::Site;

const MARKUP: &str = r#"<img src=x onerror="document.title='run'"><script>alert(1)</script>"#;
const ODD_KEY: &str = "javascript:a=1&token=2#3 +%41/../<b>";

const PATTERNS: &str = r#"
package odd
import "urn:odd"
pattern names(thing : Thing, name) { Thing.name(thing, name); check(name != "</title><b>"); }
pattern __proto__(submit : Thing, constructor, price) { Thing.serial(submit, constructor); Thing.price(submit, price); }
"#;

fn metamodel() -> String {
    let attribute = |(name, kind)| {
        let kind = format!("ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//{kind}");
        format!(r#"<eStructuralFeatures xsi:type="ecore:EAttribute" name="{name}" eType="{kind}"/>"#)
    };
    let features = [("name", "EString"), ("serial", "ELong"), ("price", "EBigDecimal"), ("__proto__", "EInt")];
    format!(
        r#"<ecore:EPackage xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" name="odd" nsURI="urn:odd"
            xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore">
          <eClassifiers xsi:type="ecore:EClass" name="Thing">{}</eClassifiers>
        </ecore:EPackage>"#,
        features.map(attribute).concat()
    )
}

/// Each thing is a key and the JSON of some features.
fn serve(things: &[(&str, &[(&str, String)])]) -> Server {
    let site = Site::new();
    site.write("odd.ecore", metamodel());
    site.write("odd.vql", PATTERNS);
    let server = Server::start(site, "--workers 0 odd.ecore odd.vql");
    for (key, features) in things {
        let key = json!(key);
        let create = format!(r#"{{"op":"create","key":{key},"type":"Thing"}}"#);
        let set = |(name, value): &(_, _)| format!(r#"{{"op":"set","on":{key},"feature":"{name}","value":{value}}}"#);
        server.apply(&Vec::from_iter([create].into_iter().chain(features.iter().map(set))));
    }
    server
}

#[test]
#[ignore = "needs Chromium"]
fn text_stays_text() {
    let name = |text: &str| [("name", json!(text).to_string())];
    let server = serve(&[
        ("__proto__", &name(MARKUP)),
        ("constructor", &name("")),
        (ODD_KEY, &name("gpj.\u{202e}exe\n\"1e5\": 1.0\\")),
        ("long", &name(&"x".repeat(300_000))),
    ]);
    let browser = server.open("pattern=odd.names");
    let (escaped, clipped) = (r#"gpj.\u202eexe\n"1e5": 1.0\"#, "x".repeat(199) + "…");
    browser.shows("tbody .key", &["__proto__", "constructor", ODD_KEY, "long"]);
    browser.shows("tbody .class", &["Thing"; 4]);
    browser.mentions("tbody tr:first-child .object .name", "<img src=x onerror=");
    browser.shows("tbody .value", &[MARKUP, "\"\"", escaped, &clipped]);
    let is_inert = "all('main :is(img, script, b)').length === 0 && !/\\u202e/.test(document.body.textContent)";
    for (row, shown) in [MARKUP, "\"\"", escaped, &clipped].into_iter().enumerate() {
        browser.click(&format!("tbody tr:nth-child({}) .ask", row + 1));
        browser.shows(".why .question .value", &[shown]);
        browser.shows(".verdict", &["Why it matches"]);
        browser.holds(is_inert);
    }

    browser.fill("[data-parameter=name]", &format!("\"\"{ENTER}"));
    browser.shows("tbody .key", &["constructor"]);
    browser.command("/back", json!({}));
    browser.click("tbody tr:nth-child(3) .key");
    browser.shows("h1", &[ODD_KEY]);
    browser.shows(".features tr > *", &["name", escaped, "serial", "0", "price", "none", "__proto__", "0"]);
    browser.holds(is_inert);
    browser.go(&format!("{}#view=network", server.address()));
    browser.mentions(".node title", "</title><b>");
    browser.holds(is_inert);
}

#[test]
#[ignore = "needs Chromium"]
fn numbers_keep_all_their_digits() {
    // As doubles, the two serials are one.
    let rows = [["9007199254740992", "1.50"], ["9007199254740993", "0.1000000000000000000000000001"]];
    let [a, b] = rows.map(|[serial, price]| [("serial", serial.to_string()), ("price", price.to_string())]);
    let server = serve(&[("a", &a), ("b", &b)]);
    let browser = server.open("pattern=odd.__proto__");
    browser.shows("tbody .value", &rows.concat());
    for (row, values) in rows.iter().enumerate() {
        browser.click(&format!("tbody tr:nth-child({}) .ask", row + 1));
        browser.shows(".why .question .number", values);
    }
    browser.fill("[data-parameter=constructor]", &format!("{}{ENTER}", rows[1][0]));
    browser.shows(CELLS, &["b Thing", rows[1][0], rows[1][1]]);
}
