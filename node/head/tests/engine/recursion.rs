//! Recursive patterns.

use retemesh_engine::Transaction;

use crate::{at, cut, expect_counts, expect_matches, graph, link};

const SERVED: &str = "pattern served(s : Stop) { Stop.depot(s, true); } or { find served(r); find leg(r, s); }";

#[test]
fn a_cycle_does_not_keep_itself_alive() {
    expect_matches(
        &format!("{SERVED} pattern p(s : Stop) {{ neg find served(s); }}"),
        &[
            (graph(4, [(0, 1), (1, 2), (2, 3), (3, 1)]).set("s0", "depot", true), ""),
            (cut(0, 1), "s1, s2, s3"),
            (link(0, 3), ""),
            (cut(0, 3).add("s0", "to", at(2)), ""),
            (cut(3, 1), "s1"),
        ],
    );
}

#[test]
fn a_negation_inside_a_recursion_cuts_it() {
    let patterns =
        "pattern p(s : Stop) { Stop.depot(s, true); } or { find p(r); find leg(r, s); neg Stop.label(s, _); }";
    expect_matches(
        patterns,
        &[
            (graph(4, [(0, 1), (1, 2), (2, 3), (3, 2)]).set("s0", "depot", true), "s0, s1, s2, s3"),
            (Transaction::new().set("s1", "label", "closed"), "s0"),
            (Transaction::new().unset("s1", "label").set("s3", "label", "closed"), "s0, s1, s2"),
        ],
    );
}

#[test]
fn depth_overflows_no_stack() {
    const STOPS: usize = 20_000;
    let line = graph(STOPS, (1..STOPS).map(|to| (to - 1, to))).set("s0", "depot", true);
    let patterns = format!("{SERVED} pattern p(s : Stop) {{ find served(s); }}");
    expect_counts(&patterns, &[(line, STOPS as u64), (cut(1, 2), 2)]);
}

#[test]
fn a_long_chain_of_calls_overflows_no_stack() {
    let calls = (1..3000).map(|n| format!("pattern c{n}(s : Stop, n) {{ find c{}(s, n); check(n != {n}); }}\n", n - 1));
    let patterns = format!(
        "pattern c0(s : Stop, n) {{ Stop.seats(s, n); }} {} pattern p(s : Stop) {{ find c2999(s, _); }}",
        calls.collect::<String>()
    );
    expect_matches(&patterns, &[(graph(2, []).set("s1", "seats", 1500), "s0")]);
}

#[test]
fn safe_recursion_admits_negation_on_data_without_cycles() {
    // Whoever cannot move loses, and whoever can move to a loss wins.
    let patterns = "@SafeRecursion pattern p(s : Stop) { neg find wins(s); }
        @SafeRecursion pattern wins(s : Stop) { find leg(s, t); find p(t); }";
    expect_matches(
        patterns,
        &[
            (graph(5, (1..5).map(|from| (from, from - 1))), "s0, s2, s4"),
            (cut(1, 0), "s0, s1, s3"),
            (cut(2, 1).add("s1", "to", at(2)), "s0, s2, s4"),
        ],
    );
}
