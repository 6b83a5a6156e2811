//! Transitive closures, above all those with too many pairs to list.

use retemesh_engine::{Limits, Query, Transaction, Value};

use crate::{at, builder, cut, expect_counts, expect_matches, follow, graph, link, stop};

const REACH: &str = "pattern reach(a : Stop, b : Stop) { find leg+(a, b); }";
/// A ring of this many has more pairs than an `int` can count, and than the limits would let anybody list.
const RING: usize = 50_000;

fn ring() -> Transaction {
    graph(RING, (0..RING).map(|from| (from, (from + 1) % RING)))
}

#[test]
fn deleting_a_stop_on_a_cycle_retracts_each_pair_once() {
    expect_matches(
        "pattern p(a : Stop, b : Stop) { find leg+(a, b); }",
        &[
            (graph(3, [(0, 1), (1, 0), (1, 2), (0, 2)]), "s0 s0, s0 s1, s0 s2, s1 s0, s1 s1, s1 s2"),
            (Transaction::new().delete("s1"), "s0 s2"),
        ],
    );
}

#[test]
fn pairs_are_counted_without_being_listed() {
    let stops = RING as u64;
    expect_counts(
        "pattern p(a : Stop, b : Stop) { find leg+(a, b); }",
        &[(ring(), stops * stops), (cut(0, 1), stops * (stops - 1) / 2)],
    );
    expect_counts("pattern p(a : Stop, b : Stop) { find leg*(a, b); }", &[(ring(), stops * stops)]);
    expect_counts(&format!("{REACH} pattern p(a : Stop) {{ {RING} == count find reach(a, _); }}"), &[(ring(), stops)]);
}

#[test]
fn pairs_are_counted_as_their_sources_come_and_go() {
    let steps = |counts: [u64; 5]| {
        let fork = graph(4, [(0, 1), (1, 2), (1, 3)]).set("s1", "depot", true);
        let edits =
            [fork, link(2, 0), Transaction::new().set("s2", "depot", true), cut(1, 2), Transaction::new().delete("s1")];
        Vec::from_iter(edits.into_iter().zip(counts))
    };
    for (body, counts) in [
        ("find leg+(a, b);", [5, 12, 12, 6, 1]),
        ("find leg*(a, b);", [9, 13, 13, 10, 4]),
        ("Stop.depot(a, true); find leg+(a, b);", [2, 4, 8, 4, 1]),
        ("Stop.depot(b, true); find leg+(a, b);", [1, 3, 6, 2, 0]),
    ] {
        expect_counts(&format!("pattern p(a : Stop, b : Stop) {{ {body} }}"), &steps(counts));
    }
}

#[test]
fn sources_are_counted_backwards_too() {
    let patterns = format!(
        "pattern near(a : Stop, b : Stop) {{ find leg*(a, b); }}
        pattern p(b : Stop) {{ {RING} == count find near(_, b); }}"
    );
    expect_counts(&patterns, &[(ring(), RING as u64), (cut(0, 1), 1)]);
}

#[test]
fn what_any_of_many_sources_reaches_is_one_search() {
    let depots = || (10..RING).step_by(2).fold(ring(), |edit, at| edit.set(&stop(at), "depot", true));
    let stops = RING as u64;
    // Cut there, the ring is a line from s1 to s0, with depots from s10 to two stops before its end.
    for (closure, on_the_line) in [("leg+(d, s)", stops - 10), ("leg*(d, s)", stops - 9), ("leg+(s, d)", stops - 3)] {
        let patterns = format!("pattern p(s : Stop) {{ Stop.depot(d, true); find {closure}; }}");
        expect_counts(&patterns, &[(depots(), stops), (cut(0, 1), on_the_line)]);
    }
}

#[test]
fn a_body_may_chain_many_closures() {
    let hops: String =
        (0..150).map(|hop| format!("find leg+(v{hop}, v{}); Stop.seats(v{}, 0); ", hop + 1, hop + 1)).collect();
    let lasso = graph(5, [(0, 1), (1, 2), (2, 1), (2, 3)]);
    expect_counts(&format!("pattern p(v0 : Stop) {{ {hops} }}"), &[(lasso, 3), (cut(2, 1), 0)]);
}

#[test]
fn patterns_that_double_a_closure_share_it() {
    let doubled = (1..40).map(|n| {
        format!("pattern c{n}(a, b) {{ find c{0}(a, m); find c{0}(m, b); }} or {{ find c{0}(b, a); }}", n - 1)
    });
    let patterns = format!(
        "pattern c0(a, b) {{ find leg+(a, b); }} {} pattern p(a, b) {{ find c39(a, b); }}",
        doubled.collect::<String>()
    );
    expect_counts(&patterns, &[(graph(20, (0..20).map(|from| (from, (from + 1) % 20))), 400)]);
}

#[test]
fn two_searches_must_meet_at_one_stop() {
    let meeting = "pattern p() { Stop.depot(a, true); Stop.seats(b, 1); find leg+(a, m); find leg+(b, m); }";
    let apart = graph(4, [(0, 2), (1, 3)]).set("s0", "depot", true).set("s1", "seats", 1);
    expect_counts(meeting, &[(apart, 0), (link(2, 3), 1), (cut(1, 3), 0)]);
}

#[test]
fn a_narrow_class_at_both_ends_is_tested_pair_by_pair() {
    let ports = ring().create("east", "Port").create("west", "Port").add("east", "to", at(0));
    let ports = ports.add("s9", "to", Value::object("west"));
    expect_matches(&format!("{REACH} pattern p(a : Port, b : Port) {{ find reach(a, b); }}"), &[(ports, "east west")]);
}

#[test]
fn a_count_past_an_int_needs_a_long() {
    let total = |ty| format!("{REACH} pattern p(n : java {ty}) {{ n == count find reach(_, _); }}");
    expect_matches(&total("Long"), &[(Transaction::new(), "0"), (ring(), "2500000000")]);
    follow(&total("Integer"), &Query::new("p"), &[(ring(), true)], |engine, id| {
        engine.count(id).is_err_and(|error| error.to_string().contains("`java Long`"))
    });
}

#[test]
fn on_a_ring_pairs_are_tested_and_in_a_forest_targets_are_listed() {
    // Either way round, the other plan would pass the limit on rows.
    let patterns = "pattern p(a : Stop, b : Stop) {
        Stop.seats(a, m); check(m > 0); Stop.seats(b, n); check(n > 0); find leg+(a, b); }";
    let seated =
        |edit: Transaction, every| (0..RING).step_by(every).fold(edit, |edit, at| edit.set(&stop(at), "seats", 1));
    let twigs = graph(RING, (0..RING).step_by(2).map(|from| (from, from + 1)));
    for (model, count) in [(seated(ring(), 250), 200 * 200), (seated(twigs, 1), RING as u64 / 2)] {
        let mut limits = Limits::default();
        limits.rows = 1_000_000;
        let mut engine = builder(patterns).containers(1).limits(limits).build().unwrap();
        engine.apply(&model).unwrap();
        let pairs = engine.install(Query::new("p")).unwrap();
        assert_eq!(engine.count(pairs).unwrap(), count);
    }
}

#[test]
fn paths_from_an_existential_start_are_not_counted_twice() {
    let depots = graph(4, [(0, 2), (0, 3), (1, 3)]).set("s0", "depot", true).set("s1", "depot", true);
    expect_counts("pattern p(b : Stop) { Stop.depot(a, true); find leg+(a, b); }", &[(depots, 2), (cut(0, 3), 2)]);
}

#[test]
fn one_pair_is_tested_without_the_others() {
    let query = Query::new("reach").bind("a", at(9)).bind("b", at(2));
    follow(REACH, &query, &[(ring(), 1), (cut(0, 1), 0)], |engine, id| engine.count(id).unwrap());
}

#[test]
fn joins_and_negations_ask_only_for_their_own_keys() {
    let depots = || ring().set("s5", "depot", true).set("s7", "depot", true);
    let both = "Stop.depot(a, true); Stop.depot(b, true);";
    expect_matches(
        &format!("{REACH} pattern p(a : Stop, b : Stop) {{ {both} find reach(a, b); }}"),
        &[(depots(), "s5 s5, s5 s7, s7 s5, s7 s7"), (cut(0, 1), "s5 s7")],
    );
    expect_counts(
        &format!("{REACH} pattern p(a : Stop, b : Stop) {{ find leg(a, b); neg find reach(b, a); }}"),
        &[(ring(), 0), (cut(0, 1), RING as u64 - 1)],
    );
    expect_counts("pattern p(a : Stop) { find leg+(a, a); }", &[(ring(), RING as u64), (cut(0, 1), 0)]);
}
