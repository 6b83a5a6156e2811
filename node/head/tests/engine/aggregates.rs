//! Aggregates.

use retemesh_engine::Transaction;

use crate::{cut, expect_matches, graph};

const SEATS: &str = "private pattern seats(a : Stop, b : Stop, n : java Integer) { Stop.to(a, b); Stop.seats(b, n); }";

#[test]
fn an_empty_group_counts_and_sums_to_zero_and_equal_values_all_count() {
    expect_matches(
        &format!(
            "{SEATS} pattern p(a : Stop, n, total) {{ n == count find leg(a, _); total == sum find seats(a, _, #); }}"
        ),
        &[
            (graph(3, [(0, 1), (0, 2)]).set("s1", "seats", 4).set("s2", "seats", 4), "s0 2 8, s1 0 0, s2 0 0"),
            (cut(0, 1), "s0 1 4, s1 0 0, s2 0 0"),
            (cut(0, 2), "s0 0 0, s1 0 0, s2 0 0"),
        ],
    );
}

#[test]
fn an_empty_group_has_no_minimum() {
    expect_matches(
        &format!("{SEATS} pattern p(a : Stop, least) {{ least == min find seats(a, _, #); }}"),
        &[(graph(3, [(0, 1), (0, 2)]).set("s2", "seats", -5), "s0 -5"), (cut(0, 2), "s0 0"), (cut(0, 1), "")],
    );
}

#[test]
fn a_sum_forgets_huge_and_infinite_terms_exactly() {
    let fare = |stop, fare: f64| Transaction::new().set(stop, "fare", fare);
    expect_matches(
        "pattern p(total) { total == sum Stop.fare(_, #); }",
        &[
            (graph(3, []).set("s0", "fare", 0.125).set("s1", "fare", 1e200), "1e200"),
            (fare("s2", f64::NEG_INFINITY), "-Infinity"),
            (fare("s2", 2.0), "1e200"),
            (fare("s1", 0.0), "2.125"),
        ],
    );
}

#[test]
fn strings_are_ordered_by_their_text() {
    expect_matches(
        "pattern p(last) { last == max Stop.label(_, #); }",
        &[
            (graph(2, []).set("s0", "label", "Quay").set("s1", "label", "Abbey"), "Quay"),
            (Transaction::new().unset("s0", "label"), "Abbey"),
        ],
    );
}
