//! `retemesh init`.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::project::{BINARY, EXAMPLE, Outcome, isolated};

fn retemesh<'a>(folder: &Path, arguments: impl IntoIterator<Item = &'a str>) -> Outcome {
    Outcome::of(isolated(BINARY).current_dir(folder).args(arguments))
}

#[test]
fn it_writes_the_whole_example_and_suggests_a_command_that_works() {
    let scratch = TempDir::new().unwrap();
    let advice = retemesh(scratch.path(), ["init", "new/gare de l'Est"]).results();
    let station = scratch.path().join("new/gare de l'Est");
    for file in fs::read_dir(EXAMPLE).unwrap().flatten() {
        assert_eq!(fs::read(station.join(file.file_name())).unwrap(), fs::read(file.path()).unwrap());
    }
    let suggested = advice.lines().find_map(|line| line.strip_prefix("  retemesh ")).unwrap();
    assert_eq!(retemesh(&station, suggested.split(' ')).results(), include_str!("example.txt"));
}

#[test]
fn it_overwrites_nothing() {
    let scratch = TempDir::new().unwrap();
    fs::write(scratch.path().join("model.xmi"), "mine").unwrap();
    retemesh(scratch.path(), ["init", "."]).refuses(&["has a model.xmi already"]);
    retemesh(scratch.path(), ["init", "model.xmi"]).refuses(&["model.xmi is not a folder"]);
    assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    assert_eq!(fs::read_to_string(scratch.path().join("model.xmi")).unwrap(), "mine");
}
