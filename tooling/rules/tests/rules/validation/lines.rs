//! The file and the line of an offending object.

use std::fs;
use std::path::Path;

use retemesh_engine::Builder;

use super::{EVERY_VAN, NAMESPACES, builder, check, yard};

/// Each van as `KEY FILE:LINE`.
fn places(builder: Builder) -> Vec<String> {
    let violations = check(&mut builder.build().unwrap()).violations.into_iter();
    let name = |file: &str| Path::new(file).file_name().unwrap().to_string_lossy().into_owned();
    violations.map(|it| format!("{} {}:{}", it.key[0], name(&it.file.unwrap()), it.line.unwrap())).collect()
}

#[test]
fn every_form_of_key_has_its_line_however_the_file_was_saved() {
    let vans = "<vans/><vans xmi:id='x'/>\n<!-- <vans/>\n ééé -->\n<vans\n plate='é'><tags><![CDATA[<vans/>\n]]></tags></vans>\n\n<vans/>";
    let text = |encoding: &str| format!("<?xml version='1.0' encoding='{encoding}'?>\n{}", yard(vans));
    let utf_16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{}", text("UTF-16").replace('\n', "\r\n")).encode_utf16().flat_map(order).collect()
    };
    let folder = tempfile::tempdir().unwrap();
    for bytes in [
        text("UTF-8").into_bytes(),
        format!("\u{feff}{}", text("UTF-8").replace('\n', "\r\n")).into_bytes(),
        text("UTF-8").replace('\n', "\r").into_bytes(),
        text("ISO-8859-1").chars().map(|character| character as u8).collect(),
        utf_16(u16::to_le_bytes),
        utf_16(u16::to_be_bytes),
    ] {
        let path = folder.path().join("m.xmi");
        fs::write(&path, bytes).unwrap();
        assert_eq!(
            places(builder(EVERY_VAN).path(path)),
            ["//@vans.0 m.xmi:3", "x m.xmi:3", "é m.xmi:6", "//@vans.3 m.xmi:10"]
        );
    }
}

#[test]
fn several_files_and_roots_have_their_own_lines() {
    let roots =
        format!("<xmi:XMI {NAMESPACES}>\n<y:Van/>\n<y:Yard>\n<vans href='b.xmi#b'/>\n<vans/>\n</y:Yard></xmi:XMI>");
    let builder = builder(EVERY_VAN).text("a.xmi", roots).text("none.xmi", format!("<xmi:XMI {NAMESPACES}/>"));
    let builder = builder.text("b.xmi", format!("\n\n<y:Van {NAMESPACES} plate='b'/>"));
    assert_eq!(places(builder), ["a.xmi#/0 a.xmi:2", "a.xmi#/1/@vans.1 a.xmi:5", "b.xmi#b b.xmi:3"]);
}

#[test]
fn what_a_lenient_reading_leaves_out_moves_no_line() {
    let model = yard("<bikes>\n<vans/>\n</bikes>\n<vans xsi:type='y:Boat'/>\n<vans plate='a'/>");
    assert_eq!(places(builder(EVERY_VAN).text("m.xmi", model).lenient(true)), ["a m.xmi:6"]);
}

/// One on disk is read in pieces of 128 KiB.
#[test]
fn a_long_file_has_its_lines_to_the_end() {
    let van = |line: usize| format!("<vans plate='{line}'>{}<tags>été</tags></vans>\n", " ".repeat(line % 7));
    let (text, folder) = (yard(&(2..10_000).map(van).collect::<String>()), tempfile::tempdir().unwrap());
    let path = folder.path().join("m.xmi");
    for (mark, line_end) in [("", "\n"), ("", "\r\n"), ("\u{feff}", "\r\n")] {
        let text = format!("{mark}{}", text.replace('\n', line_end));
        assert!(text.len() > 3 * (128 << 10));
        fs::write(&path, &text).unwrap();
        for builder in [builder(EVERY_VAN).path(&path), builder(EVERY_VAN).text("m.xmi", text)] {
            let expected: Vec<_> = (2..10_000).map(|line| format!("{line} m.xmi:{line}")).collect();
            assert!(places(builder) == expected, "{line_end:?}");
        }
    }
}

#[test]
fn lines_are_kept_only_when_asked_for() {
    let report = check(&mut builder(EVERY_VAN).lines(false).text("m.xmi", yard("<vans/>")).build().unwrap());
    assert_eq!((report.violations[0].file.as_deref(), report.violations[0].line), (Some("m.xmi"), None));
}
