//! The files that a client sends for what its user names.

use std::fs;
use std::path::Path;

use retemesh_model::{gather, gather_text};
use retemesh_types::write::FileKind;

#[test]
fn each_file_has_its_kind_and_a_named_model_comes_once() {
    let folder = tempfile::tempdir().unwrap();
    let files = [("a.ecore", "<a/>"), ("b.vql", ""), ("c.depot", "<c/>"), ("d.xmi", "<d/>"), ("e.txt", "notes")];
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let (paths, models) = ([folder.path().into(), folder.path().join("d.xmi")], [folder.path().join("a.ecore")]);
    let gathered = gather(&paths, &models, &mut Vec::new()).unwrap();
    let found: Vec<_> =
        gathered.iter().map(|it| (it.path.rsplit('/').next().unwrap(), it.kind, it.in_folder)).collect();
    let expected = [
        ("d.xmi", FileKind::Model, false),
        ("a.ecore", FileKind::Model, false),
        ("a.ecore", FileKind::Metamodel, true),
        ("b.vql", FileKind::Patterns, true),
        ("c.depot", FileKind::Model, true),
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_file_keeps_its_name_and_gets_an_absolute_path() {
    let read = gather(&["tests/model/files/north.xmi".into()], &[], &mut Vec::new()).unwrap().remove(0);
    for (file, name) in [(read, "tests/model/files/north.xmi"), (gather_text("q/p.vql", "").unwrap(), "q/p.vql")] {
        assert_eq!((&*file.name, Path::new(&file.path)), (name, &*std::env::current_dir().unwrap().join(name)));
    }
}

#[test]
fn a_large_file_is_read_whole() {
    let directory = tempfile::tempdir().unwrap();
    let (path, mut bytes) = (directory.path().join("large.xmi"), vec![0; (5 << 20) + 1]);
    fastrand::Rng::with_seed(0).fill(&mut bytes);
    fs::write(&path, &bytes).unwrap();
    assert!(gather(&[path], &[], &mut Vec::new()).unwrap()[0].bytes == bytes);
}
