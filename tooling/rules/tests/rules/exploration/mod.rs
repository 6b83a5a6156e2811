//! Exploration, against answers that are known without it.

mod examples;
mod merging;
mod strategies;

use retemesh_engine::{Engine, Transaction};
use retemesh_rules::Agenda;
use retemesh_rules::exploration::{Exploration, Outcome};

/// The rules of a test begin on line 2 of `net.rules`.
fn net(rules: &str, model: &Transaction) -> Agenda {
    let patterns = r#"package net import "urn:net"
        pattern seed(s : Seed) { Seed(s); }
        pattern vertex(v : Vertex) { Vertex(v); }
        pattern size(v : Vertex, n) { Vertex.size(v, n); }
        pattern edge(a : Vertex, b : Vertex) { Vertex.edges(a, b); }
        pattern apart(a : Vertex, b : Vertex) { a != b; neg Vertex.edges(a, b); }"#;
    let builder = Engine::builder().text("net.ecore", include_str!("net.ecore")).text("net.vql", patterns);
    let builder = builder.text("net.rules", format!("package net import \"urn:net\"\n{rules}"));
    let mut agenda = Agenda::new(builder.build().unwrap_or_else(|error| panic!("{error}")));
    agenda.apply(model).unwrap();
    agenda
}

fn seed() -> Transaction {
    Transaction::new().create("s", "Seed")
}

fn vertices(keys: &[&str]) -> Transaction {
    keys.iter().fold(Transaction::new(), |model, key| model.create(key, "Vertex"))
}

fn lengths(outcome: &Outcome) -> Vec<usize> {
    outcome.solutions.iter().map(|solution| solution.steps.len()).collect()
}

/// The outcome, which other numbers of threads and containers give too.
#[track_caller]
fn agreed(exploration: &Exploration, agenda: &Agenda) -> Outcome {
    let outcome = exploration.run(agenda).unwrap();
    for (threads, containers) in [(2, 1), (5, 1), (1, 4)] {
        let other = exploration.clone().threads(threads).containers(containers).run(agenda).unwrap();
        assert_eq!(other, outcome, "{threads} threads, {containers} containers");
    }
    outcome
}
