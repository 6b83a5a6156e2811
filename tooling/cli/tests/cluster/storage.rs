//! Backups, exports, and data that must not be opened.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Cluster, Process, Site, eventually, set_length};

const LANDMARK: &str = "the-last-object-in-the-log";
const CHANGED: &str = "railway --changes railway/changes.jsonl";

fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = walkdir::WalkDir::new(folder).into_iter().map(Result::unwrap);
    let files = entries.filter(|entry| entry.file_type().is_file());
    files.map(|file| (file.path().into(), fs::read(file.path()).unwrap())).collect()
}

#[test]
fn a_backup_among_writes_has_the_version_that_it_names() {
    let mut cluster = Cluster::railway(1, 0);
    // The coordinator spends most of its time in the middle of a write.
    cluster.write("many.jsonl", (set_length("siding", 1) + "\n").repeat(500_000));
    let writers = [(); 2].map(|()| cluster.spawn("apply many.jsonl"));
    writers[0].line();
    let backups = ["one", "two", "three", "four"].map(|file| (file, cluster.run(&format!("backup {file}")).results()));
    drop(writers);
    for (file, said) in backups {
        cluster.kill(&["c1"]);
        fs::remove_dir_all(cluster.path("c1")).unwrap();
        Site::run(&cluster, &format!("restore {file} --data c1")).ends_with(0, &[]);
        cluster.launch("c1");
        assert_eq!(said, format!("version {}: written to {file}\n", cluster.settle()["c1"]["version"]));
    }
}

#[test]
fn a_backup_of_a_running_cluster_starts_a_new_one() {
    let mut cluster = Cluster::railway(1, 1);
    cluster.run("apply railway/changes.jsonl").results();
    assert_eq!(cluster.run("backup monday --identity certs/reader").results(), "version 10: written to monday\n");
    assert_eq!(cluster.apply(&set_length("siding", -1)), "11\n");
    cluster.run("backup absent/monday").ends_with(3, &["absent"]);
    cluster.kill(&["c1", "w1"]);

    let before = contents(&cluster.path("c1"));
    Site::run(&cluster, "restore monday --data c1").refuses(&["c1"]);
    assert!(contents(&cluster.path("c1")) == before);
    fs::remove_dir_all(cluster.path("c1")).unwrap();

    let mut damaged = fs::read(cluster.path("monday")).unwrap();
    flip_middle(&mut damaged);
    cluster.write("damaged", damaged);
    Site::run(&cluster, "restore damaged --data c1").refuses(&["damaged"]);

    Site::run(&cluster, "restore monday --data c1").ends_with(0, &[]);
    cluster.launch("c1");
    cluster.launch("w1");
    cluster.agrees_with_run(CHANGED);
    cluster.launch("c2");
    cluster.settle();
    assert_eq!(cluster.apply("[]"), "11\n");
}

#[test]
fn an_export_is_what_run_writes() {
    let cluster = Cluster::railway(1, 0);
    cluster.run("apply railway/changes.jsonl").results();
    assert_eq!(cluster.run("export today --identity certs/reader").results(), "version 10: written to today\n");
    Site::run(&cluster, &format!("run {CHANGED} --output expected")).results();
    assert_eq!(contents(&cluster.path("today")).len(), 1);
    assert_eq!(cluster.read("today/model.xmi"), cluster.read("expected/model.xmi"));
}

#[test]
fn damaged_or_newer_data_is_refused_by_name_and_left_untouched() {
    let mut cluster = Cluster::at(Site::new()).with("RETEMESH_SNAPSHOT_BYTES", "4096").start(1, 0).loaded();
    eventually("there is a snapshot", || cluster.path("c1/snapshot").exists().then_some(()));
    cluster.apply(&format!(r#"{{"op":"create","key":"{LANDMARK}","type":"Segment"}}"#));
    cluster.terminate("c1");

    type Spoiler = fn(&mut [u8]);
    let spoilers: [(&str, Spoiler, &str); _] = [
        ("identity", raise_format, "has format 2, which is newer"),
        ("identity", flip_middle, "is damaged"),
        ("snapshot", flip_middle, "is damaged"),
        ("log", flip_landmarks, "is damaged"),
        ("log", |bytes| bytes[..512].fill(0), "is damaged"),
    ];
    for (file, spoil, verdict) in spoilers {
        let file = format!("c1/{file}");
        let sound = fs::read(cluster.path(&file)).unwrap();
        let mut spoiled = sound.clone();
        spoil(&mut spoiled);
        cluster.write(&file, spoiled);
        let before = contents(&cluster.path("c1"));
        Process::spawn(&mut cluster.member_command("c1")).wait().ends_with(3, &[&format!("{file} {verdict}")]);
        assert!(contents(&cluster.path("c1")) == before, "the folder changed, though {file} {verdict}");
        cluster.write(&file, sound);
    }
    cluster.launch("c1");
    cluster.run(&format!("get {LANDMARK}")).results();
}

fn flip_middle(bytes: &mut [u8]) {
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
}

/// Much of the log's file is free space, where damage does no harm.
fn flip_landmarks(bytes: &mut [u8]) {
    while let Some(start) = bytes.windows(LANDMARK.len()).position(|window| window == LANDMARK.as_bytes()) {
        bytes[start] ^= 1;
    }
}

/// The format follows a name of 16 bytes, and a checksum ends the file.
fn raise_format(bytes: &mut [u8]) {
    bytes[16] += 1;
    let (body, checksum) = bytes.split_last_chunk_mut().unwrap();
    *checksum = xxhash_rust::xxh3::xxh3_64(body).to_le_bytes();
}
