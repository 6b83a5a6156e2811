//! Newer versions of model files, and their removal. The leader's seeded test compares many more with first loads.

use retemesh_replica::Committed;
use retemesh_types::write::{Command, Existing, File, Load, Unload};
use retemesh_types::{Transaction, Value};

use crate::support::*;

fn bay(id: &str) -> String {
    format!(r#"<bays xmi:id="{id}"/>"#)
}

/// `b.xmi` refers to `x` and `y` in `a.xmi`.
fn linked() -> Rig {
    let links = r#"<to href="a.xmi#x"/><to href="absent.xmi#/"/><to href="a.xmi#y"/>"#;
    Rig::with(&[transit(), stop("a.xmi", &[bay("x"), bay("y")].concat()), stop("b.xmi", links)])
}

fn exported(rig: &Rig, file: usize) -> String {
    String::from_utf8(rig.replica.store().export().unwrap().remove(file).1).unwrap()
}

#[test]
fn a_difference_takes_one_version_and_none_takes_none() {
    let mut rig = Rig::with(&[transit(), stop("m.xmi", &[bay("x"), bay("y")].concat())]);
    let saved = [stop("m.xmi", &[bay("z"), r#"<bays xmi:id="x" label="new"/>"#.into()].concat())];
    assert_eq!(rig.replace(&saved), Ok("note: m.xmi: 1 object added, 1 removed, 2 changed\n".into()));
    assert_eq!(rig.committed, [Committed::Revised { version: 1 }]);
    assert_eq!(keys(&rig.replica), ["/", "x", "z"]);

    assert_eq!((rig.replace(&saved), rig.committed.len()), (Ok(String::new()), 0));
    rig.replace(&[stop("m.xmi", r#"<bays xmi:id="z"/> <!-- only respelt --> <bays label="new" xmi:id="x"/>"#)])
        .unwrap();
    assert_eq!(rig.replica.version(), 1);
    for broken in [stop("m.xmi", "<bays"), in_folder(file("m.xmi", "")), in_folder(file("m.xmi", "<other/>"))] {
        assert_mentions(&rig.replace(&[broken]).unwrap_err(), &["m.xmi:"]);
    }
}

#[test]
fn keys_keep_their_form_and_a_moved_file_is_known_again() {
    let mut rig = Rig::with(&[transit(), stop("a/m.xmi", "")]);
    rig.load(&[stop("b/m.xmi", &bay("w"))]).unwrap();
    rig.replace(&[stop("b/m.xmi", &bay("y")), stop("a/m.xmi", &bay("x")), stop("c.xmi", "")]).unwrap();
    assert_eq!(keys(&rig.replica), ["/", "b/m.xmi#/", "b/m.xmi#y", "c.xmi#/", "x"]);

    assert_mentions(&rig.replace(&[stop("v2/m.xmi", "")]).unwrap_err(), &["it is not clear"]);
    assert_mentions(&rig.replace(&[stop("v2/b/m.xmi", &bay("z"))]).unwrap(), &["the place of", "/project/b/m.xmi"]);
    assert_eq!(keys(&rig.replica), ["/", "b/m.xmi#/", "b/m.xmi#z", "c.xmi#/", "x"]);
    for taken in ["c.xmi#/", "b/m.xmi#z"] {
        assert_mentions(&rig.replace(&[stop("a/m.xmi", &bay(taken))]).unwrap_err(), &["a/m.xmi:2:", "is in use"]);
    }
}

#[test]
fn a_link_that_would_dangle_is_refused_or_waits_for_its_target() {
    let (mut rig, without_x) = (linked(), [stop("a.xmi", &bay("y"))]);
    let (before, flaw) =
        (exported(&rig, 1), "`to` of `b.xmi#/` in b.xmi refers to `a.xmi#x`, but a.xmi no longer has it");
    assert_mentions(&rig.replace(&without_x).unwrap_err(), &[&format!("error: {flaw}"), "--lenient"]);
    let lenient = Command::Load(Load { lenient: true, ..load(&without_x, Existing::Replace) });
    assert_mentions(&rig.change(lenient).unwrap(), &[&format!("warning: {flaw}")]);
    assert_eq!((values(&rig, "b.xmi#/", "to"), exported(&rig, 1)), (vec![Value::object("a.xmi#y")], before.clone()));

    rig.replace(&[stop("a.xmi", &[bay("y"), bay("x")].concat())]).unwrap();
    assert_eq!(values(&rig, "b.xmi#/", "to"), ["a.xmi#x", "a.xmi#y"].map(Value::object));
    assert_eq!(exported(&rig, 1), before);
    rig.replace(&[stop("a.xmi", ""), stop("b.xmi", "")]).unwrap();
}

#[test]
fn edits_give_way_to_a_saved_file_alone() {
    let mut rig = linked();
    let edit = Transaction::new().set("a.xmi#x", "label", "edited").create_in("inner", "Stop", "a.xmi#x", "bays");
    let edit = edit.create("outer", "Stop").add("outer", "to", Value::object("a.xmi#y"));
    rig.write(apply([edit.add("b.xmi#/", "bays", Value::object("a.xmi#y"))]));
    assert_mentions(&rig.replace(&[stop("a.xmi", &[bay("x"), bay("y")].concat())]).unwrap(), &["the edits", "stay"]);

    let saved = |more| [stop("a.xmi", &[bay("x"), bay("y"), bay(more)].concat())];
    assert_mentions(&rig.replace(&saved("z")).unwrap(), &["warning: transactions have edited a.xmi"]);
    assert_eq!(keys(&rig.replica), ["a.xmi#/", "a.xmi#x", "a.xmi#y", "a.xmi#z", "b.xmi#/", "outer"]);
    assert_eq!([values(&rig, "a.xmi#x", "label"), values(&rig, "b.xmi#/", "bays")], [[], []]);
    assert_eq!(values(&rig, "outer", "to"), [Value::object("a.xmi#y")]);
    assert!(!rig.replace(&saved("w")).unwrap().contains("warning"));

    rig.write(apply([Transaction::new().add("a.xmi#x", "bays", Value::object("b.xmi#/"))]));
    assert_mentions(&rig.replace(&saved("z")).unwrap(), &["`b.xmi#/` in b.xmi is now a root"]);
    assert_eq!(values(&rig, "b.xmi#/", "to").len(), 2);
}

#[test]
fn an_export_takes_over_the_objects_that_transactions_created() {
    let mut rig = Rig::with(&[transit(), stop("m.xmi", &bay("x"))]);
    rig.write(apply([Transaction::new().create("outer", "Stop").create_in("inner", "Stop", "x", "bays")]));
    rig.replace(&[file("m.xmi", &exported(&rig, 0))]).unwrap();
    assert_eq!(keys(&rig.replica), ["/0", "inner", "outer", "x"]);
    assert_eq!(rig.replica.files()[1].roots, ["/0", "outer"]);
}

#[test]
fn a_pair_of_opposites_belongs_to_the_file_that_writes_it() {
    let end = |name, opposite| {
        let ends = format!(r##"name="{name}" upperBound="-1" eType="#//Stop" eOpposite="#//Stop/{opposite}""##);
        format!(r#"<eStructuralFeatures xsi:type="ecore:EReference" {ends}/>"#)
    };
    let class = format!(
        r#"<eClassifiers xsi:type="ecore:EClass" name="Stop">{}{}</eClassifiers>"#,
        end("to", "from"),
        end("from", "to")
    );
    let mut rig = Rig::with(&[
        package("t.ecore", "transit", &class),
        stop("a.xmi", r#"<to href="b.xmi#/"/>"#),
        stop("b.xmi", ""),
    ]);
    rig.replace(&[stop("b.xmi", " ")]).unwrap();
    assert_eq!(values(&rig, "b.xmi#/", "from"), [Value::object("a.xmi#/")]);
    rig.replace(&[stop("a.xmi", "")]).unwrap();
    assert_eq!(values(&rig, "b.xmi#/", "from"), []);
}

#[test]
fn a_file_is_unloaded_once_nothing_depends_on_it() {
    let mut rig = linked();
    rig.load(&[patterns("lib/base.vql", "q", "pattern base(s) { Stop(s); }")]).unwrap();
    rig.load(&[patterns("base.vql", "r", "pattern user(s) { find q.base(s); }")]).unwrap();
    rig.load(&[package("sea.ecore", "sea", &class("Port", "transit.ecore#//Stop"))]).unwrap();
    let refusals = [
        (&["a.xmi"][..], "`to` of `b.xmi#/` in b.xmi refers to `a.xmi#x`, but it goes with a.xmi"),
        (&["lib/base.vql"], "this removal would break the loaded patterns of /project/base.vql"),
        (&["transit.ecore"], "transit.ecore is in use by a.xmi, b.xmi, sea.ecore"),
        (&["transit.ecore", "sea.ecore", "a.xmi", "b.xmi"], "would break the loaded patterns of"),
        (&["b.xmi", "c.xmi"], "no file is loaded from `c.xmi`"),
        (&[""], "no file is loaded from ``"),
        (&["base.vql"], "`base.vql` fits 2 loaded files"),
    ];
    refusals.iter().for_each(|(names, refusal)| assert_mentions(&rig.unload(names).unwrap_err(), &[refusal]));

    rig.unload(&["../project/base.vql", "/project/b.xmi", "sea.ecore"]).unwrap();
    assert_eq!(listing(&rig.replica), ["q.base in lib/base.vql"]);
    assert_eq!(keys(&rig.replica), ["a.xmi#/", "a.xmi#x", "a.xmi#y"]);
    rig.unload(&["/project/"]).unwrap();
    assert_eq!((rig.replica.files().len(), rig.replica.version()), (0, 2));
    rig.load(&[transit(), stop("a.xmi", "")]).unwrap();
    assert_eq!(keys(&rig.replica), ["/"]);
}

#[test]
fn files_are_renamed_in_one_step() {
    let named = |name: &str| -> [File; 3] {
        let metamodel = File { path: format!("/project/{name}.ecore"), ..transit() };
        [
            metamodel,
            stop(&format!("{name}.xmi"), ""),
            patterns(&format!("{name}.vql"), "q", "pattern p(s) { Stop(s); }"),
        ]
    };
    let mut rig = Rig::with(&named("old"));
    let names = ["old.ecore", "old.xmi", "old.vql"].map(String::from).into();
    let load = Some(load(&named("new"), Existing::Replace));
    rig.change(Command::Unload(Unload { names, folder: "/project".into(), load })).unwrap();
    assert_eq!(rig.replica.files(), Rig::with(&named("new")).replica.files());
}
