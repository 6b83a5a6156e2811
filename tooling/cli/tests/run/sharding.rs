//! Worker processes share the Rete memory, rather than copy it.

use retemesh_bench::railway::{Scenario, generate};
use retemesh_engine::cluster::Cluster;
use retemesh_engine::{Engine, Query};
use retemesh_worker::LocalWorkers;

use crate::project::{BINARY, EXAMPLE, isolated};

/// The counts of the example's rules on a generated model, and the bytes in each container.
fn evaluate(cluster: Option<Cluster>) -> (Vec<u64>, Vec<u64>) {
    let mut model = Vec::new();
    generate(16, Scenario::Repair, 1, &mut model).unwrap();
    let mut builder = Engine::builder()
        .path(format!("{EXAMPLE}/railway.ecore"))
        .path(format!("{EXAMPLE}/railway.vql"))
        .text("model.xmi", String::from_utf8(model).unwrap())
        .containers(1);
    if let Some(cluster) = cluster {
        builder = builder.cluster(cluster);
    }
    let mut engine = builder.build().unwrap();
    let public = engine.patterns().into_iter().filter(|pattern| pattern.public);
    let rules = engine.install_all(public.map(|pattern| Query::new(&pattern.name).count_only())).unwrap();
    (rules.into_iter().map(|rule| engine.count(rule).unwrap()).collect(), engine.memory())
}

#[test]
fn none_of_four_workers_holds_more_than_two_fifths_of_the_memory() {
    let shard = || {
        let mut command = isolated(BINARY);
        command.arg("shard");
        command
    };
    let mut workers = LocalWorkers::spawn(4, shard).unwrap();
    let (counts, memory) = evaluate(Some(workers.cluster()));
    assert_eq!(counts, evaluate(None).0);
    // A lone container stores no partial results, so the same network undivided is that of one worker.
    let mut lone_worker = LocalWorkers::spawn(1, shard).unwrap();
    let (_, undivided) = evaluate(Some(lone_worker.cluster()));

    let (total, largest) = (memory.iter().sum::<u64>(), *memory.iter().max().unwrap());
    assert_eq!(memory.len(), 5, "the head and four workers");
    assert!(largest * 5 <= total * 2, "{memory:?}");
    // Four full copies would each be a quarter of the total, too.
    assert!(largest * 2 < undivided[1], "{memory:?} against {undivided:?}");
}
