//! A runaway pattern fails by name, and takes nothing else down.

use retemesh_engine::{Error, Limits, Query};

use crate::{SETUPS, builder, graph, link};

#[track_caller]
fn expect_failure(patterns: &str, lower: impl Fn(&mut Limits), flag: &str) {
    let mut limits = Limits::default();
    lower(&mut limits);
    for (containers, strategy) in SETUPS {
        let mut engine = builder(patterns).containers(containers).limits(limits).build().unwrap();
        let ids = engine.install_all(["leg", "p"].map(|name| Query::new(name).strategy(strategy))).unwrap();
        engine.apply(&graph(200, [(0, 1)])).unwrap();
        let Err(Error::Failed(failure)) = engine.matches(ids[1]) else { panic!("{strategy:?} on {containers} ended") };
        assert!(failure.message.contains("`p`") && failure.message.contains(flag), "{failure}");

        engine.apply(&link(1, 2)).unwrap();
        assert_eq!(engine.count(ids[0]).unwrap(), 2);
        assert!(matches!(engine.count(ids[1]), Err(Error::Failed(_))));
        assert!(matches!(engine.install(Query::new("p").strategy(strategy)), Err(Error::Failed(_))));
        engine.uninstall(ids[0]).unwrap();
        assert_eq!(engine.memory(), vec![0; containers]);
    }
}

const TRIPLES: &str = "pattern p(a : Stop, b : Stop, c : Stop) { Stop(a); Stop(b); Stop(c); }";

#[test]
fn a_cross_product_meets_the_row_limit() {
    expect_failure(TRIPLES, |limits| limits.rows = 100_000, "--max-rows");
}

#[test]
fn a_cross_product_meets_the_memory_limit() {
    expect_failure(TRIPLES, |limits| limits.memory = 1 << 20, "--memory-limit");
}

#[test]
fn an_endless_recursion_through_eval_meets_the_work_limit() {
    let counting = "pattern p(n : java Integer) { Stop.seats(_, n); } or { find p(m); n == eval(m + 1); }";
    expect_failure(counting, |limits| limits.work = 1_000_000, "--max-work");
}

#[test]
fn a_safe_recursion_on_a_cycle_meets_the_work_limit() {
    let liar = "@SafeRecursion pattern p(s : Stop) { Stop(s); neg find p(s); }";
    expect_failure(liar, |limits| limits.work = 1_000_000, "--max-work");
}

#[test]
fn a_string_that_doubles_for_ever_meets_the_token_limit() {
    let doubling = "pattern p(s : java String) { Stop(_); s == 'ab'; } or { find p(t); s == eval(t + t); }";
    expect_failure(doubling, |limits| limits.token_bytes = 1 << 16, "--max-token-bytes");
}
