//! The automotive workload has the violations that its generator has worked out.

use std::collections::BTreeMap;
use std::fs;

use retemesh_bench::Kind;
use retemesh_engine::{Engine, Limits};
use retemesh_model::changes::ChangeReader;
use serde_json::{Value, json};

const SIZE: u32 = 10_001;

fn counts(engine: &mut Engine) -> Value {
    let (findings, mut counts) = (engine.violations(&[]).unwrap(), BTreeMap::<_, u32>::new());
    for violation in findings.violations {
        let name = &findings.constraints[violation.constraint as usize].name;
        *counts.entry(name.trim_start_matches("automotive.")).or_default() += 1;
    }
    json!(counts)
}

#[test]
fn half_of_the_elements_are_faulty_and_the_network_is_smaller_than_the_model() {
    let folder = tempfile::tempdir().unwrap();
    Kind::Automotive.at(SIZE).write(1, folder.path()).unwrap();
    let read = |name| fs::read(folder.path().join(name)).unwrap();
    let answers: Value = serde_json::from_slice(&read("answers.json")).unwrap();
    let mut loaded = None;
    let model =
        allocation_counter::measure(|| loaded = Engine::builder().path(folder.path()).containers(1).build().ok());
    let mut engine = loaded.unwrap();
    engine.install_constraints(&[]).unwrap();

    assert_eq!((engine.object_count(), &counts(&mut engine)), (SIZE as usize, &answers["counts"]["start"]));
    let faulty = engine.violations(&[]).unwrap().violations.len() as f64 / f64::from(SIZE);
    assert!((0.49..0.51).contains(&faulty), "{faulty}");
    assert!(engine.memory()[0] <= model.bytes_current as u64, "{:?} against {model:?}", engine.memory());

    for transaction in ChangeReader::new("changes", &read("changes.jsonl")[..], Limits::default()) {
        engine.apply(&transaction.unwrap()).unwrap();
    }
    assert_eq!(counts(&mut engine), answers["counts"]["end"]);
}
