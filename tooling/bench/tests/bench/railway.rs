//! Generated railway models and edits, as the engine sees them with the example's metamodel and rules.

use retemesh_bench::railway::{Scenario, generate, generate_edits};
use retemesh_engine::{Engine, Limits, Query, QueryId};
use retemesh_model::changes::ChangeReader;
use xxhash_rust::xxh3::xxh3_64;

pub const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/railway");
pub const RULES: [&str; 6] =
    ["posLength", "switchMonitored", "routeSensor", "switchSet", "connectedSegments", "semaphoreNeighbor"];

pub fn model(size: u32, scenario: Scenario, seed: u64) -> String {
    let mut xmi = Vec::new();
    generate(size, scenario, seed, &mut xmi).unwrap();
    String::from_utf8(xmi).unwrap()
}

pub fn edits(size: u32, scenario: Scenario, seed: u64) -> Vec<u8> {
    let mut lines = Vec::new();
    generate_edits(size, scenario, seed, 150, &mut lines).unwrap();
    lines
}

fn load(size: u32, scenario: Scenario, seed: u64) -> (Engine, Vec<QueryId>) {
    let builder = Engine::builder().path(format!("{EXAMPLE}/railway.ecore")).path(format!("{EXAMPLE}/railway.vql"));
    let mut engine = builder.text("model.xmi", model(size, scenario, seed)).containers(1).build().unwrap();
    let rules = engine.install_all(RULES.map(Query::new)).unwrap();
    assert_eq!(engine.take_warnings(), []);
    (engine, rules)
}

fn counts(engine: &mut Engine, rules: &[QueryId]) -> Vec<u64> {
    rules.iter().map(|&rule| engine.count(rule).unwrap()).collect()
}

#[test]
fn the_seed_decides_the_bytes() {
    let hashes =
        |seed| [model(2, Scenario::Repair, seed).into(), edits(2, Scenario::Repair, seed)].map(|file| xxh3_64(&file));
    // Fixed, so that a machine or a dependency that draws differently is noticed.
    assert_eq!(hashes(1), [7_684_198_928_913_619_360, 13_176_499_481_757_719_546]);
    assert!(hashes(2).iter().all(|hash| !hashes(1).contains(hash)));
}

#[test]
fn a_batch_model_has_no_fault() {
    let (mut engine, rules) = load(8, Scenario::Batch, 1);
    assert!(engine.object_count() > 10_000);
    assert_eq!(counts(&mut engine, &rules), [0; 6]);
}

#[test]
fn a_repair_model_has_faults_at_the_expected_rates() {
    let (mut engine, rules) = load(64, Scenario::Repair, 1);
    let routes = 320.0;
    let (switches, sensors, segments) = (routes * 10.0, routes * 50.0, routes * 50.0 * 5.05);
    let all_sensors_loose = (1..=9).map(|sensors| 0.18_f64.powi(sensors)).sum::<f64>() / 9.0;
    let required = 0.82 * 0.9;
    // Each expectation comes with a tolerance of about three standard deviations.
    let expected = [
        (segments * 0.1, 0.1),
        (switches * all_sensors_loose, 0.35),
        (sensors * 0.82 * 0.1, 0.13),
        (switches * 0.75 * 0.15 * 2.0 / 3.0, 0.24),
        (sensors * 0.05, 0.15),
        (routes * 0.25 * required * 5.0 * required, 0.42),
    ];
    for ((rule, count), (mean, tolerance)) in RULES.iter().zip(counts(&mut engine, &rules)).zip(expected) {
        assert!((count as f64 / mean - 1.0).abs() < tolerance, "{rule} has {count} matches, not about {mean}");
    }
}

#[test]
fn an_edit_breaks_a_rule_and_the_next_undoes_it() {
    for (size, scenario) in [(1, Scenario::Batch), (2, Scenario::Inject), (2, Scenario::Repair)] {
        let (mut engine, rules) = load(size, scenario, 3);
        let (loaded, mut broken) = (counts(&mut engine, &rules), [false; 6]);
        for transaction in ChangeReader::new("edits", &edits(size, scenario, 3)[..], Limits::default()) {
            let transaction = transaction.unwrap();
            assert_eq!(transaction.operations.len(), 1);
            let version = engine.apply(&transaction).unwrap();
            let now = counts(&mut engine, &rules);
            if version.is_multiple_of(2) {
                assert_eq!(now, loaded);
                continue;
            }
            let grown: Vec<usize> = (0..RULES.len()).filter(|&rule| now[rule] > loaded[rule]).collect();
            assert!(!grown.is_empty(), "{transaction:?} breaks nothing");
            grown.into_iter().for_each(|rule| broken[rule] = true);
        }
        assert_eq!((engine.version(), broken), (300, [true; 6]));
    }
}
