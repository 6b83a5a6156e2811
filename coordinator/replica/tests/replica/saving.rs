//! Whatever was saved or moved before, a cluster ends with what a first load of the files gives.

use retemesh_types::write::{Command, Existing, File, Load, Unload};
use retemesh_types::{Transaction, Value};

use crate::support::*;

/// `to` and `from` are opposites, as are `line` and `stops`. `near` has none, and only `line` is single.
fn paired() -> File {
    let features = [
        r##"name="to" eOpposite="#//Stop/from""##,
        r##"name="from" eOpposite="#//Stop/to""##,
        r##"name="stops" eOpposite="#//Stop/line""##,
        r#"name="near""#,
        r#"name="bays" containment="true""#,
    ];
    let features = features.map(|own| {
        format!(r##"<eStructuralFeatures xsi:type="ecore:EReference" {own} upperBound="-1" eType="#//Stop"/>"##)
    });
    let line =
        r##"<eStructuralFeatures xsi:type="ecore:EReference" name="line" eOpposite="#//Stop/stops" eType="#//Stop"/>"##;
    let features = features.concat();
    let class = format!(r#"<eClassifiers xsi:type="ecore:EClass" name="Stop">{features}{line}</eClassifiers>"#);
    package("transit.ecore", "transit", &class)
}

fn a(targets: &[&str]) -> File {
    let links: String = targets.iter().map(|target| format!(r#"<to href="b.xmi#{target}"/>"#)).collect();
    stop("a.xmi", &format!(r#"{links}<near href="b.xmi#/"/>"#))
}

fn b(bays: &[&str]) -> File {
    stop("b.xmi", &format!(r#"<near href="a.xmi#/"/>{}"#, bays.concat()))
}

const BAY: &str = "<bays/>";
const NAMED_BAY: &str = r#"<bays xmi:id="x"/>"#;
const LINKED_BAY: &str = r#"<bays><from href="a.xmi#/"/></bays>"#;

#[track_caller]
fn assert_as_first_load(rig: &Rig, files: &[File]) {
    let fresh = Rig::with(files).replica;
    assert_eq!(rig.replica.store().export().unwrap(), fresh.store().export().unwrap());
    assert_eq!((keys(&rig.replica), rig.replica.files()), (keys(&fresh), fresh.files()));
}

#[test]
fn linked_files_are_saved_one_after_the_other() {
    let (first, second) = ("//@bays.0", "//@bays.1");
    let cases = [
        ([a(&[first]), b(&[LINKED_BAY])], [a(&[]), b(&[BAY])]),
        ([a(&[first]), b(&[LINKED_BAY])], [a(&[second]), b(&[BAY, LINKED_BAY])]),
        ([a(&[first]), b(&[BAY])], [a(&[]), b(&[BAY, BAY])]),
        ([a(&[first]), b(&[BAY])], [a(&[first]), b(&[BAY, BAY])]),
        ([a(&[]), b(&[NAMED_BAY])], [a(&[first]), b(&[LINKED_BAY, NAMED_BAY])]),
    ];
    for (before, after) in cases {
        for order in [[0, 1], [1, 0]] {
            let mut rig = Rig::with(&[&[paired()], &before[..]].concat());
            order.into_iter().for_each(|file| drop(rig.replace(&after[file..=file]).unwrap()));
            assert_as_first_load(&rig, &[&[paired()], &after[..]].concat());
        }
    }
}

#[test]
fn a_single_link_waits_for_its_target_while_an_opposite_fills_its_place() {
    let line = |target: &str| stop("c.xmi", &format!(r#"<line href="{target}"/>"#));
    let before = [paired(), stop("a.xmi", r#"<stops href="c.xmi#/"/>"#), b(&[]), line("a.xmi#/")];
    let after = [paired(), stop("a.xmi", ""), b(&[NAMED_BAY]), line("b.xmi#x")];
    for order in [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]] {
        let mut rig = Rig::with(&before);
        order.into_iter().for_each(|file| drop(rig.replace(&after[file..=file]).unwrap()));
        assert_eq!(values(&rig, "c.xmi#/", "line"), [Value::object("b.xmi#x")], "{order:?}");
        assert_as_first_load(&rig, &after);
    }
}

/// A file that links to `end.xmi` beside it, by a feature that has an opposite.
fn start(folder: &str) -> File {
    stop(&format!("{folder}/start.xmi"), r#"<to href="end.xmi#/"/>"#)
}

/// The keys keep the prefixes that they began with, so only the exported files are as in a first load.
#[track_caller]
fn assert_links_as_first_load(rig: &Rig, files: &[File]) {
    let [own, fresh] = [&rig.replica, &Rig::with(files).replica].map(|it| it.store().export().unwrap());
    let text = |files: Vec<(_, Vec<u8>)>| Vec::from_iter(files.into_iter().map(|it| (it.0, String::from_utf8(it.1))));
    assert_eq!(text(own), text(fresh));
}

#[test]
fn links_follow_when_their_uri_comes_to_mean_another_file() {
    let [first, second, third] =
        ["x", "y", "z"].map(|folder| stop(&format!("{folder}/end.xmi"), &format!("<!--{folder}-->")));
    let cases = [
        ("the right file comes", vec![start("y"), first.clone()], vec![start("y"), first.clone(), second.clone()]),
        ("the source moves", vec![start("x"), first.clone(), second.clone()], vec![start("y"), first.clone(), second]),
        ("it is no longer clear", vec![start("y"), first.clone()], vec![start("y"), first, third]),
    ];
    for (case, before, after) in cases {
        let [before, after] = [before, after].map(|models| [vec![paired()], models].concat());
        let mut rig = Rig::with(&before);
        rig.replace(&after).expect(case);
        assert_links_as_first_load(&rig, &after);
    }
}

#[test]
fn links_that_cannot_follow_at_once_are_told_of() {
    let files = [paired(), start("y"), stop("x/end.xmi", ""), stop("y/end.xmi", BAY)];
    let mut rig = Rig::with(&files[..3]);
    assert_mentions(&rig.load(&files[3..]).unwrap(), &["`end.xmi` in /project/y/start.xmi means another file now"]);
    rig.replace(&files[1..2]).unwrap();
    assert_links_as_first_load(&rig, &files);

    let mut rig = Rig::with(&files[..3]);
    rig.write(apply([Transaction::new().create_in("made", "Stop", "start.xmi#/", "bays")]));
    assert_mentions(&rig.replace(&files).unwrap(), &["means another file now", "saved with a change"]);
    assert!(keys(&rig.replica).contains(&"made".into()));
}

#[test]
fn a_file_that_goes_and_comes_elsewhere_has_moved() {
    let mut rig = Rig::with(&[paired(), start("x"), stop("x/end.xmi", "")]);
    rig.write(apply([Transaction::new().create_in("made", "Stop", "end.xmi#/", "bays")]));
    let load = Some(load(&[stop("y/end.xmi", "")], Existing::Replace));
    rig.change(Command::Unload(Unload { names: vec!["x/end.xmi".into()], folder: "/project".into(), load })).unwrap();
    assert_eq!(values(&rig, "start.xmi#/", "to"), [Value::object("end.xmi#/")]);
    assert_eq!(values(&rig, "end.xmi#/", "bays"), [Value::object("made")]);
    assert_eq!(rig.replica.files().last().unwrap().path, "/project/y/end.xmi");
}

#[test]
fn a_move_is_known_beside_other_files_of_that_name() {
    let model = |folder: &str, text: &str| stop(&format!("{folder}/m.xmi"), &format!("<!--{text}-->"));
    let cases = [
        [model("u2", "u"), model("v", "v")],
        [model("u2", "u"), model("v2", "v")],
        [model("u2", "u"), model("v2", "saved")],
    ];
    for (files, order) in cases.iter().flat_map(|files| [(files, [0, 1]), (files, [1, 0])]) {
        let mut rig = Rig::with(&[paired(), model("u", "u"), model("v", "v")]);
        rig.write(apply([Transaction::new().create_in("made", "Stop", "u/m.xmi#/", "bays")]));
        rig.replace(&order.map(|file| files[file].clone())).unwrap();
        assert_eq!(keys(&rig.replica), ["made", "u/m.xmi#/", "v/m.xmi#/"]);
        let paths = Vec::from_iter(rig.replica.files().into_iter().skip(1).map(|file| file.path));
        assert_eq!(paths, files.clone().map(|file| file.path));
    }

    let mut rig = Rig::with(&[paired(), model("u", "u"), model("v", "v")]);
    assert_mentions(&rig.replace(&[model("u2", "one"), model("v2", "other")]).unwrap_err(), &["it is not clear"]);
}

#[test]
fn a_new_file_may_take_the_path_that_another_has_left() {
    let mut rig = Rig::with(&[paired(), stop("u/m.xmi", BAY), stop("v/m.xmi", "")]);
    let moved = [stop("w/m.xmi", BAY), stop("v/m.xmi", "")];
    rig.replace(&moved).unwrap();
    rig.replace(&[&moved[..], &[stop("u/m.xmi", "")]].concat()).unwrap();
    assert_eq!(keys(&rig.replica), ["project/u/m.xmi#/", "u/m.xmi#/", "u/m.xmi#//@bays.0", "v/m.xmi#/"]);
}

#[test]
fn a_link_stays_when_its_source_moves_as_a_namesake_of_its_saved_target_goes() {
    let mut rig = Rig::with(&[paired(), start("x"), stop("x/end.xmi", ""), stop("z/end.xmi", "")]);
    let files = [paired(), start("y"), stop("x/end.xmi", BAY)];
    let load = Some(load(&files, Existing::Replace));
    rig.change(Command::Unload(Unload { names: vec!["z/end.xmi".into()], folder: "/project".into(), load })).unwrap();
    assert_eq!(values(&rig, "start.xmi#/", "to"), [Value::object("x/end.xmi#/")]);
    assert_links_as_first_load(&rig, &files);
}

#[test]
fn an_export_has_no_uri_that_has_come_to_mean_another_file() {
    let mut rig = Rig::with(&[paired(), start("y"), stop("x/end.xmi", "")]);
    rig.write(apply([Transaction::new().add("start.xmi#/", "near", Value::object("end.xmi#/"))]));
    rig.replace(&[stop("x/end.xmi", ""), stop("y/end.xmi", BAY)]).unwrap();
    let exported = String::from_utf8(rig.replica.store().export().unwrap().swap_remove(0).1).unwrap();
    assert_eq!(exported.matches(r#"href="../x/end.xmi#/""#).count(), 2, "{exported}");
}

#[test]
fn a_link_that_was_unclear_follows_when_a_rival_goes_or_moves() {
    let files = [paired(), start("y"), stop("x/end.xmi", ""), stop("z/end.xmi", BAY)];
    let mut rig = Rig::with(&files);
    assert_eq!(rig.unload(&["z/end.xmi"]), Ok(String::new()));
    assert_eq!(values(&rig, "start.xmi#/", "to"), [Value::object("x/end.xmi#/")]);

    let mut rig = Rig::with(&files);
    assert_eq!(rig.replace(&[files[2].clone(), stop("y/end.xmi", BAY)]), Ok(String::new()));
    assert_eq!((values(&rig, "start.xmi#/", "to"), rig.replica.version()), (vec![Value::object("z/end.xmi#/")], 1));
}

#[test]
fn a_target_may_go_once_the_link_to_it_has() {
    for command in [Command::Load, Command::UnnotedLoad] {
        let mut rig = Rig::default();
        rig.change(command(load(&[paired(), a(&["//@bays.0"]), b(&[LINKED_BAY])], Existing::Refuse))).unwrap();
        assert_mentions(&rig.replace(&[b(&[])]).unwrap_err(), &["b.xmi no longer has it"]);
        rig.replace(&[a(&[])]).unwrap();
        assert_eq!(values(&rig, "a.xmi#/", "to"), [Value::object("b.xmi#//@bays.0")]);
        rig.replace(&[b(&[])]).unwrap();
        assert_as_first_load(&rig, &[paired(), a(&[]), b(&[])]);
    }
}

#[test]
fn a_root_that_a_transaction_had_moved_stays_where_a_saved_file_puts_it() {
    let mut rig = Rig::with(&[paired(), a(&[]), b(&[])]);
    rig.write(apply([Transaction::new().add("a.xmi#/", "bays", Value::object("b.xmi#/"))]));
    let files = [paired(), stop("a.xmi", r#"<bays href="b.xmi#/"/>"#), b(&[BAY])];
    files.chunks(1).for_each(|file| drop(rig.replace(file).unwrap()));
    assert_as_first_load(&rig, &files);
}

#[test]
fn two_spellings_of_one_target_may_come_to_mean_two() {
    let mut rig = Rig::with(&[paired(), a(&["x", "//@bays.0"]), b(&[NAMED_BAY])]);
    rig.replace(&[b(&[BAY, NAMED_BAY])]).unwrap();
    assert_eq!(values(&rig, "a.xmi#/", "to"), ["b.xmi#x", "b.xmi#//@bays.0"].map(Value::object));
}

#[test]
fn what_was_left_out_returns_when_the_metamodel_has_room_for_it() {
    let model = stop("m.xmi", r#"<bays label="new"/>"#);
    let earlier = String::from_utf8(transit().bytes).unwrap();
    let earlier: Vec<_> = earlier.lines().filter(|line| !line.contains("\"label\"")).collect();
    let files = [file("transit.ecore", &earlier.join("\n")), model.clone()];
    let lenient = || {
        let mut rig = Rig::default();
        rig.change(Command::Load(Load { lenient: true, ..load(&files, Existing::Refuse) })).unwrap();
        assert_mentions(&rig.replace(&files).unwrap(), &["warning", "`label`"]);
        assert_eq!(rig.replica.version(), 0);
        rig
    };
    let newer = [transit(), model];
    for size in [1, 2] {
        let mut rig = lenient();
        newer.chunks(size).for_each(|files| drop(rig.replace(files).unwrap()));
        assert_as_first_load(&rig, &newer);
    }

    let mut rig = lenient();
    rig.write(apply([Transaction::new().add("/", "to", Value::object("/"))]));
    assert_mentions(&rig.replace(&newer).unwrap(), &["its edits stay, and it is read again only once it changes"]);
    assert_eq!(values(&rig, "/", "to").len(), 1);
}

#[test]
fn files_that_have_merely_moved_get_their_new_paths() {
    let files = [paired(), a(&["x"]), b(&[NAMED_BAY]), patterns("p.vql", "q", "pattern p(s) { Stop(s); }")];
    let moved = files.clone().map(|file| File { path: format!("/moved/{}", file.name), ..in_folder(file) });
    let mut rig = Rig::with(&files);
    assert_eq!((rig.replace(&moved), rig.replica.version()), (Ok(String::new()), 0));
    assert_as_first_load(&rig, &moved);

    rig.write(apply([Transaction::new().delete("b.xmi#x")]));
    rig.replace(&files).unwrap();
    assert_eq!((keys(&rig.replica).len(), rig.replica.version()), (2, 1));
    rig.unload(&["../project"]).unwrap();
    assert_eq!(rig.replica.files(), []);
}

#[test]
fn a_folders_patterns_are_not_left_out_in_the_place_of_loaded_ones() {
    let importing = |uri: &str| [in_folder(file("p.vql", &format!("import \"{uri}\" pattern p(s) {{ Stop(s); }}")))];
    let mut rig = Rig::with(&[transit()]);
    for uri in ["urn:absent", "urn:missing", "urn:transit"] {
        rig.replace(&importing(uri)).unwrap();
    }
    assert_mentions(&rig.replace(&importing("urn:transi")).unwrap_err(), &["error", "urn:transi"]);
    assert_eq!(listing(&rig.replica), ["p in p.vql"]);
}

#[test]
fn a_model_that_comes_back_keeps_its_bare_keys_unless_one_is_taken() {
    let model = [stop("m.xmi", NAMED_BAY)];
    let mut rig = Rig::with(&[transit(), model[0].clone()]);
    rig.write(apply([Transaction::new().create("made", "Stop")]));
    rig.unload(&["m.xmi"]).unwrap();
    assert_eq!(rig.replace(&model), Ok(String::new()));
    assert_eq!(keys(&rig.replica), ["/", "made", "x"]);

    rig.unload(&["m.xmi"]).unwrap();
    rig.write(apply([Transaction::new().create("x", "Stop")]));
    assert_mentions(&rig.replace(&model).unwrap(), &["note: the keys of m.xmi start with `m.xmi#`"]);
    assert_eq!(keys(&rig.replica), ["m.xmi#/", "m.xmi#x", "made", "x"]);
}
