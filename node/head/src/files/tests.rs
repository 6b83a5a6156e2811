//! Project folders, as Eclipse and its builds leave them.

use std::fs;

use crate::{Engine, Query};

const TRANSIT: &str = include_str!("../../tests/engine/transit.ecore");
const PATTERNS: &str = "import \"urn:transit\"\npattern stop(s : Stop) { Stop(s); }";
const STOP: &str = r#"<t:Stop xmlns:xmi="http://www.omg.org/XMI" xmlns:t="urn:transit"/>"#;
const PROJECT: [(&str, &str); 3] =
    [("model/transit.ecore", TRANSIT), ("src/q/stops.vql", PATTERNS), ("src/q/one.xmi", STOP)];

/// The number of stops and the warnings, or the errors. `named` are given beside the folder.
fn load(more: &[(&str, &str)], named: &[&str]) -> Result<(usize, String), String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in PROJECT.iter().chain(more) {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let shorten = |text: String| text.replace('\\', "/").replace(&format!("{}/", folder.path().display()), "");
    let builder = named.iter().fold(Engine::builder(), |builder, name| builder.path(folder.path().join(name)));
    let mut engine = builder.path(folder.path()).build().map_err(|error| shorten(error.to_string()))?;
    let warnings = engine.take_warnings().iter().map(|warning| format!("{warning}\n")).collect();
    let query = engine.install(Query::new("stop")).unwrap();
    Ok((engine.matches(query).unwrap().len(), shorten(warnings)))
}

#[test]
fn the_copies_of_a_build_count_once() {
    for output in ["bin", "bin/main", "target/classes", "build/resources/main"] {
        let names = ["q/one.xmi", "q/stops.vql", "model/transit.ecore"].map(|name| format!("{output}/{name}"));
        let copies = [(&*names[0], STOP), (&names[1], PATTERNS), (&names[2], TRANSIT)];
        assert_eq!(load(&copies, &[]), Ok((1, String::new())), "{output}");
    }
}

#[test]
fn an_old_copy_gives_way_to_its_source() {
    let old = PATTERNS.replace("Stop(s);", "Stop.to(s, _);");
    let note = "note: skipped bin/q/stops.vql: it is an old build's copy of src/q/stops.vql\n";
    assert_eq!(load(&[("bin/q/stops.vql", &old)], &[]), Ok((1, note.into())));
}

#[test]
fn a_model_that_no_build_copied_counts() {
    let other = format!("{STOP}\n");
    for (files, stops) in [
        (&[("data/q/one.xmi", STOP)][..], 2),
        (&[("bin/two.xmi", STOP)], 2),
        (&[("other/bin/q/one.xmi", STOP)], 2),
        (&[("bin/two.xmi", STOP), ("data/two.xmi", &other)], 3),
    ] {
        assert_eq!(load(files, &[]), Ok((stops, String::new())), "{files:?}");
    }
}

#[test]
fn a_backup_is_no_further_model() {
    for name in ["src/q/one.xmi~", "src/q/one.xmi.bak", "src/q/one.xmi.orig"] {
        assert_eq!(load(&[(name, STOP)], &[]), Ok((1, format!("note: skipped {name}: it is a backup\n"))));
    }
}

#[test]
fn a_model_with_a_damaged_start_is_refused_not_skipped() {
    let damaged = [
        STOP.replace("/>", r#" label="R&D"/>"#),
        STOP.replace("transit\"", "transit"),
        STOP.replace("/>", " lab"),
        format!("<<<<<<< HEAD\n{STOP}"),
        format!("saved by hand\n{STOP}"),
    ];
    for text in damaged {
        let outcome = load(&[("two.xmi", &text)], &[]);
        assert!(outcome.as_ref().is_err_and(|error| error.starts_with("two.xmi:")), "{text}: {outcome:?}");
    }
    for text in ["", "<t:Stop/>"] {
        assert!(load(&[("two.xmi", text)], &[]).unwrap().1.starts_with("warning: skipped two.xmi"), "{text}");
    }
    let empty = r#"<xmi:XMI xmlns:xmi="http://www.omg.org/XMI"/>"#;
    assert_eq!(load(&[("two.xmi", empty), ("page.html", "<p a=b>")], &[]), Ok((1, String::new())));
}

#[test]
fn an_unused_metamodel_cannot_stop_a_project() {
    let draft = TRANSIT.replace("urn:transit", "urn:draft");
    let (rival, broken) = (draft.replace("Stop", "Halt"), draft.replace("#//Stop", "#//Gone"));
    let plugin = ("plugin.xml", r#"<plugin><package uri="urn:draft"/></plugin>"#);
    for files in [&[("a.ecore", "")][..], &[("a.ecore", &broken), plugin], &[("a.ecore", &draft), ("b.ecore", &rival)]]
    {
        let (stops, warnings) = load(files, &[]).unwrap();
        assert_eq!(stops, 1);
        assert!(warnings.contains("no pattern or model uses: a.ecore"), "{warnings}");
    }
    assert_eq!(load(&[("a.ecore", &draft)], &[]), Ok((1, String::new())));
}

#[test]
fn a_used_metamodel_must_load() {
    let broken = TRANSIT.replace("urn:transit", "urn:draft").replace("#//Stop", "#//Gone");
    let (model, heir) = (STOP.replace("urn:transit", "urn:draft"), TRANSIT.replace("#//Stop", "../a.ecore#//Stop"));
    for user in [("a.vql", "import \"urn:draft\""), ("a.xmi", &model), ("model/transit.ecore", &heir)] {
        assert!(load(&[("a.ecore", &broken), user], &[]).unwrap_err().contains("`#//Gone`"), "{user:?}");
    }
}

#[test]
fn a_named_metamodel_replaces_its_rivals_in_a_folder() {
    let old = TRANSIT.replace("Stop", "Halt");
    assert!(load(&[("old.ecore", &old)], &[]).unwrap_err().contains("which differs from it"));
    let note = "note: skipped old.ecore: model/transit.ecore has its nsURI\n";
    assert_eq!(load(&[("old.ecore", &old)], &["model/transit.ecore"]), Ok((1, note.into())));
}

#[test]
fn a_package_without_a_uri_does_not_claim_all_plain_xml() {
    let draft = TRANSIT.replace("nsURI=\"urn:transit\"", "");
    assert_eq!(load(&[("draft.ecore", &draft), ("plugin.xml", "<plugin/>")], &[]), Ok((1, String::new())));
    let faulty = load(&[("draft.ecore", &draft), ("plain.xml", "<Stop colour='red'/>")], &[]);
    assert!(faulty.unwrap_err().contains("no feature `colour`"));
}

#[test]
fn skipped_files_share_a_note() {
    let diagram = STOP.replace("urn:transit", "urn:diagram");
    let files = ["a.aird", "b.aird", "c.aird", "d.aird", "e.aird", "m.xcore"].map(|name| (name, &*diagram));
    let (_, warnings) = load(&files, &[]).unwrap();
    assert!(warnings.contains("a.aird, b.aird, c.aird and 2 more: no loaded metamodel has the nsURI urn:diagram\n"));
    assert!(warnings.contains("m.xcore is Xcore"), "{warnings}");
}
