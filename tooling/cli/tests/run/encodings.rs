//! Encodings and file names as other systems spell them.

use std::fs;

use crate::project::{Outcome, Project};

const MODEL: &str = include_str!("fixtures/depot.xmi");

/// The name of the second van starts in line 4, column 27.
fn declared(label: &str, name: &[u8]) -> Project {
    let model = MODEL.replace("UTF-8", label);
    let (before, after) = model.split_once("Bo").unwrap();
    Project::new().with("depot.xmi", [before.as_bytes(), name, after.as_bytes()].concat())
}

#[test]
fn an_encoding_may_have_its_name_in_java() {
    for (label, bytes, name) in [
        ("ISO8859_1", &b"\xf5"[..], "õ"),
        ("ISO8859_2", b"\xf5", "ő"),
        ("8859_2", b"\xf5", "ő"),
        ("ISO8859_15_FDIS", b"\xa4", "€"),
        ("Cp1250", b"\x8a", "Š"),
        ("MacRoman", b"\x8e", "é"),
        ("x-MacCyrillic", b"\x80", "А"),
        ("KOI8_U", b"\xa4", "є"),
        ("EUC_JP", b"\xa4\xa2", "あ"),
        ("MS949", b"\xb0\xa1", "가"),
        ("UTF_8", b"\xc3\xa9", "é"),
    ] {
        let names = declared(label, bytes).run("--pattern named --format csv").results();
        assert!(names.contains(&format!(",{name},v9\n")), "{label}: {names}");
    }
}

#[test]
fn an_unknown_encoding_is_named_and_refused_beyond_ascii() {
    let cause = "the declared encoding `Cp850` is not supported";
    declared("Cp850", b"Bo").run("").ends_with(0, &[&format!("warning: {cause}")]);
    for name in [&b"Zo\x89"[..], "Zoë".as_bytes()] {
        declared("Cp850", name).run("").refuses(&[&format!("depot.xmi:4:29: error: {cause}")]);
    }
    let late = format!("{}<vans name=\"ë\"/></depot:", "<vans/>\n".repeat(30_000));
    let large = MODEL.replace("UTF-8", "Cp850").replace("</depot:", &late);
    Project::new().with("depot.xmi", large).run("").refuses(&[&format!("depot.xmi:30006:13: error: {cause}")]);
}

#[test]
fn the_first_bad_byte_is_pointed_at() {
    for label in ["UTF-8", "EUC-JP"] {
        let warning = format!("depot.xmi:4:29: warning: this is not valid {label}");
        declared(label, b"Zo\xff").run("").ends_with(0, &[&warning]);
    }
}

#[test]
fn an_href_in_another_case_or_composition_finds_the_one_file_that_fits() {
    let towed = |href: &str, files: &[&str]| {
        let model = MODEL.replace(r#"load="-5"/>"#, &format!(r#"><tows href="{href}#v9"/></vans>"#));
        let project = Project::new().with("depot.xmi", model);
        ["a", "b"].iter().for_each(|folder| fs::create_dir(project.path(folder)).unwrap());
        let project = files.iter().fold(project, |project, file| project.with(file, MODEL));
        let output = project.bare_command(". --pattern towing --format csv").output().unwrap();
        let rows = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success() && rows.contains("depot.xmi#v10"), "{href}");
        rows.lines().find_map(|row| Some(row.split_once("depot.xmi#v1,")?.1.strip_suffix("#v9")?.to_owned()))
    };
    let (composed, decomposed) = ("caf\u{e9}.xmi", "cafe\u{301}.xmi");
    for (href, files, found) in [
        (decomposed, &[composed][..], Some(composed)),
        (composed, &[decomposed], Some(decomposed)),
        ("elsewhere/CAFE%CC%81.XMI", &[composed], Some(composed)),
        ("A/X.xmi", &["a/x.xmi", "b/x.xmi"], Some("a/x.xmi")),
        ("elsewhere/X.xmi", &["a/x.xmi", "b/X.xmi"], Some("X.xmi")),
        ("elsewhere/X.xmi", &["a/x.xmi", "b/x.xmi"], None),
        ("cafe.xmi", &[composed], None),
    ] {
        assert_eq!(towed(href, files).as_deref(), found, "{href}");
    }
}

#[test]
fn what_a_merge_tool_leaves_is_skipped() {
    let counts =
        |project: &Project, notes: &[&str]| Outcome::of(&mut project.bare_command(". --count")).ends_with(0, notes);
    let expected = counts(&Project::new(), &[]);
    for name in ["depot_BASE_123.xmi", "depot_LOCAL_123.xmi", "depot_REMOTE_123.vql", "depot_BACKUP_123.ecore"] {
        let note = format!("skipped ./{name}: it is a backup");
        assert_eq!(counts(&Project::new().with(name, MODEL), &[&note]), expected);
    }
    assert!(counts(&Project::new().with("yard_LOCAL_1.xmi", MODEL), &[]).contains("heavy: 4 matches"));
}

#[test]
fn a_changes_file_among_the_files_is_told_apart() {
    Project::new().run("changes.jsonl").refuses(&["transactions are not loaded, but applied to a loaded model"]);
}
