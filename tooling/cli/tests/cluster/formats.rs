//! What earlier releases stored opens, whole. **The folders `format-N` are never made again.**
//!
//! Each has the data directory of a coordinator that was killed, with a snapshot and a log after it; a backup; and what
//! that release answered and exported. The log has transactions, a rejected one, a load and a removal of patterns.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Cluster, Site, json, set_length};

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cluster/format-1").join(name)
}

fn check_whole(site: Site) {
    let cluster = Cluster::at(site).start(1, 1);
    for line in fs::read_to_string(stored("answers.jsonl")).unwrap().lines() {
        let query = format!("query {} --format jsonl", json(line)["pattern"].as_str().unwrap());
        assert_eq!(cluster.run(&query).results().trim_end(), line);
    }
    cluster.run("query gone.any").refuses(&["no pattern"]);
    cluster.run("export today").results();
    assert_eq!(cluster.read("today/model.xmi"), fs::read_to_string(stored("export/model.xmi")).unwrap());
    assert_eq!(cluster.apply(&set_length("siding", 7)), "13\n");
}

#[test]
fn a_data_directory_of_format_1_opens() {
    let site = Site::new();
    fs::create_dir(site.path("c1")).unwrap();
    for file in fs::read_dir(stored("data")).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), site.path("c1").join(file.file_name())).unwrap();
    }
    check_whole(site);
}

#[test]
fn a_backup_of_format_1_is_restored() {
    let site = Site::new();
    site.write("backup", fs::read(stored("backup")).unwrap());
    site.run("restore backup --data c1").ends_with(0, &[]);
    check_whole(site);
}
