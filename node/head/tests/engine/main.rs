//! The engine through its public API, on graphs of stops.

mod aggregates;
mod closures;
mod explanations;
mod expressions;
mod joins;
mod limits;
mod queries;
mod recursion;
mod why;

use retemesh_engine::{Builder, Engine, Query, QueryId, Strategy, Transaction, Value};

/// Every test of answers runs on each of these: containers, and a strategy.
const SETUPS: [(usize, Strategy); 3] = [(1, Strategy::Rete), (3, Strategy::Rete), (1, Strategy::Search)];

fn builder(patterns: &str) -> Builder {
    let patterns = format!("import \"urn:transit\"\npattern leg(a : Stop, b : Stop) {{ Stop.to(a, b); }}\n{patterns}");
    Engine::builder().text("transit.ecore", include_str!("transit.ecore")).text("transit.vql", patterns)
}

fn stop(number: usize) -> String {
    format!("s{number}")
}

fn at(number: usize) -> Value {
    Value::object(stop(number))
}

/// Creates the stops `s0`, `s1` and so on, and links them.
fn graph(stops: usize, legs: impl IntoIterator<Item = (usize, usize)>) -> Transaction {
    let created = (0..stops).fold(Transaction::new(), |edit, number| edit.create(&stop(number), "Stop"));
    legs.into_iter().fold(created, |edit, (from, to)| edit.add(&stop(from), "to", at(to)))
}

fn link(from: usize, to: usize) -> Transaction {
    Transaction::new().add(&stop(from), "to", at(to))
}

fn cut(from: usize, to: usize) -> Transaction {
    Transaction::new().remove(&stop(from), "to", at(to))
}

/// Matches as text, such as `s0 3, s1 0`.
fn shown(rows: &[Vec<Value>]) -> String {
    let row = |row: &Vec<Value>| row.iter().map(Value::to_string).collect::<Vec<_>>().join(" ");
    rows.iter().map(row).collect::<Vec<_>>().join(", ")
}

/// Asserts what `read` gives after each transaction, in every setup.
#[track_caller]
fn follow<T: PartialEq<E> + std::fmt::Debug, E: std::fmt::Debug>(
    patterns: &str,
    query: &Query,
    steps: &[(Transaction, E)],
    read: impl Fn(&mut Engine, QueryId) -> T,
) {
    for (containers, strategy) in SETUPS {
        let mut engine = builder(patterns).containers(containers).build().unwrap();
        let id = engine.install(query.clone().strategy(strategy)).unwrap();
        for (transaction, expected) in steps {
            let version = engine.apply(transaction).unwrap();
            assert_eq!(read(&mut engine, id), *expected, "version {version}, {strategy:?} on {containers}");
        }
    }
}

/// Follows the matches of the pattern `p`.
#[track_caller]
fn expect_matches(patterns: &str, steps: &[(Transaction, &str)]) {
    follow(patterns, &Query::new("p"), steps, |engine, id| shown(&engine.matches(id).unwrap()));
}

/// Follows the number of matches of the pattern `p`.
#[track_caller]
fn expect_counts(patterns: &str, steps: &[(Transaction, u64)]) {
    follow(patterns, &Query::new("p").count_only(), steps, |engine, id| engine.count(id).unwrap());
}
