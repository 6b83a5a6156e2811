//! Every kind of workload loads, takes its changes, and ends with the answers that it is known to have.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use clap::ValueEnum;
use retemesh_bench::{Kind, Workload};
use retemesh_engine::{Engine, Limits, Query, Value};
use retemesh_model::changes::ChangeReader;
use tempfile::TempDir;
use xxhash_rust::xxh3::xxh3_64;

fn write(workload: Workload, seed: u64) -> TempDir {
    let folder = TempDir::new().unwrap();
    workload.write(seed, folder.path()).unwrap();
    folder
}

fn json(folder: &Path, file: &str) -> serde_json::Value {
    serde_json::from_slice(&fs::read(folder.join(file)).unwrap()).unwrap()
}

/// The matches of each public pattern, kept up through the changes.
fn play(folder: &Path) -> BTreeMap<String, Vec<Vec<Value>>> {
    let mut engine = Engine::builder().path(folder).containers(1).build().unwrap();
    let names: Vec<_> = engine.patterns().into_iter().filter(|it| it.public).map(|pattern| pattern.name).collect();
    let queries = engine.install_all(names.iter().map(Query::new)).unwrap();
    for transaction in
        ChangeReader::new("changes", &fs::read(folder.join("changes.jsonl")).unwrap()[..], Limits::default())
    {
        engine.apply(&transaction.unwrap()).unwrap();
    }
    assert_eq!(engine.take_warnings(), []);
    names.into_iter().zip(queries).map(|(name, query)| (name, engine.matches(query).unwrap())).collect()
}

#[test]
fn the_seed_decides_the_changes() {
    for kind in [Kind::Cyclic, Kind::Dense, Kind::Acyclic, Kind::Recursion, Kind::Churn, Kind::Social] {
        let workload = kind.at(if kind == Kind::Social { 1 } else { 200 });
        let [first, again, other] =
            [1, 1, 2].map(|seed| xxh3_64(&fs::read(write(workload, seed).path().join("changes.jsonl")).unwrap()));
        assert!(first == again && first != other, "{workload}");
    }
}

#[test]
fn the_smallest_sizes_are_valid() {
    for &kind in Kind::value_variants() {
        let sizes = if matches!(kind, Kind::Railway | Kind::Social) { 1..=1 } else { 1..=3 };
        sizes.for_each(|size| assert!(!play(write(kind.at(size), 1).path()).is_empty()));
    }
}

#[test]
fn a_graph_is_the_same_as_json_and_as_a_model() {
    for kind in [Kind::Cyclic, Kind::Dense, Kind::Acyclic, Kind::Recursion] {
        let folder = write(kind.at(300), 1);
        let graph = json(folder.path(), "graph.json");
        let mut edges: Vec<[u32; 2]> = serde_json::from_value(graph["edges"].clone()).unwrap();
        for (edge, is_added) in serde_json::from_value::<Vec<([u32; 2], bool)>>(graph["edits"].clone()).unwrap() {
            assert_eq!(edges.contains(&edge), !is_added, "an edit of {kind:?} changes nothing");
            edges.retain(|other| *other != edge);
            edges.extend(is_added.then_some(edge));
        }
        assert_eq!(edges.iter().all(|[from, to]| from < to), kind == Kind::Acyclic);

        let listing = r#"import "urn:retemesh:digraph" pattern edge(from, to) { Vertex.next(from, to); }"#;
        fs::write(folder.path().join("patterns.vql"), listing).unwrap();
        let matches = &play(folder.path())["edge"];
        let has = |edge: &[u32; 2]| matches.contains(&edge.map(|vertex| Value::object(format!("v{vertex}"))).into());
        assert!(matches.len() == edges.len() && edges.iter().all(has), "{kind:?}");
    }
}

#[test]
fn combinatorial_has_every_row_of_different_objects_twice() {
    let matches = play(write(Kind::Combinatorial.at(7), 1).path());
    assert_eq!(matches.values().map(Vec::len).collect::<Vec<_>>(), [7 * 6 * 5 * 4; 2]);
}

#[test]
fn churn_ends_with_its_answers() {
    let folder = write(Kind::Churn.at(2_500), 1);
    let counts: BTreeMap<_, _> = play(folder.path()).into_iter().map(|(name, rows)| (name, rows.len())).collect();
    assert_eq!(serde_json::json!(counts), json(folder.path(), "answers.json")["counts"]["end"]);
}

#[test]
fn social_ends_with_its_answers() {
    let folder = write(Kind::Social.at(2), 1);
    let (matches, answers) = (play(folder.path()), json(folder.path(), "answers.json"));
    let expected: BTreeMap<String, i32> = serde_json::from_value(answers["counts"]["end"].clone()).unwrap();
    let expected: Vec<(Value, Value)> = expected.into_iter().map(|(id, score)| (id.into(), score.into())).collect();
    let scores: Vec<_> = matches.into_values().flatten().map(|row| (row[1].clone(), row[3].clone())).collect();
    assert!(scores.len() == expected.len() && scores.iter().all(|score| expected.contains(score)));
}
