//! An edit must cost no more in a larger model. These counts, unlike times, do not depend on the machine's load.

use std::sync::Arc;

use retemesh_bench::railway::Scenario;
use retemesh_engine::{Engine, Limits, Query, Transaction, Value};
use retemesh_model::changes::ChangeReader;

use crate::railway::{EXAMPLE, RULES, edits, model};
use crate::switchboard::Switchboard;

/// The larger model begins with the regions of the smaller, so the same edits suit both.
const SIZES: [u32; 2] = [2, 32];
/// Plans follow a model's statistics, and rows fall to other shards.
const TOLERANCE: f64 = 1.25;

/// Each count, with what it may differ by for an edit however small it is.
const COUNTS: [(&str, f64); 4] = [("rows", 0.5), ("messages", 0.5), ("allocations", 0.5), ("allocated bytes", 64.0)];

/// A pattern for which a short segment has as many matches as the model has routes.
const SPRAWLING: &str = r#"
    import "http://www.semanticweb.org/ontologies/2015/trainbenchmark"
    pattern sprawling(segment : Segment, route : Route, near : java Integer) {
        Segment.length(segment, length); check(length <= 0); Route.id(route, id); near == eval(id + length);
    }"#;

/// They leave the model as it was.
fn transactions() -> Vec<Transaction> {
    let edits = edits(SIZES[0], Scenario::Repair, 1);
    let edits = ChangeReader::new("edits", &edits[..], Limits::default()).map(Result::unwrap);
    let visits = (0..10).flat_map(|region| {
        let (key, region) = (format!("new{region}"), format!("//@regions.{region}"));
        let arrival = Transaction::new().create_in(&key, "Segment", &region, "elements");
        let arrival = arrival.add(&key, "monitoredBy", Value::object(format!("{region}/@sensors.0")));
        let arrival = arrival.add(&key, "connectsTo", Value::object(format!("{region}/@elements.1")));
        [arrival, Transaction::new().delete(&key)]
    });
    edits.chain(visits).collect()
}

/// The [`COUNTS`] of the mean edit.
fn cost(size: u32, workers: u32, patterns: &[&str]) -> [f64; 4] {
    let board = Arc::new(Switchboard::default());
    let builder = Engine::builder().path(format!("{EXAMPLE}/railway.ecore")).path(format!("{EXAMPLE}/railway.vql"));
    let builder = builder.text("sprawling.vql", SPRAWLING).text("model.xmi", model(size, Scenario::Repair, 1));
    let builder = if workers == 0 { builder.containers(1) } else { builder.cluster(board.cluster(workers)) };
    let mut engine = builder.build().unwrap();
    engine.install_all(patterns.iter().map(|&pattern| Query::new(pattern))).unwrap();

    let transactions = transactions();
    let play = |engine: &mut Engine| transactions.iter().for_each(|edit| _ = engine.apply(edit).unwrap());
    let so_far = |engine: &Engine| [engine.rows_touched() + board.rows_touched(), board.messages()];
    // The first edits pay once for buffers, and for room in what was built to fit.
    play(&mut engine);
    let before = so_far(&engine);
    let allocated = allocation_counter::measure(|| play(&mut engine));
    let after = so_far(&engine);
    let counts = [after[0] - before[0], after[1] - before[1], allocated.count_total, allocated.bytes_total];
    assert!(counts[0] > 0 && (counts[1] > 0) == (workers > 0), "the counters miss the work: {counts:?}");
    counts.map(|count| count as f64 / transactions.len() as f64)
}

fn growing(workers: u32, patterns: &[&str]) -> Vec<&'static str> {
    let [small, large] = SIZES.map(|size| cost(size, workers, patterns));
    let mut growing = Vec::new();
    for (((name, slack), small), large) in COUNTS.into_iter().zip(small).zip(large) {
        println!("{name} for an edit: {small:.2} at size {}, {large:.2} at size {}", SIZES[0], SIZES[1]);
        growing.extend((large > small * TOLERANCE + slack).then_some(name));
    }
    growing
}

#[test]
fn an_edit_costs_the_same_in_a_larger_model() {
    assert_eq!(growing(0, &RULES), [""; 0]);
}

#[test]
fn so_it_does_on_workers() {
    assert_eq!(growing(3, &RULES), [""; 0]);
}

#[test]
fn a_cost_that_grows_is_noticed() {
    let growing = growing(3, &["sprawling"]);
    assert!(growing.contains(&"rows") && growing.contains(&"allocated bytes"), "{growing:?}");
}
