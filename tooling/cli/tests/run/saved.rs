//! Files as people save them give the result of clean ones, or a message that names the cause.

use std::fs;

use serde_json::Value;

use crate::project::{Outcome, Project};

const METAMODEL: &str = include_str!("fixtures/depot.ecore");
const MODEL: &str = include_str!("fixtures/depot.xmi");
const PATTERNS: &str = include_str!("fixtures/depot.vql");
const CHANGES: &str = include_str!("fixtures/changes.jsonl");
const DELTAS: &str = "--changes changes.jsonl --report deltas --format jsonl";

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

/// Every way but Latin-1.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let mut savings = vec![text.replace('\n', "\r").into(), format!("\n\n{}", text.replace('\n', "\n \n")).into()];
    for text in [text, &marked] {
        savings.extend([text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
    }
    savings
}

/// Files that agree on an accented feature, key and string, and so give a result only if each is read right.
fn accented() -> [(&'static str, String); 4] {
    let rules = r#"import "http://example.org/depot"
        pattern zoe(van : Van) { Van.name(van, "Zoë"); Van.größe(van, 20); }"#;
    [
        ("depot.ecore", METAMODEL.replace(r#""load""#, r#""größe""#)),
        ("depot.xmi", MODEL.replace("load", "größe").replace("Bo", "Zoë").replace("v9", "é9")),
        ("depot.vql", rules.into()),
        ("changes.jsonl", "[]\n{\"op\":\"set\",\"on\":\"é9\",\"feature\":\"größe\",\"value\":3}\n".into()),
    ]
}

fn accented_project() -> Project {
    accented().into_iter().fold(Project::new(), |project, (name, text)| project.with(name, text))
}

#[test]
fn every_kind_of_file_reads_the_same_in_every_encoding_and_with_any_line_ends() {
    let expected = accented_project().run(DELTAS).results();
    assert!(expected.contains(r#""removed":[[{"ref":"é9"}]]"#), "{expected}");
    for (name, text) in accented() {
        for (way, bytes) in savings(&text).into_iter().enumerate() {
            assert_eq!(accented_project().with(name, bytes).run(DELTAS).results(), expected, "{name}, {way}");
        }
    }
}

#[test]
fn latin_1_is_read_and_announced_unless_it_is_declared_or_harmless() {
    let expected = accented_project().run(DELTAS).results();
    for (name, text) in accented() {
        let outcome = accented_project().with(name, latin1(&text)).run(DELTAS);
        assert_eq!(outcome.ends_with(0, &[name, "warning", "UTF-8"]), expected);
    }
    for (name, text) in &accented()[..2] {
        let declared = text.replace("UTF-8", "ISO-8859-1");
        assert_eq!(accented_project().with(name, latin1(&declared)).run(DELTAS).results(), expected);
    }
    Project::new().with("depot.vql", latin1(&format!("// © Zoë\n{PATTERNS}"))).run("").results();
}

#[test]
fn utf_8_under_another_declaration_is_pointed_at() {
    let project = Project::new().with("depot.xmi", MODEL.replace("UTF-8", "ISO-8859-1").replace("Bo", "Zoë"));
    let warning = "depot.xmi:4:29: warning: this looks like UTF-8, but is read as ISO-8859-1";
    assert!(project.run("--pattern named").ends_with(0, &[warning]).contains("ZoÃ«"));
}

#[test]
fn a_pretty_printed_array_of_transactions_is_the_same_transactions() {
    let expected = Project::new().run(DELTAS).results();
    let mut transactions: Vec<Value> = CHANGES.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let pretty = |transactions: &[Value]| serde_json::to_string_pretty(transactions).unwrap();
    assert_eq!(Project::new().with("changes.jsonl", pretty(&transactions)).run(DELTAS).results(), expected);

    // Only its second element tells this array from one transaction.
    transactions[0] = transactions[0][0].take();
    let lines: String = transactions.iter().map(|transaction| format!("{transaction}\n")).collect();
    let [array, lines] =
        [pretty(&transactions), lines].map(|text| Project::new().with("changes.jsonl", text).run(DELTAS));
    assert_eq!(array.results(), lines.results());
}

#[test]
fn a_pretty_printed_array_of_operations_is_said_to_be_one_transaction() {
    let line = CHANGES.lines().next().unwrap();
    let pretty = format!("{:#}\n", serde_json::from_str::<Value>(line).unwrap());
    let run = |text: &str| Project::new().with("changes.jsonl", text).run(DELTAS);
    let note = "changes.jsonl:1:1: note: the 2 operations of this array are one transaction";
    assert_eq!(run(&pretty).ends_with(0, &[note]), run(line).results());
    assert_eq!(run(&pretty.repeat(2)).results(), run(&line.repeat(2)).results());
}

#[test]
fn what_json_has_no_place_for_is_named() {
    for (changes, cause) in [
        ("// edits\n[]", "JSON has no comments"),
        ("[ # edits\n]", "JSON has no comments"),
        ("```json\n[]\n```", "the fence of the Markdown block"),
        ("[],\n[]", "no comma stands between transactions"),
        ("[[],\n]", "no comma before a closing bracket"),
        (r#"{"op":"delete","on":"v1", }"#, "no comma before a closing bracket"),
        ("[]\n<<<<<<< HEAD\n", "a conflict that a merge has left"),
    ] {
        Project::new().with("changes.jsonl", changes).run("--changes changes.jsonl").refuses(&[cause]);
    }
}

#[test]
fn endings_have_any_case_and_paths_any_characters() {
    let expected = Project::new().run("--format jsonl").results();
    let (project, folder) = (Project::new(), "Mes modèles #1");
    fs::create_dir(project.path(folder)).unwrap();
    let files = [("dépôt 1.ECORE", METAMODEL), ("dépôt 100%.XMI", MODEL), ("règles.Rules", PATTERNS)];
    let paths = files.map(|(name, _)| format!("{folder}/{name}"));
    let project = paths.iter().zip(files).fold(project, |project, (path, (_, text))| project.with(path, text));
    assert_eq!(Outcome::of(project.bare_command("--format jsonl").args(&paths)).results(), expected);
    assert_eq!(Outcome::of(project.bare_command("--format jsonl").arg(folder)).results(), expected);
}

#[test]
fn an_href_finds_its_file_whether_or_not_it_is_percent_encoded() {
    for href in ["dépôt 2.xmi", "dépôt%202.xmi", "d%C3%A9p%C3%B4t%202.xmi", "./d%c3%a9p%c3%b4t 2.xmi"] {
        let model = MODEL.replace(r#"load="-5"/>"#, &format!(r#"><tows href="{href}#v9"/></vans>"#));
        let project = Project::new().with("depot.xmi", model).with("dépôt 2.xmi", MODEL);
        let towing = Outcome::of(&mut project.bare_command(". --pattern towing --format csv")).results();
        assert!(towing.contains("depot.xmi#v1,dépôt 2.xmi#v9\n"), "{href}: {towing}");
    }
}

#[test]
fn a_metamodel_that_is_used_under_a_percent_encoded_name_is_not_skipped_with_a_broken_one() {
    let base = METAMODEL.replace("example.org/depot", "example.org/base").replace(r#""depot""#, r#""base""#);
    let derived =
        METAMODEL.replace(r#"name="Depot""#, r#"name="Depot" eSuperTypes="%C3%A9l%C3%A9ments%201.ecore#//Van""#);
    let project = Project::new().with("éléments 1.ecore", base).with("depot.ecore", derived).with("draft.ecore", "<");
    let counts = Outcome::of(&mut project.bare_command(". --count")).ends_with(0, &["uses: ./draft.ecore\n"]);
    assert_eq!(counts, "depot.heavy: 2 matches\ndepot.towing: 1 match\n");
}

#[test]
fn a_file_that_is_not_its_content_is_called_what_it_is() {
    for (content, cause) in [
        (&b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n"[..], "is only a Git LFS pointer"),
        (b"\x1f\x8b\x08\0\0\0\0\0", "is compressed with gzip"),
        (b"PK\x03\x04\x14\0", "is a zip archive"),
    ] {
        for name in ["depot.ecore", "depot.xmi", "depot.vql", "changes.jsonl"] {
            Project::new().with(name, content).run("--changes changes.jsonl").refuses(&[&format!("{name} {cause}")]);
        }
        let project = Project::new().with("other.xmi", content);
        Outcome::of(&mut project.bare_command(".")).ends_with(0, &[&format!("warning: ./other.xmi {cause}")]);
    }
    Project::new().with("depot.xmi", b"\xff\xfe\0\0<\0\0\0").run("").refuses(&["depot.xmi is in UTF-32"]);
    Project::new().with("changes.jsonl", b"\xff\xfe\0\0[\0\0\0").run(DELTAS).ends_with(2, &["UTF-32"]);
}

#[test]
fn a_merge_conflict_is_pointed_at_unless_it_is_quoted() {
    let conflict = "<<<<<<< HEAD\n=======\n>>>>>>> other\n";
    let inserted = |text: &str, lines: &str| {
        let (first, rest) = text.split_once('\n').unwrap();
        format!("{first}\n{lines}{rest}")
    };
    for (name, text, quoted) in [
        ("depot.ecore", METAMODEL, format!("<!--\n{conflict}-->")),
        ("depot.xmi", MODEL, format!("<!--\n{conflict}-->")),
        ("depot.vql", PATTERNS, format!("/*\n{conflict}*/")),
    ] {
        let error = format!("{name}:2:1: error: a merge has left a conflict here");
        let clean = savings(&inserted(text, &quoted));
        // The first two move the line or have no line feeds.
        for (conflicting, clean) in savings(&inserted(text, conflict)).into_iter().zip(clean).skip(2) {
            Project::new().with(name, conflicting).run("").refuses(&[&error]);
            Project::new().with(name, clean).run("").results();
        }
    }
    let large = MODEL.replace("</depot:Depot>", &format!("{}{conflict}</depot:Depot>", "<vans/>\n".repeat(30_000)));
    Project::new().with("depot.xmi", large).run("").refuses(&["line 30006: a merge has left a conflict"]);
}
