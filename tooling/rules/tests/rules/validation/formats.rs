//! Every format stays well-formed, and keeps a model's text as text.

use quick_xml::events::Event;
use retemesh_engine::Transaction;
use retemesh_rules::validation::{Format, Level, Printer, Report, Tracker};
use serde_json::{Value as Json, json};

use super::{EVERY_VAN, builder, check, engine, yard};

const NASTY: &str = "=1+1,\"<&>]]>\\\n\r\u{0}\u{1b}[2J\u{ffff}é";

/// An error with a place, a note without, a constraint that holds, and one that is faulty.
fn report() -> Report {
    let patterns = r#"
        @Constraint(key = v, severity = "error", message = "$v.name$") pattern camper(v) { Camper(v); }
        @Constraint(key = n, severity = "info", message = "see [this](x) {0}") pattern load(n) { Van.load(_, n); }
        @Constraint(key = v, severity = "error", message = "m")
        @Constraint(key = v, severity = "fatal", message = "m") pattern tows(v) { Van.tows(v, _); }"#;
    let mut engine =
        builder(patterns).text("my yard#1.xmi", yard("<vans xsi:type='y:Camper' plate='@a'/>")).build().unwrap();
    engine.apply(&Transaction::new().set("@a", "name", NASTY)).unwrap();
    check(&mut engine)
}

fn printed(printer: Printer) -> String {
    let mut bytes = Vec::new();
    printer.report(&report(), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn a_table_has_one_line_for_a_violation() {
    let expected = "my yard#1.xmi:2: error: =1+1,\"<&>]]>\\\\n\\r\\u{0}\\u{1b}[2J\u{ffff}é [camper]\n\
        info: see [this](x) {0} [load at 0]\n\
        1 error, 1 info; 1 of 4 constraints could not be checked\n";
    assert_eq!(printed(Printer::new(Format::Table)), expected);
}

#[test]
fn jsonl_has_a_place_only_where_it_is_known() {
    let lines: Vec<Json> = printed(Printer::new(Format::Jsonl)).lines().map(|line| line.parse().unwrap()).collect();
    let first = json!({"constraint": "yard.camper", "severity": "error", "message": NASTY, "key": [{"ref": "@a"}], "file": "my yard#1.xmi", "line": 2});
    assert_eq!(
        lines,
        [first, json!({"constraint": "yard.load", "severity": "info", "message": "see [this](x) {0}", "key": [0]})]
    );
}

#[test]
fn csv_runs_no_formula() {
    let text = printed(Printer::new(Format::Csv));
    let rows: Vec<_> = csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap).collect();
    assert!(text.starts_with("constraint,severity,message,key,file,line\n"));
    assert_eq!(rows[0], vec!["yard.camper", "error", &format!("'{NASTY}"), "'@a", "my yard#1.xmi", "2"]);
    assert_eq!(rows[1], vec!["yard.load", "info", "see [this](x) {0}", "0", "", ""]);
}

#[test]
fn sarif_has_rules_results_and_failures() {
    let log: Json = printed(Printer::new(Format::Sarif)).parse().unwrap();
    let run = &log["runs"][0];
    let rules: Vec<_> = run["tool"]["driver"]["rules"].as_array().unwrap().iter().map(|rule| &rule["id"]).collect();
    assert_eq!(rules, ["yard.camper", "yard.load", "yard.tows", "yard.tows/2"]);
    let (first, second, invocation) = (&run["results"][0], &run["results"][1], &run["invocations"][0]);
    assert_eq!([&log["version"], &first["level"], &first["message"]["text"]], ["2.1.0", "error", NASTY]);
    let place = json!({"artifactLocation": {"uri": "my%20yard%231.xmi"}, "region": {"startLine": 2}});
    assert_eq!(first["locations"][0]["physicalLocation"], place);
    assert_eq!(
        [&second["ruleIndex"], &second["level"], &second["message"]["text"]],
        [&json!(1), &json!("note"), &json!(r"see \[this\](x) {{0}}")]
    );
    assert_eq!(invocation["executionSuccessful"], false);
    assert_eq!(invocation["toolExecutionNotifications"][0]["message"]["text"], "there is no severity `fatal`");
}

/// The values of one attribute of the elements that have this name.
fn attributes(xml: &str, element: &str, attribute: &str) -> Vec<String> {
    let (mut reader, mut values) = (quick_xml::Reader::from_str(xml), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) if tag.name().0 == element => {
                let raw = tag.try_get_attribute(attribute).unwrap().unwrap().value;
                values.push(quick_xml::escape::unescape(&raw).unwrap().into_owned());
            }
            Event::Eof => return values,
            _ => {}
        }
    }
}

#[test]
fn junit_holds_only_what_xml_can() {
    let xml = printed(Printer::new(Format::Junit));
    assert!(
        !xml.contains(|character| matches!(character, ..'\n' | '\r' | '\u{1b}' | '\u{ffff}')) && !xml.contains("]]>")
    );
    assert!(xml.contains(r#"<testsuites name="retemesh validate" tests="4" failures="1" errors="1">"#), "{xml}");
    assert_eq!(attributes(&xml, "testcase", "name"), ["@a", "0", "yard.tows", "yard.tows/2"]);
    assert_eq!(attributes(&xml, "failure", "message"), ["=1+1,\"<&>]]>\\\n\r\\u{0}\\u{1b}[2J\\u{ffff}é"]);
    assert_eq!(attributes(&xml, "error", "message"), ["there is no severity `fatal`"]);
    let strict = printed(Printer::new(Format::Junit).fail_on(Level::Info));
    assert_eq!(attributes(&strict, "failure", "type"), ["error", "info"]);
}

#[test]
fn changes_have_one_header_and_a_table_passes_over_paths_that_move() {
    let print = |format| {
        let (mut printer, mut tracker, mut bytes) = (Printer::new(format), Tracker::new(), Vec::new());
        for vans in ["<vans load='1'/>", "<vans load='2'/>\n<vans load='1'/>"] {
            let report = check(&mut engine(&EVERY_VAN.replace("$v$", "$v.load$"), vans));
            printer.changes(&tracker.update(&report), &report, &mut bytes).unwrap();
        }
        String::from_utf8(bytes).unwrap()
    };
    assert_eq!(
        print(Format::Table),
        "+ yard.xmi:2: error: 1 [van]\n1 error\n+ yard.xmi:2: error: 2 [van]\n2 errors (1 moved)\n"
    );
    let expected = "change,constraint,severity,message,key,file,line\n\
        added,yard.van,error,1,//@vans.0,yard.xmi,2\nremoved,yard.van,error,1,//@vans.0,yard.xmi,2\n\
        added,yard.van,error,2,//@vans.0,yard.xmi,2\nadded,yard.van,error,1,//@vans.1,yard.xmi,3\n";
    assert_eq!(print(Format::Csv), expected);
}
