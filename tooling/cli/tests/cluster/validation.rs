//! `validate` as it follows files, and on a cluster.

use std::fs;

use crate::harness::{Cluster, Process, Site, eventually, json};

const AUTOMOTIVE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/automotive");

fn site() -> Site {
    let site = Site::new();
    fs::create_dir(site.path("car")).unwrap();
    for file in fs::read_dir(AUTOMOTIVE).unwrap().flatten() {
        fs::copy(file.path(), site.path("car").join(file.file_name())).unwrap();
    }
    site
}

/// The next lines of a watch, each as its change and its message.
fn changes<const N: usize>(watch: &Process) -> [String; N] {
    std::array::from_fn(|_| {
        let line = json(&watch.line());
        format!("{} {}", line["change"].as_str().unwrap(), line["message"].as_str().unwrap())
    })
}

#[test]
fn a_watch_outlasts_files_that_are_half_saved() {
    let site = site();
    let (model, patterns) = (site.read("car/vehicle.xmi"), site.read("car/automotive.vql"));
    let watch = site.spawn("validate car --watch --format jsonl");
    assert!(changes::<4>(&watch).iter().all(|change| change.starts_with("added")));

    for (file, text, complaint) in [
        ("car/vehicle.xmi", "", "vehicle.xmi has become empty"),
        ("car/vehicle.xmi", &model[..20], "vehicle.xmi is no model any more"),
        ("car/vehicle.xmi", &model[..model.len() / 2], "vehicle.xmi:1"),
        ("car/automotive.vql", "", "automotive.vql has become empty"),
    ] {
        site.write(file, text);
        eventually(complaint, || watch.errors().contains(complaint).then_some(()));
    }
    site.write("car/vehicle.xmi", model.replace(r#"startPosition="8""#, r#"startPosition="24""#));
    site.write("car/automotive.vql", patterns);
    let message = |bit| format!("PDU Odometer maps WheelRight at bit {bit}, but not WheelSpeeds");
    assert_eq!(changes(&watch), [format!("removed {}", message(8)), format!("added {}", message(24))]);
}

#[test]
fn a_cluster_has_the_violations_of_its_files_and_they_follow_edits() {
    let cluster = Cluster::at(site()).start(1, 1);
    cluster.run("load car").results();
    let without_lines = |text: String| {
        let lines = text.lines().map(json).map(|mut line| {
            line.as_object_mut().unwrap().remove("line");
            line
        });
        lines.collect::<Vec<_>>()
    };
    let [remote, local] =
        ["validate", "validate car"].map(|it| cluster.run(&format!("{it} --format jsonl")).ends_with(1, &[]));
    assert_eq!(without_lines(remote), without_lines(local));

    let watch = cluster.spawn("validate --watch --format jsonl");
    changes::<4>(&watch);
    cluster.apply(r#"{"op":"set","on":"Can1","feature":"name","value":"Body"}"#);
    let message = |channel| format!("channel {channel} triggers PDU EngineStatus, but not its I-signal OilLevel_I");
    assert_eq!(changes(&watch), [format!("removed {}", message("Can1")), format!("added {}", message("Body"))]);

    // New patterns take no version.
    let more = r#"import "urn:retemesh:automotive"
        @Constraint(key = c, severity = "info", message = "$c$") private pattern channel(c) { Channel(c); }"#;
    cluster.write("more.vql", more);
    cluster.run("load more.vql").results();
    assert_eq!(changes(&watch), ["added Body"]);

    cluster.run("apply car/repairs.jsonl").results();
    assert_eq!(cluster.run("validate").results(), "car/vehicle.xmi: info: Body [channel at Can1]\n1 info\n");
}
