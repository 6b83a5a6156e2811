//! Tests of the whole front end. Most are data, in `cases/`:
//!
//! ```text
//! === what the case shows
//! the text of a.vql, which imports urn:depot unless it has an import of its own
//! --- b.vql             another file; with ` optional` after it, one that was found in a folder
//! >>>
//! the messages, and then the patterns
//! ```
//!
//! `UPDATE_CASES=1 cargo test -p retemesh-vql` writes the actual output into those files.

mod dump;
mod invariants;
mod mutation;
mod scale;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

use retemesh_model::{Metamodel, ReadOptions, Source};
use retemesh_types::expression::Signature;
use retemesh_types::{Diagnostic, Type};
use retemesh_vql::pattern::Catalog;
use retemesh_vql::{File, Options};

static METAMODEL: LazyLock<Metamodel> = LazyLock::new(|| {
    let source = Source::text("depot.ecore", include_str!("depot.ecore"));
    Metamodel::read(&[source], &ReadOptions::default(), &mut Vec::new()).expect("the fixture is valid")
});

/// The files of a case.
fn files(input: &str) -> Vec<File> {
    let file = |part: &str| {
        let (header, text) = part.split_once('\n').unwrap_or((part, ""));
        let import = if text.contains("import ") { "" } else { "\nimport \"urn:depot\"" };
        let name = header.trim_end_matches(" optional");
        File { name: name.into(), text: format!("{text}{import}"), optional: name != header }
    };
    let input = if input.starts_with("--- ") { format!("\n{input}") } else { format!("\n--- a.vql\n{input}") };
    input.split("\n--- ").skip(1).map(file).collect()
}

/// Whatever compiles must keep the promises of `pattern.rs`.
fn compile(files: &[File], warnings: &mut Vec<Diagnostic>) -> Result<Catalog, Vec<Diagnostic>> {
    let toll = Signature { name: "depot.Tariff.toll".into(), parameters: vec![Type::Long], result: Type::Double };
    let options = Options { functions: vec![toll], ..Options::default() };
    retemesh_vql::compile(files, &METAMODEL, &options, warnings)
        .inspect(|catalog| invariants::check(catalog, &METAMODEL))
}

fn output(input: &str) -> String {
    let mut messages = Vec::new();
    let patterns = match compile(&files(input), &mut messages) {
        Ok(catalog) => dump::catalog(&catalog, &METAMODEL),
        Err(errors) => {
            messages.extend(errors);
            String::new()
        }
    };
    messages.iter().map(dump::diagnostic).chain([patterns]).collect()
}

struct Case {
    title: String,
    input: String,
    expected: String,
}

fn case_files() -> Vec<PathBuf> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/language/cases")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn cases(path: &Path) -> Vec<Case> {
    let text = format!("\n{}", fs::read_to_string(path).unwrap().replace("\r\n", "\n"));
    let case = |block: &str| {
        let (title, rest) = block.split_once('\n').unwrap();
        let (input, expected) = rest.split_once("\n>>>").unwrap_or((rest, ""));
        Case { title: title.into(), input: input.trim_end().into(), expected: expected.trim().into() }
    };
    text.split("\n=== ").skip(1).map(case).collect()
}

#[test]
fn each_case_gives_its_output() {
    let mut differences = String::new();
    for path in case_files() {
        let mut updated = Vec::new();
        for Case { title, input, expected } in cases(&path) {
            let actual = output(&input);
            if actual.trim() != expected {
                writeln!(differences, "{}: {title}\nexpected:\n{expected}\nactual:\n{actual}", path.display()).unwrap();
            }
            updated.push(format!("=== {title}\n{input}\n>>>\n{actual}"));
        }
        assert!(!updated.is_empty(), "{} has no case", path.display());
        if env::var_os("UPDATE_CASES").is_some() {
            fs::write(&path, updated.join("\n")).unwrap();
        }
    }
    assert!(differences.is_empty(), "{differences}");
}

#[test]
fn a_pattern_is_found_by_either_name() {
    let input = "package a\npattern van(v : Van) { neg Bike(v); }\nprivate pattern own(v) { Van(v); }\n\
                 private pattern twin(v) { Van(v); }\nprivate pattern shy(v) { Van(v); }\n\
                 --- b.vql\npackage a\npattern twin(v) { Bike(v); }\nprivate pattern shy(v) { Bike(v); }\n\
                 --- c.vql\npackage c\npattern van(v) { Van(v); }";
    let catalog = compile(&files(input), &mut Vec::new()).unwrap();
    let find = |name| catalog.find(name).map_or_else(|error| error.to_string(), |id| id.0.to_string());
    assert_eq!(["a.van", "own", "twin", "c.van"].map(find), ["0", "1", "4", "6"]);
    assert_eq!(find("van"), "error: 2 patterns have the name `van`\n  = choose one of `a.van`, `c.van`");
    assert_eq!(find("onw"), "error: there is no pattern `onw`\n  = did you mean `own`?");
    assert_eq!(find("other.own"), "error: there is no pattern `other.own`\n  = did you mean `a.own`?");
    assert!(find("a.shy").contains("private to different files"));
}

#[test]
fn a_place_counts_lines_and_characters_however_the_file_was_saved() {
    let far = format!("/*{}*/", "é".repeat(2000));
    for (before, line, column) in [("\u{feff}", 1, 1), ("\r\n\r\n", 3, 1), ("\r\n\n\r\t", 4, 2), (&far, 1, 2005)] {
        let file = File { name: "a.vql".into(), text: format!("{before}oops"), optional: false };
        let place = compile(&[file], &mut Vec::new()).unwrap_err().remove(0).place.unwrap();
        assert_eq!((place.line, place.column, place.text.as_str()), (line, column, "oops"));
    }
}
