//! What a reader says of a bad file.

use retemesh_model::ReadOptions;

use crate::consistency::check;
use crate::support::*;

fn errors(file: &str, options: &ReadOptions) -> String {
    try_read(&DEPOT, &sources(&[("m.xmi", file)]), options).map(drop).unwrap_err()
}

#[test]
fn a_fault_has_a_place_and_a_cause_and_is_a_warning_to_a_lenient_reader() {
    let cases = [
        (r#"<vans seets="1"/>"#, "2:7", "did you mean `seats`?"),
        (r#"<vnas><x/></vnas>"#, "2:2", "did you mean `vans`?"),
        (r#"<vans xsi:type="depot:Vann"/>"#, "2:17", "did you mean `Van`?"),
        (r#"<vans xsi:type="depot:Person"/>"#, "2:17", "takes a `Van`, not a `Person`"),
        (r#"<vans xsi:type="x:Van"/>"#, "2:17", "prefix `x` is not declared"),
        (r#"<parts/>"#, "2:2", "`Thing` is abstract"),
        (r#"<vans seats="0x1"/>"#, "2:14", "`0x1` is not a whole number"),
        (r#"<vans colour="WHIT"/>"#, "2:15", "did you mean `WHITE`?"),
        (r#"<vans likes="/ //@vans.1"/>"#, "2:16", "`//@vans.1`, which does not exist"),
        (r#"<vans best="adda"/><people badge="ada"/>"#, "2:13", "did you mean `ada`?"),
        (r#"<vans likes="http://www.eclipse.org/emf/2002/Ecore#//EIntt"/>"#, "2:14", "did you mean `EInt`?"),
        (r#"<vans driver="/"/>"#, "2:15", "takes a `Person`"),
        (r#"<vans><best/></vans>"#, "2:8", "needs an `href`"),
        (r##"<vans><parts href="#/"/></vans>"##, "2:20", "inside itself"),
    ];
    for (body, place, cause) in cases {
        let file = depot_file(body);
        assert_mentions(
            &errors(&file, &ReadOptions::default()),
            &[&format!("m.xmi:{place}: error"), cause, "`--lenient`"],
        );
        let lenient = ReadOptions { lenient: true, ..ReadOptions::default() };
        let (store, warnings) = try_read(&DEPOT, &sources(&[("m.xmi", &file)]), &lenient).unwrap();
        assert_mentions(&warnings, &[&format!("m.xmi:{place}: warning"), cause]);
        check(&store);
    }
}

#[test]
fn a_date_that_loses_its_zone_or_time_gets_a_warning() {
    let warnings = |date: &str| {
        let file = depot_file(&format!(r#"<parts xsi:type="depot:Gauge" date="{date}"/>"#));
        try_read(&DEPOT, &sources(&[("m.xmi", &file)]), &ReadOptions::default()).unwrap().1
    };
    for date in ["2031-07-09T14:05:00.120+0200", "2031-07-09T14:05Z", "2031-07-09"] {
        assert_eq!(warnings(date), "", "{date}");
    }
    for date in ["2031-07-09T14:05:00+0200", "2031-07-09T14:05:00.120+02:00", "2031-07-09 14:05", "2031-07-09x"] {
        assert_mentions(&warnings(date), &["m.xmi:2:", "is read as 2031-07-09T"]);
    }
}

#[test]
fn malformed_xml_is_an_error_even_to_a_lenient_reader() {
    let entity = format!(r#"<!DOCTYPE d [<!ENTITY e "x">]>{}"#, depot_file("<name>&e;</name>"));
    let cases = [
        (String::new(), "no XML element"),
        ("{}".into(), "not XML"),
        (depot_file("<vans>"), "m.xmi:3:1"),
        (depot_file("<vans></van>"), "expected `</vans>`"),
        (depot_file("").replace("</depot:Depot>", ""), "ends before `</depot:Depot>`"),
        (depot_file("").repeat(2), "one root element"),
        (depot_file(r#"<vans seats="1" seats="2"/>"#), "given twice"),
        (depot_file("<vans seats=1/>"), "in quotes"),
        (depot_file(r#"<vans name="&e;"/>"#), "`&e;` is not one of XML's five entities"),
        (entity, "m.xmi:2:7: error: `&e;`"),
    ];
    for (file, cause) in cases {
        assert_mentions(&errors(&file, &ReadOptions { lenient: true, ..ReadOptions::default() }), &[cause]);
    }
}

#[test]
fn a_missing_metamodel_is_named_with_the_file_to_supply() {
    let missing = |uri| errors(&format!(r#"<p:Model xmlns:p="{uri}"/>"#), &ReadOptions::default());
    assert_mentions(&missing("urn:shop"), &["`urn:shop`", ".ecore file", "Xcore"]);
    assert_mentions(&missing("http://www.eclipse.org/uml2/5.0.0/UML"), &["uml2/5.0.0/UML", "UML.ecore"]);
    assert_mentions(&missing("http://example.org/depots"), &["did you mean `http://example.org/depot`?"]);
}

#[test]
fn a_further_root_without_a_metamodel_keeps_its_position_and_nothing_else() {
    let (first, last) = (depot_file(r#"<vans likes="/2/@vans.0"/>"#), depot_file("<vans/>"));
    let diagram = r#"<n:Diagram xmlns:n="urn:notation" element="/0"><children/></n:Diagram>"#;
    let file = format!("<xmi:XMI {XMI}>{first}{diagram}{last}{diagram}</xmi:XMI>");
    let (store, warnings) = try_read(&DEPOT, &sources(&[("m.xmi", &file)]), &ReadOptions::default()).unwrap();
    assert_eq!(warnings.matches("warning: no metamodel is loaded for `urn:notation`").count(), 1, "{warnings}");
    assert_eq!(keys(&store), ["/0", "/0/@vans.0", "/1", "/2", "/2/@vans.0", "/3"]);
    assert_eq!(values(&store, "/0/@vans.0", "likes"), ["/2/@vans.0"]);
    check(&store);
}

#[test]
fn limits_name_their_flags() {
    let mut options = ReadOptions::default();
    (options.limits.xml_depth, options.limits.token_bytes) = (2, 300);
    assert_mentions(&errors(&depot_file("<vans><name/></vans>"), &options), &["m.xmi:2:8", "--max-xml-depth"]);
    for body in [format!("<vans name='{}'/>", "x".repeat(300)), format!("<name>{}</name>", "x&amp;".repeat(200))] {
        assert_mentions(&errors(&depot_file(&body), &options), &["m.xmi:2:", "--max-token-bytes"]);
    }
}

#[test]
fn two_texts_cannot_share_a_path() {
    let files = sources(&[("m.xmi", &depot_file("<vans/>")), ("m.xmi", &depot_file("<bays/>"))]);
    assert_mentions(&try_read(&DEPOT, &files, &ReadOptions::default()).map(drop).unwrap_err(), &["the same path"]);
}

#[test]
fn only_the_first_errors_are_reported() {
    assert_eq!(errors(&depot_file(&"<x/>".repeat(500)), &ReadOptions::default()).matches("error:").count(), 20);
}
