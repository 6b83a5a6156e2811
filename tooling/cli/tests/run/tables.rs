//! Classes and names in tables, and tables in a terminal.

use serde_json::json;
use unicode_width::UnicodeWidthStr;

use crate::project::{Outcome, Project};
use crate::terminal::{Streams, Terminal};

const NOTE: &str = "note: cut to fit the terminal; add `| cat` to see everything\n";

/// What a terminal without colours shows.
fn fitted(project: &Project, flags: &str, columns: u16) -> String {
    let mut command = project.command(flags);
    command.env("NO_COLOR", "1");
    Terminal::show(command, columns, Streams::Both)
}

/// Two vans whose keys are paths, the first of which tows the second.
fn with_paths(first: &str, second: &str) -> Project {
    let vans = format!(r#"<vans name="{first}" tows="//@vans.1"/><vans name="{second}"/>"#);
    Project::new().with("depot.xmi", format!(r#"<d:Depot xmlns:d="http://example.org/depot">{vans}</d:Depot>"#))
}

#[test]
fn the_best_attribute_that_is_set_names_an_object() {
    let attribute = |(name, more)| {
        let string = "ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EString";
        format!(r#"<eStructuralFeatures xsi:type="ecore:EAttribute" name="{name}" eType="{string}" {more}/>"#)
    };
    let attributes = [("code", r#"iD="true""#), ("title", ""), ("Name", ""), ("label", r#"upperBound="-1""#)];
    let metamodel = include_str!("fixtures/depot.ecore").replace(r#"name="name""#, r#"name="remark""#);
    let metamodel =
        metamodel.replace(r#"name="Van">"#, &format!(r#"name="Van">{}"#, attributes.map(attribute).concat()));
    let model = r#"<d:Depot xmlns:d="http://example.org/depot" xmlns:xmi="http://www.omg.org/XMI">
        <vans xmi:id="a" code="1" title="Dr" Name="Ada"/>
        <vans xmi:id="b" code="2" title="Dr" Name=" "/>
        <vans xmi:id="c" code="3" remark="old"><label>one</label></vans>
        <vans code="d"/>
        <vans xmi:id="e" Name="e" title="Dr"/>
    </d:Depot>"#;
    let project = Project::new().with("depot.ecore", metamodel).with("depot.xmi", model);
    let project = project.with_patterns("pattern vans(van : Van) { Van(van); }");
    let expected = "more.vans: 5 matches
  van
  a (Van \"Ada\")
  b (Van \"Dr\")
  c (Van \"3\")
  d (Van)
  e (Van)
";
    assert_eq!(Outcome::of(&mut project.bare_command("depot.ecore depot.xmi more.vql")).results(), expected);
}

#[test]
fn a_name_that_ends_the_key_is_not_repeated() {
    let patterns = "import \"http://www.eclipse.org/emf/2002/Ecore\"\npattern enums(it : EEnum) { EEnum(it); }";
    let project = Project::new().with("enums.vql", patterns);
    let outcome = Outcome::of(&mut project.bare_command("enums.vql --model depot.ecore"));
    assert_eq!(outcome.results(), "enums: 1 match\n  it\n  //Fuel (EEnum)\n");
}

#[test]
fn a_removed_row_is_not_labelled_by_the_next_holder_of_its_key() {
    let changes = json!([{"op": "delete", "on": "v9"}, {"op": "create", "key": "v9", "type": "Depot"}]);
    let project = Project::new().with("changes.jsonl", changes.to_string());
    let table = project.run("--changes changes.jsonl --report deltas --pattern heavy").results();
    assert!(table.ends_with("  - v9 (Van \"Bo\")  20\n"), "{table}");
}

#[test]
fn a_narrow_terminal_gives_up_classes_then_names_and_keeps_the_ends_of_paths() {
    let project = with_paths("Ada Lovelace", "Bo");
    for (columns, row) in [
        (54, r#"  //@vans.0 (Van "Ada Lovelace")  //@vans.1 (Van "Bo")"#),
        (53, r#"  //@vans.0 (Van "Ada Lovelace")  //@vans.1 "Bo""#),
        (42, r#"  //@vans.0 "Ada Lovelace"  //@vans.1 "Bo""#),
        (36, r#"  //@vans.0 "Ada L…"  //@vans.1 "Bo""#),
        (24, "  //@vans.0   //@vans.1"),
        (16, "  …ans.0  …ans.1"),
        (15, "  //@vans.0   …"),
    ] {
        let text = fitted(&project, "--pattern towing", columns);
        assert_eq!((text.lines().nth(2), text.ends_with(NOTE)), (Some(row), columns < 54), "{columns}:\n{text}");
    }
}

#[test]
fn an_id_keeps_both_its_ends_and_text_its_start() {
    let model =
        include_str!("fixtures/depot.xmi").replace("v9", "delivery-van-number-9").replace("Bo", "Bo of the north");
    let text = fitted(&Project::new().with("depot.xmi", model), "--pattern named", 24);
    assert!(text.contains("\n  Bo of the…  deli…ber-9\n"), "{text}");
}

#[test]
fn no_line_is_wider_than_the_terminal_and_the_note_comes_once() {
    let rename = json!({"op": "set", "on": "//@vans.0", "feature": "name", "value": "n\u{303}".repeat(90)});
    let project = with_paths(&"貨物車".repeat(20), &"e\u{301}".repeat(70)).with("changes.jsonl", rename.to_string());
    for columns in [21, 22, 31, 40, 79, 80] {
        let text = fitted(&project, "--pattern named --pattern towing --changes changes.jsonl --report each", columns);
        let table = text.strip_suffix(NOTE).unwrap();
        assert!(table.lines().all(|line| line.width() <= columns.into()), "{columns}:\n{text}");
        assert!(!table.contains("note:") && !table.contains("…\u{301}"), "{text}");
    }
}

#[test]
fn columns_overrules_the_terminal_and_only_tables_in_a_terminal_are_cut() {
    let name = "x".repeat(300);
    let project = with_paths(&name, "Bo");
    let narrow = |flags| {
        let mut command = project.command(flags);
        command.env("COLUMNS", "30").env("NO_COLOR", "1");
        command
    };
    assert_eq!(Terminal::show(narrow(""), 200, Streams::Both), fitted(&project, "", 30));
    assert!(Outcome::of(&mut narrow("")).results().contains(&name));
    for flags in ["--pattern named --format jsonl", "--pattern named --format csv"] {
        assert_eq!(Terminal::show(project.command(flags), 30, Streams::Both), project.run(flags).results());
    }
}
