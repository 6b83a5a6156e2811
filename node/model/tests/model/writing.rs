//! Writing a model back.

use std::fs;

use fastrand::Rng;
use retemesh_model::{Metamodel, ReadOptions, Source, Store, write_files};
use retemesh_types::{Transaction, Type, Value};

use crate::consistency::random_transaction;
use crate::ecore::schema_born;
use crate::reading::encodings;
use crate::support::*;

fn written(store: &Store, names: &[&str]) -> Vec<Source> {
    let directory = tempfile::tempdir().unwrap();
    store.write(directory.path()).unwrap();
    let read = |name| Source { bytes: fs::read(directory.path().join(name)).unwrap(), ..Source::text(name, "") };
    names.iter().copied().map(read).collect()
}

fn written_text(store: &Store, name: &str) -> String {
    String::from_utf8(written(store, &[name]).remove(0).bytes).unwrap()
}

#[test]
fn an_unchanged_file_comes_out_as_it_went_in() {
    let shelf = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
                 <s:book-shelf xmlns:s=\"urn:s\">\n  <book is-lent=\"true\">Emma</book>\n</s:book-shelf>\n";
    let cases = [
        (DEPOT.clone(), &[("north.xmi", NORTH), ("south.xmi", SOUTH)][..]),
        (metamodel(&[]), &[("depot.ecore", DEPOT_ECORE), ("generic.ecore", GENERIC_ECORE)]),
        (metamodel(&[]), &[("crlf.ecore", &DEPOT_ECORE.replace('\n', "\r\n"))]),
        (metamodel(&[("s.ecore", &schema_born())]), &[("m.xml", shelf)]),
    ];
    for (metamodel, files) in cases {
        let store = read(&metamodel, files);
        files.iter().for_each(|(name, text)| assert_eq!(written_text(&store, name), *text));
    }
}

#[test]
fn a_file_keeps_its_encoding() {
    for bytes in encodings(|label| SOUTH.replace("UTF-8", label)) {
        let source = Source { bytes: bytes.clone(), ..Source::text("south.xmi", "") };
        let (store, _) = try_read(&DEPOT, &[source], &ReadOptions::default()).unwrap();
        assert_eq!(written(&store, &["south.xmi"])[0].bytes, bytes);
    }
}

#[test]
fn a_new_link_between_files_is_relative() {
    let file = depot_file("");
    let mut store = read(&DEPOT, &[("p/a/m.xmi", &file), ("p/b c/n.xmi", &file)]);
    apply(&mut store, Transaction::new().set("m.xmi#/", "best", Value::object("n.xmi#/")));
    assert_mentions(&written_text(&store, "a/m.xmi"), &[r#"<best xsi:type="depot:Depot" href="../b%20c/n.xmi#/"/>"#]);
}

#[test]
fn a_model_without_files_gets_one() {
    let mut store = Store::new(DEPOT.clone());
    assert_mentions(
        &written_text(&store, "model.xmi"),
        &[r#"<xmi:XMI xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI"/>"#],
    );
    apply(
        &mut store,
        Transaction::new().create("v10", "Lorry").create("v9", "Van").set("v9", "best", Value::object("v10")),
    );
    assert_mentions(&written_text(&store, "model.xmi"), &["<depot:Van best=\"/1\"/>\n  <heavy:Lorry/>"]);
}

#[test]
fn an_edited_type_is_written_in_place_of_its_generic_type() {
    let mut store = read(&metamodel(&[]), &[("generic.ecore", GENERIC_ECORE)]);
    let retype = |transaction: Transaction, key| transaction.set(key, "eType", Value::object("//Box"));
    apply(&mut store, ["//Box/bounded", "//Box/lost"].into_iter().fold(Transaction::new(), retype));
    let expected = [r##"name="bounded" eType="#//Box"/>"##, r##"name="lost" eType="#//Box"/>"##];
    assert_mentions(&written_text(&store, "generic.ecore"), &expected);
}

#[test]
fn a_failure_leaves_no_file_behind() {
    let mut store = read(&DEPOT, &[("north.xmi", NORTH), ("south.xmi", SOUTH)]);
    apply(&mut store, Transaction::new().set("south.xmi#bob", "name", "\0"));
    let directory = tempfile::tempdir().unwrap();
    assert_mentions(&store.write(directory.path()).unwrap_err().to_string(), &["south.xmi", "U+0000"]);
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 0);
}

#[test]
fn files_are_written_inside_the_directory_or_not_at_all() {
    let outer = tempfile::tempdir().unwrap();
    let directory = outer.path().join("out");
    fs::create_dir_all(directory.join("folder")).unwrap();
    std::os::unix::fs::symlink(outer.path(), directory.join("link")).unwrap();
    let absolute = outer.path().join("m.xmi");
    let cases = [
        ("../m.xmi", "inside the directory"),
        ("a/../../m.xmi", "inside the directory"),
        (absolute.to_str().unwrap(), "inside the directory"),
        ("", "inside the directory"),
        (".", "inside the directory"),
        ("link/m.xmi", "symbolic link"),
        ("link/new/m.xmi", "symbolic link"),
        ("folder", "is a directory"),
        ("good.xmi", "same path"),
        ("good.xmi/m.xmi", "same path"),
    ];
    for (path, reason) in cases {
        let error = write_files(&directory, &[("good.xmi".into(), vec![1]), (path.into(), vec![2])]).unwrap_err();
        assert_mentions(&error.to_string(), &[reason]);
        assert_eq!([outer.path(), &directory].map(|folder| fs::read_dir(folder).unwrap().count()), [1, 2], "{path}");
    }
    for byte in [1, 2] {
        write_files(&directory.join("new"), &[("a/m.xmi".into(), vec![byte])]).unwrap();
        assert_eq!(fs::read(directory.join("new/a/m.xmi")).unwrap(), [byte]);
    }
}

/// The model without its keys, which change when it is read again. Objects go by their names.
fn by_names(store: &Store) -> Vec<String> {
    let metamodel = store.metamodel();
    let label =
        |key: &str| store.class_of(object(store, key)).map_or(key.into(), |_| values(store, key, "name").concat());
    let describe = |object| {
        let (key, class) = (store.key(object), &metamodel[store.class_of(object).unwrap()]);
        let features = class.features.iter().map(|&feature| {
            let mut values = values(store, &key, &metamodel[feature].name);
            if metamodel.type_of(metamodel[feature].target) == Type::Object {
                values = values.iter().map(|key| label(key)).collect();
            }
            // The order of an end that is not written is not kept.
            if metamodel[feature].name == "owns" {
                values.sort();
            }
            values
        });
        format!("{} {:?}", class.name, features.collect::<Vec<_>>())
    };
    let mut objects: Vec<_> = store.instances(Metamodel::EOBJECT).map(describe).collect();
    objects.sort();
    objects
}

#[test]
fn an_edited_model_reads_back_the_same() {
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let mut store = read(&DEPOT, &[("north.xmi", NORTH), ("south.xmi", SOUTH)]);
        for _ in 0..seed * 5 {
            // About half are rejected, which does no harm.
            let _ = store.apply(&random_transaction(&store, &mut random), &mut Vec::new());
            store.reclaim();
        }
        let name = |transaction: Transaction, key: &String| transaction.set(key, "name", format!("<{key}\u{1}\n é>"));
        let naming = keys(&store).iter().fold(Transaction::new(), name);
        apply(&mut store, naming);
        let files = written(&store, &["north.xmi", "south.xmi"]);
        let (again, _) = try_read(&DEPOT, &files, &ReadOptions::default()).unwrap();
        assert_eq!(by_names(&again), by_names(&store), "seed {seed}");
    }
}
