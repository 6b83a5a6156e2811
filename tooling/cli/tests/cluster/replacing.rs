//! Files that are saved again, or unloaded, while a cluster serves.

use std::fs;

use rustix::process::Signal;
use serde_json::{Value as Json, json};

use crate::harness::{Cluster, Port, Process, Site, Watcher, eventually, json, set_length};

const LFS_POINTER: &str = "version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 1\n";

fn edit(site: &Site, name: &str, old: &str, new: &str) {
    let text = site.read(name);
    assert!(text.contains(old), "{old}");
    site.write(name, text.replacen(old, new, 1));
}

fn change(line: &str) -> Json {
    let line = json(line);
    json!([line["version"], line["added"], line["removed"]])
}

fn serving(site: &Site, port: &Port, arguments: &str) -> Process {
    let dev = site.spawn(&format!("dev --listen {} {arguments}", port.address()));
    assert!(dev.line().starts_with("ready"));
    dev
}

/// `dev --watch` on the example. It keeps its data.
fn watching(site: &Site, port: &Port) -> Process {
    serving(site, port, "--workers 0 --data kept --watch railway")
}

fn stop(mut dev: Process) {
    dev.signal(Signal::TERM);
    dev.wait().ends_with(0, &[]);
}

fn faults(site: &Site) -> Json {
    json(&site.run("query posLength --format jsonl").results())["count"].take()
}

fn wait_for_faults(site: &Site, count: u64) {
    eventually(&format!("{count} segments are too short"), || (faults(site) == count).then_some(()));
}

fn wait_for_message(dev: &Process, phrase: &str) {
    eventually(phrase, || dev.errors().contains(phrase).then_some(()));
}

#[test]
fn a_watcher_sees_the_difference_and_every_coordinator_keeps_it() {
    let mut cluster = Cluster::railway(3, 2);
    cluster.apply(&set_length("mainLine", 901));
    let watch = cluster.spawn("watch posLength --from 1 --format jsonl");
    let mut sensors = Watcher::start(&cluster, "monitors");

    edit(&cluster, "railway/model.xmi", "-240", "240");
    let spur = r#"<elements xsi:type="railway:Segment" xmi:id="spur" length="-1" monitoredBy="lineSensor"/></regions>"#;
    edit(&cluster, "railway/model.xmi", "</regions>", spur);
    cluster.run("load railway/model.xmi").refuses(&["--replace"]);
    let saved = cluster.run("load --replace railway/model.xmi");
    assert!(saved.stdout.starts_with("version 2: 26 objects"));
    saved.ends_with(0, &["transactions have edited railway/model.xmi", "1 object added, 0 removed, 4 changed"]);
    let news = std::iter::repeat_with(|| change(&watch.line())).find(|news| news[0] == 2).unwrap();
    assert_eq!(news, json!([2, [[{"ref": "spur"}, -1]], [[{"ref": "platform"}, -240]]]));
    assert!(cluster.run("load --replace railway").results().starts_with("version 2: "));

    let depot = r#"<eClassifiers xsi:type="ecore:EClass" name="Depot"/><eClassifiers "#;
    edit(&cluster, "railway/railway.ecore", "<eClassifiers ", depot);
    edit(&cluster, "railway/model.xmi", "length=\"-1\"", "length=\"1\"");
    cluster.run("load --replace railway").ends_with(0, &["1 changed"]);
    assert_eq!(change(&watch.line()), json!([3, [], [[{"ref": "spur"}, -1]]]));

    cluster.kill(&[cluster.leader()]);
    sensors.agrees_with(&cluster);
    assert!(sensors.lines.iter().all(|line| !line.contains("reset")));
    let expected = Site::run(&cluster, "run railway --pattern monitors --format csv").results();
    assert_eq!(cluster.run("query monitors --format csv").results(), expected.replace("\n0,", "\n3,"));
    edit(&cluster, "railway/railway.ecore", "name=\"length\"", "name=\"extent\"");
    cluster.run("load --replace railway").refuses(&["railway.ecore:", "`Segment.length` is removed or renamed"]);
}

#[test]
fn files_are_listed_unloaded_and_loaded_again() {
    let cluster = Cluster::railway(1, 1);
    let kinds = || -> Vec<_> {
        cluster.run("files --format jsonl").results().lines().map(|line| json(line)["kind"].take()).collect()
    };
    assert_eq!([kinds().first(), kinds().last()], [Some(&json!("metamodel")), Some(&json!("model"))]);
    let mut watcher = Watcher::start(&cluster, "posLength");
    cluster.run("unload railway.ecore").refuses(&["is in use by railway/model.xmi"]);
    cluster.run("unload modle.xmi").refuses(&["did you mean `model.xmi`"]);

    fs::rename(cluster.path("railway/model.xmi"), cluster.path("kept.xmi")).unwrap();
    assert!(cluster.run("unload certs/../railway/model.xmi").results().starts_with("version 1: 0 objects"));
    watcher.read_to(1);
    assert_eq!(change(&watcher.lines[1]), json!([1, [], [[{"ref": "platform"}, -240]]]));
    cluster.run("load kept.xmi").results();
    watcher.agrees_with(&cluster);
    assert!(cluster.run("unload railway kept.xmi").results().ends_with(": 0 objects, 0 patterns\n"));
    assert!(kinds().is_empty());
}

#[test]
fn dev_follows_each_save_and_outlasts_a_broken_one() {
    let (site, port) = (Site::new(), Port::reserve());
    let dev = serving(&site, &port, "--workers 1 --watch railway");
    let assert_line = |start: &str, end: &str| {
        let line = dev.line();
        assert!(line.starts_with(start) && line.ends_with(&format!("{end})")), "{line}");
    };
    let mended = site.read("railway/model.xmi").replace("-240", "240");

    site.write("railway/model.xmi", &mended[..mended.len() / 2]);
    wait_for_message(&dev, "waiting for the next save");
    site.write("railway/model.xmi", "");
    assert_line("version 0: 25 objects", "railway/model.xmi");
    assert!(dev.errors().contains("railway/model.xmi is empty"));
    assert_eq!(faults(&site), 1);

    site.write("draft", &mended);
    fs::rename(site.path("draft"), site.path("railway/model.xmi")).unwrap();
    assert_line("version 1: 25 objects", "railway/model.xmi");
    assert_eq!(faults(&site), 0);

    site.write("draft", mended.replace("900", "0"));
    fs::rename(site.path("draft"), site.path("railway/second.xmi")).unwrap();
    assert_line("version 2: 50 objects", "railway/second.xmi");
    assert_eq!(faults(&site), 1);
    fs::remove_file(site.path("railway/second.xmi")).unwrap();
    assert_line("version 3: 25 objects", "railway/second.xmi");
    assert_eq!(faults(&site), 0);
    stop(dev);
}

#[test]
fn dev_takes_a_save_that_it_missed_only_if_it_watches() {
    let (site, port) = (Site::new(), Port::reserve());
    let faults_with = |flag: &str| {
        let dev = serving(&site, &port, &format!("--workers 0 --data kept {flag} railway"));
        let count = faults(&site);
        stop(dev);
        count
    };
    assert_eq!(faults_with("--watch"), 1);
    site.write("railway/model.xmi", site.read("railway/model.xmi").replace("-240", "240"));
    assert_eq!([faults_with(""), faults_with("--watch")], [1, 0]);
}

#[test]
fn dev_unloads_at_its_start_what_has_gone_meanwhile() {
    let (site, port) = (Site::new(), Port::reserve());
    let serve = |folder: &str| {
        let dev = serving(&site, &port, &format!("--workers 0 --data kept --watch {folder}"));
        assert_eq!(faults(&site), 1);
        let files = site.run("files --format csv").results();
        stop(dev);
        files
    };
    let files = serve("railway");
    fs::rename(site.path("railway/model.xmi"), site.path("railway/station.xmi")).unwrap();
    let files = files.replace("model.xmi", "station.xmi");
    assert_eq!(serve("railway"), files);
    fs::rename(site.path("railway"), site.path("moved")).unwrap();
    assert_eq!(serve("moved"), files.replace("/railway/", "/moved/"));
}

#[test]
fn a_load_tells_of_what_is_gone_and_a_deleted_folder_is_unloaded() {
    let cluster = Cluster::railway(1, 1);
    fs::rename(cluster.path("railway/model.xmi"), cluster.path("railway/station.xmi")).unwrap();
    cluster.run("load --replace railway").ends_with(0, &["railway/model.xmi is gone", "`retemesh unload`"]);
    fs::remove_dir_all(cluster.path("railway")).unwrap();
    assert!(cluster.run("unload railway").results().ends_with(": 0 objects, 0 patterns\n"));
}

#[test]
fn dev_passes_over_backups_and_reads_again_what_it_left_out() {
    let (site, port) = (Site::new(), Port::reserve());
    edit(&site, "railway/model.xmi", "length=\"-240\"", "length=\"-240\" gauge=\"7\"");
    let dev = serving(&site, &port, "--workers 0 --lenient --watch railway");

    site.write("railway/model.xmi~", site.read("railway/model.xmi"));
    let int = "ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EInt";
    let features =
        format!(r#"name="gauge" eType="{int}"/><eStructuralFeatures xsi:type="ecore:EAttribute" name="length""#);
    edit(&site, "railway/railway.ecore", "name=\"length\"", &features);
    assert!(dev.line().ends_with("(after railway/railway.ecore)"));
    let platform = site.run("get platform").results();
    assert!(platform.lines().any(|line| line.contains("gauge") && line.contains('7')), "{platform}");
    stop(dev);
}

#[test]
fn dev_unloads_a_builds_copy_once_it_has_caught_up() {
    let (site, port) = (Site::new(), Port::reserve());
    let build = || site.write("railway/bin/model.xmi", site.read("railway/model.xmi"));
    fs::create_dir(site.path("railway/bin")).unwrap();
    build();
    edit(&site, "railway/model.xmi", "-240", "240");
    let dev = watching(&site, &port);
    wait_for_faults(&site, 1);
    build();
    wait_for_faults(&site, 0);
    stop(dev);
}

#[test]
fn dev_unloads_what_is_missing_when_its_folder_comes_back() {
    let (site, port) = (Site::new(), Port::reserve());
    let dev = watching(&site, &port);
    fs::rename(site.path("railway"), site.path("away")).unwrap();
    wait_for_message(&dev, "railway/model.xmi is gone, and stays");
    wait_for_faults(&site, 1);
    fs::remove_file(site.path("away/model.xmi")).unwrap();
    fs::rename(site.path("away"), site.path("railway")).unwrap();
    wait_for_faults(&site, 0);
    stop(dev);
}

#[test]
fn dev_follows_a_move_and_a_save_that_keeps_the_length_and_the_time() {
    let (site, port) = (Site::new(), Port::reserve());
    let dev = watching(&site, &port);
    site.write("edit.jsonl", set_length("mainLine", -1));
    site.run("apply edit.jsonl").results();
    fs::create_dir(site.path("railway/models")).unwrap();
    let moved = site.path("railway/models/model.xmi");
    fs::rename(site.path("railway/model.xmi"), &moved).unwrap();
    eventually("it has moved", || site.run("files").results().contains("models/model.xmi").then_some(()));
    wait_for_faults(&site, 2);

    site.write("draft", site.read("railway/models/model.xmi").replace("-240", "2400"));
    let time = moved.metadata().unwrap().modified().unwrap();
    fs::File::open(site.path("draft")).unwrap().set_modified(time).unwrap();
    fs::rename(site.path("draft"), moved).unwrap();
    wait_for_faults(&site, 0);
    stop(dev);
}

#[test]
fn dev_serves_what_it_has_stored_until_a_broken_file_is_mended() {
    let (site, port) = (Site::new(), Port::reserve());
    stop(watching(&site, &port));
    let patterns = site.read("railway/railway.vql");
    site.write("railway/railway.vql", format!("{patterns} pattern"));
    edit(&site, "railway/model.xmi", "-240", "240");
    let dev = watching(&site, &port);
    wait_for_message(&dev, "waiting for the next save");
    wait_for_faults(&site, 1);
    site.write("railway/railway.vql", patterns);
    wait_for_faults(&site, 0);

    site.write("railway/model.xmi", LFS_POINTER);
    wait_for_message(&dev, "LFS");
    stop(dev);
}

#[test]
fn dev_keeps_at_its_start_the_files_that_are_empty() {
    let (site, port) = (Site::new(), Port::reserve());
    stop(watching(&site, &port));
    for emptied in ["railway/railway.vql", "railway/model.xmi", "railway/railway.ecore"] {
        site.write(emptied, "");
        let dev = watching(&site, &port);
        wait_for_message(&dev, &format!("{emptied} is empty, and stays"));
        assert!(!dev.errors().contains("error"), "{}", dev.errors());
        wait_for_faults(&site, 1);
        stop(dev);
    }
}

#[test]
fn dev_tells_at_its_start_of_a_file_that_its_folder_has_left_behind() {
    let (site, port) = (Site::new(), Port::reserve());
    fs::rename(site.path("railway"), site.path("earlier")).unwrap();
    let dev = serving(&site, &port, "--workers 0 --data kept --watch earlier");
    stop(dev);
    fs::rename(site.path("earlier"), site.path("railway")).unwrap();
    fs::remove_file(site.path("railway/model.xmi")).unwrap();
    let dev = watching(&site, &port);
    wait_for_message(&dev, "earlier/model.xmi is still loaded, but is not among the watched files");
    assert_eq!(dev.errors().matches("still loaded").count(), 1);
    stop(dev);
}

#[test]
fn dev_serves_what_it_has_stored_when_a_file_cannot_even_be_sent() {
    let (site, port) = (Site::new(), Port::reserve());
    stop(watching(&site, &port));
    site.write("railway/railway.vql", LFS_POINTER);
    let dev = watching(&site, &port);
    wait_for_message(&dev, "LFS");
    wait_for_faults(&site, 1);
    stop(dev);
}
