//! Loading metamodels and models, and which loads take a version.

use retemesh_types::write::{Command, Existing, File, Load, Outcome};
use retemesh_types::{Limits, Transaction, Value};

use crate::support::*;

fn stops() -> File {
    patterns("stops.vql", "q", "pattern stop(s : Stop) { Stop(s); }\nprivate pattern link(a, b) { Stop.to(a, b); }")
}

fn project() -> [File; 3] {
    [transit(), stop("m.xmi", "<bays/>"), stops()]
}

fn moved(file: File) -> File {
    File { name: format!("../copy/{}", file.name), path: file.path.replace("/project/", "/project/../copy/"), ..file }
}

#[test]
fn a_first_load_is_version_zero_in_one_step_or_several() {
    let mut rig = Rig::default();
    let loaded = Outcome::Loaded { version: 0, objects: 2, patterns: 2, warnings: Vec::new() };
    assert_eq!(rig.write(Command::Load(load(&project(), Existing::Refuse))), loaded);
    rig.assert_reloaded(0, true);

    let mut rig = Rig::default();
    for (file, model_changed) in project().into_iter().zip([true, true, false]) {
        rig.load(&[file]).unwrap();
        rig.assert_reloaded(0, model_changed);
    }
    assert_eq!(keys(&rig.replica), ["/", "//@bays.0"]);
}

#[test]
fn a_model_takes_a_version_once_anything_could_be_asked() {
    let mut written = Rig::with(&[transit()]);
    written.write(apply([Transaction::new()]));
    let rigs = [Rig::with(&[transit(), stops()]), Rig::with(&[transit(), stop("m.xmi", "")]), written];
    for (mut rig, (version, key)) in rigs.into_iter().zip([(1, "/"), (1, "n.xmi#/"), (2, "/")]) {
        rig.load(&[stop("n.xmi", "")]).unwrap();
        rig.assert_reloaded(version, true);
        assert_eq!(keys(&rig.replica).last().unwrap(), key);
    }
}

#[test]
fn a_load_with_one_bad_file_loads_none() {
    let mut rig = Rig::with(&project());
    let good = [package("more.ecore", "more", &class("More", "")), stop("n.xmi", ""), patterns("more.vql", "more", "")];
    let bad = [
        (stop("bad.xmi", "<bays colour='red'/>"), "bad.xmi:2:7: error: class `Stop` has no feature `colour`"),
        (patterns("bad.vql", "bad", "pattern p(s) { Stp(s); }"), "bad.vql:3:16: error: no imported metamodel has"),
        (package("bad.ecore", "bad", &class("A", "#//Gone")), "bad.ecore:2:"),
    ];
    for (file, error) in bad {
        assert_mentions(&rig.load(&[&good[..], &[file]].concat()).unwrap_err(), &[error]);
    }
    assert_eq!(rig.load(&good), Ok(String::new()));
}

#[test]
fn unchanged_metamodels_and_patterns_are_nothing_new_from_any_path() {
    let mut rig = Rig::with(&project());
    let with_crlf = |file: File| File {
        bytes: String::from_utf8(file.bytes.clone()).unwrap().replace('\n', "\r\n").into_bytes(),
        ..file
    };
    for files in [[transit(), stops()], [transit(), stops()].map(moved), [transit(), stops()].map(with_crlf)] {
        assert_eq!(rig.load(&files), Ok(String::new()));
        assert_eq!((rig.replica.version(), rig.committed.len()), (0, 0));
    }
    assert_eq!(listing(&rig.replica), ["q.stop in stops.vql", "q.link in stops.vql"]);
}

#[test]
fn a_model_is_loaded_once() {
    let mut rig = Rig::with(&project());
    assert_mentions(&rig.load(&project()).unwrap_err(), &["the model m.xmi is loaded already", "--replace"]);
    assert_mentions(&rig.load(&project().map(moved)).unwrap_err(), &["loaded already, from /project/m.xmi"]);
    let as_logged = rig.change(Command::Load(load(&project(), Existing::ReplacePatterns)));
    assert_mentions(&as_logged.unwrap(), &["note: the model m.xmi is loaded already"]);
    rig.assert_reloaded(0, false);
    rig.load(&[stop("twin.xmi", "<bays/>"), stop("other/m.xmi", "")]).unwrap();
    assert_eq!(keys(&rig.replica), ["/", "//@bays.0", "other/m.xmi#/", "twin.xmi#/", "twin.xmi#//@bays.0"]);
}

#[test]
fn a_changed_model_or_metamodel_is_refused_as_older_logs_have_it_or_passed_over() {
    let mut rig = Rig::with(&project());
    let changed = [(stop("m.xmi", ""), "model"), (package("transit.ecore", "transit", ""), "metamodel")];
    for (file, kind) in changed {
        let refusal = format!("and a {kind} cannot be replaced");
        assert_mentions(&rig.load(std::slice::from_ref(&file)).unwrap_err(), &["differs", "`--replace`"]);
        for file in [in_folder(file.clone()), in_folder(moved(file.clone())), moved(file.clone()), file] {
            let files = [file];
            let as_logged = rig.change(Command::Load(load(&files, Existing::ReplacePatterns)));
            assert_mentions(&as_logged.unwrap_err(), &[&files[0].name, &refusal]);
            let kept = rig.change(Command::Load(load(&files, Existing::KeepModel))).unwrap();
            assert_mentions(&kept, &["warning: ", "which the cluster keeps"]);
            assert_eq!(rig.committed, []);
        }
    }
}

#[test]
fn keeping_the_model_keeps_its_edits_and_takes_newer_patterns() {
    let mut rig = Rig::with(&project());
    rig.write(apply([Transaction::new().delete("//@bays.0")]));
    assert_eq!(rig.change(Command::Load(load(&project(), Existing::KeepModel))), Ok(String::new()));
    rig.assert_reloaded(1, false);
    let newer = [transit(), stop("m.xmi", "<bays/>"), patterns("stops.vql", "q", "pattern halt(s) { Stop(s); }")];
    rig.change(Command::Load(load(&newer, Existing::KeepModel))).unwrap();
    rig.assert_reloaded(2, false);
    assert_eq!((keys(&rig.replica), listing(&rig.replica)), (vec!["/".into()], vec!["q.halt in stops.vql".into()]));
}

#[test]
fn a_folder_is_judged_by_the_metamodels_that_came_before_it() {
    let mut rig = Rig::with(&[transit()]);
    let draft = package("draft.ecore", "transit", "");
    let folder = [transit(), draft, file("pom.xml", "<project/>"), stop("m.xmi", "")].map(in_folder);
    assert_eq!(rig.load(&folder), Ok("note: skipped draft.ecore: transit.ecore has its nsURI\n".into()));
    assert_eq!(keys(&rig.replica), ["/"]);
}

#[test]
fn a_further_metamodel_extends_the_model_without_a_version() {
    let mut rig = Rig::with(&project());
    rig.write(apply([Transaction::new().create("s", "Stop").add("s", "to", Value::object("//@bays.0"))]));
    rig.load(&[package("sea.ecore", "sea", &class("Port", "transit.ecore#//Stop"))]).unwrap();
    rig.assert_reloaded(1, true);
    rig.write(apply([Transaction::new().create("p", "Port").add("s", "to", Value::object("p"))]));
    assert_eq!(values(&rig, "s", "to"), ["//@bays.0", "p"].map(Value::object));
}

#[test]
fn a_metamodel_that_completes_a_class_or_a_link_takes_a_version() {
    let middle = [package("middle.ecore", "middle", &class("Middle", "transit.ecore#//Stop"))];
    let mut rig =
        Rig::with(&[transit(), stops(), package("sea.ecore", "sea", &class("Port", "middle.ecore#//Middle"))]);
    rig.write(apply([Transaction::new().create("p", "Port")]));
    rig.load(&middle).unwrap();
    rig.assert_reloaded(2, true);
    assert_eq!(values(&rig, "p", "to"), []);

    let mut rig = Rig::with(&[transit(), stop("m.xmi", r#"<about href="middle.ecore#//Middle"/>"#)]);
    rig.load(&middle).unwrap();
    rig.assert_reloaded(1, true);
    assert_eq!(values(&rig, "/", "about"), [Value::object("urn:middle#//Middle")]);
}

#[test]
fn links_lead_both_ways_between_loads() {
    let mut rig = Rig::default();
    let warnings = rig.load(&[transit(), stop("a/m.xmi", r#"<to href="../b/n.xmi#/"/>"#)]).unwrap();
    assert_mentions(&warnings, &["is not among the loaded files"]);
    assert_eq!(rig.load(&[stop("b/n.xmi", r#"<to href="../a/m.xmi#/"/>"#)]), Ok(String::new()));
    assert_eq!([values(&rig, "/", "to"), values(&rig, "n.xmi#/", "to")].concat(), ["n.xmi#/", "/"].map(Value::object));
}

#[test]
fn each_metamodel_keeps_the_options_that_it_was_loaded_with() {
    let odd =
        |name| package(&format!("{name}.ecore"), name, r#"<eClassifiers xsi:type="ecore:EClass" name="A" odd=""/>"#);
    let mut rig = Rig::default();
    let lenient = Load { lenient: true, ..load(&[odd("first")], Existing::Refuse) };
    assert_mentions(&rig.change(Command::Load(lenient)).unwrap(), &["first.ecore:2:"]);
    let refusal = rig.load(&[odd("second")]).unwrap_err();
    assert!(refusal.starts_with("second.ecore:2:") && !refusal.contains("first"), "{refusal}");
    assert_eq!(rig.load(&[transit()]), Ok(String::new()));
}

#[test]
fn no_limit_lets_an_expression_overflow_the_stack() {
    let nested = |(open, close): (&str, &str), depth: usize| {
        let body = format!("pattern p(s : Stop) {{ check({}1{} > 0); }}", open.repeat(depth), close.repeat(depth));
        let mut limits = Limits::default();
        (limits.expression_depth, limits.pattern_size) = (u64::MAX, u64::MAX);
        Command::Load(Load { limits, ..load(&[patterns("deep.vql", "deep", &body)], Existing::Replace) })
    };
    let machine = std::thread::Builder::new().stack_size(256 << 20).spawn(move || {
        let mut rig = Rig::with(&[transit()]);
        for kind in [("(", ")"), ("Math.abs(", ")"), ("1 + (", ")")] {
            assert_mentions(&rig.change(nested(kind, 100_000)).unwrap_err(), &["the limit of 5000 levels"]);
            rig.change(nested(kind, 2_400)).unwrap();
        }
        // A chain is long, but not deep.
        rig.change(nested(("1 + ", ""), 100_000)).unwrap();
        rig.change(nested(("(", ")"), 4_900)).unwrap();
        // The deep file passes again, though this load has the usual limits.
        rig.load(&[stops()]).unwrap();
    });
    machine.unwrap().join().unwrap();
}
