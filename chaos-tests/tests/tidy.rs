//! The workspace's own rules: the order of crates, and that the pure ones stay pure.

use std::fs;
use std::path::{Path, PathBuf};

/// A seeded scheduler can drive these only as long as they have no I/O, thread or clock of their own.
const PURE: [&str; 7] = [
    "protocol/types",
    "node/vql",
    "node/plan",
    "node/rete",
    "coordinator/fixpoint",
    "coordinator/replica",
    "coordinator/leader",
];
const IMPURE: [&str; 7] = ["std::fs", "std::net", "std::thread", "Instant::", "SystemTime", "std::env", "println!"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn manifest(folder: &str) -> String {
    fs::read_to_string(root().join(folder).join("Cargo.toml")).unwrap()
}

fn quoted(line: &str) -> Option<&str> {
    line.split('"').nth(1)
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let product = entries.filter(|path| path.file_stem().is_some_and(|stem| stem != "tests"));
    product.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn a_crate_imports_only_crates_above_it() {
    let workspace = manifest(".");
    let members = workspace.lines().skip_while(|line| !line.starts_with("members")).take_while(|line| *line != "]");
    let mut above = Vec::new();
    for member in members.filter_map(quoted) {
        let text = manifest(member);
        for import in text.lines().filter(|line| line.starts_with("retemesh")) {
            let name = import.split(['.', ' ']).next().unwrap();
            assert!(above.iter().any(|known| known == name), "{member} imports {name}");
        }
        above.extend(text.lines().find(|line| line.starts_with("name")).and_then(quoted).map(String::from));
    }
    assert!(above.len() > PURE.len());
}

#[test]
fn the_engine_needs_no_network() {
    let engine = manifest("node/head");
    assert!(!engine.contains("retemesh-transport") && !engine.contains("tokio"));
}

#[test]
fn pure_crates_do_no_io() {
    for file in PURE.iter().flat_map(|member| sources(&root().join(member).join("src"))) {
        let text = fs::read_to_string(&file).unwrap();
        assert_eq!(IMPURE.iter().find(|&word| text.contains(word)), None, "{}", file.display());
    }
}
