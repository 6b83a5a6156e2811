//! Classes and names from a cluster, files as people save them, and a download that is interrupted.

use std::fs;
use std::os::unix::process::ExitStatusExt;

use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{Cluster, Site, eventually};

#[tokio::test(flavor = "multi_thread")]
async fn a_reader_is_told_the_labels_of_the_objects_that_exist() {
    let cluster = Cluster::railway(1, 0);
    cluster.apply(r#"[{"op":"set","on":"platform","feature":"id","value":7},{"op":"delete","on":"siding"}]"#);
    let labels = cluster.client("reader").labels(["platform", "siding", "arrival", "nowhere"]).await.unwrap();
    let labels: Vec<_> = labels.iter().map(|label| label.as_ref().map(|it| (&*it.class, it.name.as_deref()))).collect();
    assert_eq!(labels, [Some(("Segment", Some("7"))), None, Some(("Route", None)), None]);
    assert!(cluster.run("query posLength").results().ends_with("  platform (Segment \"7\")  -240\n"));
}

#[test]
fn a_watch_labels_a_row_whose_object_is_gone() {
    let cluster = Cluster::railway(1, 0);
    let watch = cluster.spawn("watch posLength");
    let next_row = || (0..).map(|_| watch.line()).find(|line| line.contains("platform")).unwrap();
    assert_eq!(next_row(), "  + platform (Segment)  -240");
    cluster.apply(r#"{"op":"delete","on":"platform"}"#);
    assert_eq!(next_row(), "  - platform (Segment)  -240");
}

#[test]
fn load_and_apply_take_files_as_people_save_them() {
    let cluster = Cluster::at(Site::new()).start(1, 0);
    let as_on_windows = |text: String| -> Vec<u8> {
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    fs::create_dir(cluster.path("Gare d'été")).unwrap();
    for name in ["railway.ecore", "railway.vql", "model.xmi"] {
        let saved = as_on_windows(cluster.read(&format!("railway/{name}")));
        cluster.write(&format!("Gare d'été/Copie de {}", name.to_uppercase()), saved);
    }
    let array = cluster.read("railway/changes.jsonl").lines().collect::<Vec<_>>().join(",\n  ");
    cluster.write("CHANGES.JSON", as_on_windows(format!("[\n  {array}\n]\n")));

    assert!(cluster.command("load").arg("Gare d'été").output().unwrap().status.success());
    assert_eq!(cluster.run("apply CHANGES.JSON").results().lines().last(), Some("10"));
    let expected = cluster.run("run railway --changes railway/changes.jsonl --pattern monitors").results();
    assert_eq!(cluster.run("query monitors").results(), expected);

    cluster.write("packed.xmi", b"\x1f\x8b\x08");
    cluster.run("load packed.xmi").refuses(&["packed.xmi is compressed with gzip"]);
}

#[test]
fn an_interrupted_backup_leaves_the_earlier_one_and_no_draft() {
    let mut cluster = Cluster::railway(1, 0);
    fs::create_dir(cluster.path("backups")).unwrap();
    cluster.write("backups/monday", "earlier");
    cluster.kill(&["c1"]);
    let files = || fs::read_dir(cluster.path("backups")).unwrap().count();

    let mut backup = cluster.command("backup backups/monday").spawn().unwrap();
    eventually("the draft is begun", || (files() == 2).then_some(()));
    kill_process(Pid::from_child(&backup), Signal::TERM).unwrap();
    assert_eq!(backup.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
    assert_eq!((files(), &*cluster.read("backups/monday")), (1, "earlier"));
}
