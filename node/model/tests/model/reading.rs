//! The many ways in which files spell objects, values and references.

use retemesh_model::{ReadOptions, RootElement, Source, decode_text, root_namespace};

use crate::consistency::check;
use crate::support::*;

#[test]
fn every_form_of_fragment_resolves() {
    let body = |reference: &str| {
        format!(r#"<vans {reference}</vans><people xmi:id="p.1" badge="a:b"/><bays name="A/1" floor="2"/>"#)
    };
    let attributes =
        ["p.1", "a:b", "#p.1", "p.1?x?", "//@people.0", "/0/@people.0", "m.xmi#p.1", "depot:Person ./m.xmi#a:b"];
    let attributes = attributes.map(|target| format!(r#"likes=" {target}  {target}">"#));
    let elements =
        [r##"href="#p.1""##, r#"xmi:idref="p.1""#, r#"xsi:type="depot:Person" href="platform:/resource/p/m.xmi#p.1""#];
    for reference in attributes.into_iter().chain(elements.map(|target| format!("><likes {target}/>"))) {
        assert_eq!(values(&depot(&body(&reference)), "//@vans.0", "likes"), ["p.1"], "{reference}");
    }
    for target in ["//@bays.0", "//@bays[name='A%2F1',floor='2']", "//@bays[floor='2',name='%41%2f1']"] {
        let store = depot(&body(&format!(r#"best="{target}" likes="">"#)));
        assert_eq!(values(&store, "//@vans.0", "best"), ["//@bays[name='A%2F1',floor='2']"]);
    }
}

#[test]
fn opposites_are_completed_and_keep_the_order_of_the_file() {
    let store = depot(
        r#"<vans xmi:id="v" crew="bob ada" owner="ada"/><vans xmi:id="w" crew="ada"/>
           <people badge="ada" rides="w v" spouse="bob"/><people badge="bob" drives="v"/>"#,
    );
    check(&store);
    assert_eq!(values(&store, "ada", "rides"), ["w", "v"]);
    for (key, feature, value) in
        [("bob", "rides", "v"), ("v", "driver", "bob"), ("ada", "owns", "v"), ("bob", "spouse", "ada")]
    {
        assert_eq!(values(&store, key, feature), [value]);
    }
}

#[test]
fn opposites_that_contradict_each_other_are_settled_with_a_warning() {
    let file =
        depot_file(r#"<vans xmi:id="v" driver="ada"/><vans xmi:id="w" driver="ada"/><people badge="ada" drives="w"/>"#);
    let (store, warnings) = try_read(&DEPOT, &sources(&[("m.xmi", &file)]), &ReadOptions::default()).unwrap();
    check(&store);
    assert_eq!(values(&store, "v", "driver"), NONE);
    assert_mentions(&warnings, &["m.xmi:2:2: warning: the link `driver` to `ada` is left out: its `drives` is `w`"]);
}

#[test]
fn files_refer_to_each_other_and_to_metamodels() {
    let files = sources(&[("north.xmi", NORTH), ("south.xmi", SOUTH)]);
    let (store, warnings) = try_read(&DEPOT, &files, &ReadOptions::default()).unwrap();
    check(&store);
    assert_eq!(
        values(&store, "north.xmi#/", "parts"),
        ["north.xmi#//@parts.0", "south.xmi#/1", "north.xmi#//@parts.2"]
    );
    assert_eq!(values(&store, "north.xmi#v2", "likes"), ["north.xmi#//@vans.0", "south.xmi#/0"]);
    let anything = [&format!("{ECORE}#//EString"), "http://example.org/depot#//Van/seats", "south.xmi#bob"];
    assert_eq!(values(&store, "north.xmi#/", "anything"), anything);
    assert_eq!(warnings.matches("warning").count(), 1);
    assert_mentions(&warnings, &["`absent.xmi` is not among the loaded files"]);
}

#[test]
fn a_uri_means_the_file_with_the_longest_common_ending() {
    let hrefs = [
        "platform:/resource/p/b/my%20vans.xmi",
        "../a/my%20vans.xmi",
        "pathmap://X/my%20vans.xmi",
        "../elsewhere/m.xmi",
    ];
    let referring = depot_file(&hrefs.map(|uri| format!(r#"<likes href="{uri}#/"/>"#)).concat());
    let empty = depot_file("");
    let store = read(&DEPOT, &[("c/m.xmi", &referring), ("a/my vans.xmi", &empty), ("b/my vans.xmi", &empty)]);
    assert_eq!(values(&store, "m.xmi#/", "likes"), ["b/my vans.xmi#/", "a/my vans.xmi#/"]);
}

#[test]
fn values_may_be_attributes_or_elements() {
    let store = depot(
        "<vans sizes='1 1 2' name='a\r\nb&#xA;'><tags> x &amp;<![CDATA[<y>]]>\r\n</tags><tags/><tags xsi:nil='true'/>
         <fuel xsi:nil='true'/><depot:seats>3</depot:seats><seats>4</seats><colour>RED</colour></vans>",
    );
    let expected: [(&str, &[&str]); 7] = [
        ("sizes", &["1", "2"]),
        ("name", &["a b\n"]),
        ("tags", &[" x &<y>\n", ""]),
        ("fuel", &[]),
        ("seats", &["4"]),
        ("colour", &["RED"]),
        ("age", &[]),
    ];
    for (feature, expected) in expected {
        assert_eq!(values(&store, "//@vans.0", feature), expected, "{feature}");
    }
}

#[test]
fn a_second_element_replaces_a_single_child() {
    let store = depot(
        r#"<spare xsi:type="depot:Van" xmi:id="v" best="/"><parts xsi:type="depot:Van"/></spare>
           <spare xsi:type="depot:Van" name="second"/><vans best="//@spare"/>"#,
    );
    check(&store);
    assert_eq!(keys(&store), ["/", "//@spare", "//@vans.0"]);
    assert_eq!(values(&store, "//@spare", "name"), ["second"]);
}

#[test]
fn prefixes_go_by_their_uris_and_extensions_are_skipped() {
    let file = r#"<!DOCTYPE x><x:XMI xmlns:x="http://www.omg.org/spec/XMI/20131001"><x:Documentation><a/></x:Documentation>
        <Depot xmlns="http://example.org/depot" x:uuid="1" xml:lang="en"><!-- note --><x:Extension><vans/></x:Extension>
        <vans xmlns:depot="http://example.org/depot/heavy" x:type="depot:Lorry" x:id="v"/></Depot></x:XMI>"#;
    let store = read(&DEPOT, &[("m", file)]);
    assert_eq!(keys(&store), ["/", "v"]);
    assert_eq!(DEPOT[store.class_of(object(&store, "v")).unwrap()].name, "Lorry");
    let root = RootElement { name: "Depot".into(), namespace: "http://example.org/depot".into(), is_xmi: true };
    assert_eq!(root_namespace(&Source::text("m", file)), Some(root));
}

#[test]
fn a_metamodel_is_found_by_its_place_too() {
    let located = format!(r#"<d:Van {XMI} xmlns:d="urn:old" xsi:schemaLocation="urn:old ../depot.ecore"/>"#);
    for (namespace, file) in [("urn:old", &*located), ("../depot.ecore", r#"<d:Van xmlns:d="../depot.ecore"/>"#)] {
        assert_eq!(read(&DEPOT, &[("models/m.xmi", file)]).object_count(), 1);
        assert_eq!(
            DEPOT.package_for(namespace, &Source::text("models/m.xmi", file)),
            DEPOT.package("http://example.org/depot")
        );
    }
    let pom = Source::text("pom.xml", r#"<project xmlns="urn:maven"/>"#);
    assert_eq!(
        root_namespace(&pom),
        Some(RootElement { name: "project".into(), namespace: "urn:maven".into(), is_xmi: false })
    );
    assert_eq!(DEPOT.package_for("urn:maven", &pom), None);
    assert_eq!(root_namespace(&Source::text("a.txt", "a <b/>")), None);
}

/// One text in every encoding, each with the label that an XML declaration gives it.
pub fn encodings(text: impl Fn(&str) -> String) -> Vec<Vec<u8>> {
    let utf_16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        (mark.to_owned() + &text("UTF-16")).encode_utf16().flat_map(unit).collect()
    };
    vec![
        text("UTF-8").into_bytes(),
        format!("\u{feff}{}", text("UTF-8")).into_bytes(),
        text("ISO-8859-1").chars().map(|character| character as u8).collect(),
        utf_16("\u{feff}", u16::to_le_bytes),
        utf_16("\u{feff}", u16::to_be_bytes),
        utf_16("", u16::to_le_bytes),
        utf_16("", u16::to_be_bytes),
    ]
}

#[test]
fn any_encoding_is_read() {
    let file = |label: &str| format!("\r\n<?xml version='1.0' encoding='{label}'?>{}", depot_file("<name>café</name>"));
    let mislabelled =
        [file("ASCII").into_bytes(), file("UTF-16").into_bytes(), file("UTF-8").chars().map(|c| c as u8).collect()];
    for bytes in encodings(file).into_iter().chain(mislabelled) {
        let source = Source { bytes, ..Source::text("m.xmi", "") };
        assert!(root_namespace(&source).is_some());
        let (store, _) = try_read(&DEPOT, &[source], &ReadOptions::default()).unwrap();
        assert_eq!(values(&store, "/", "name"), ["café"]);
    }
    for bytes in encodings(|_| "pattern café".into()) {
        assert_eq!(decode_text(bytes), "pattern café");
    }
}

#[test]
fn paths_that_start_alike_lead_to_their_own_objects() {
    let paths =
        ["//@vans.1", "//@vans.11", "//@vans.1/@parts.0", "//@vans.1/@spare", "//@vans.1/@parts.1", "//@vans.0"];
    let inner = r#"<parts xsi:type="depot:Van"/><parts xsi:type="depot:Van"/><spare xsi:type="depot:Van"/>"#;
    let body = format!(r#"<vans route="{}"/><vans>{inner}</vans>{}"#, paths.join(" "), "<vans/>".repeat(10));
    assert_eq!(values(&depot(&body), "//@vans.0", "route"), paths);

    let beyond = depot_file(r#"<vans route="//@vans.0 //@vans.1"/>"#);
    let errors = try_read(&DEPOT, &sources(&[("m.xmi", &beyond)]), &ReadOptions::default()).map(drop).unwrap_err();
    assert_mentions(&errors, &["m.xmi:2:24", "`//@vans.1`, which does not exist"]);
}
