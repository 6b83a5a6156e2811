//! Runaway patterns.

use super::*;

const RUNAWAY: &str = "pattern cross(a : Node, b : Node, c : Node) { Node(a); Node(b); Node(c); }
    pattern fruitless(a : Node) { Node.number(a, l); Node.number(_, m); Node.number(_, n); check(l + m + n < 0); }
    pattern natural(n : java Integer) { n == 0; } or { find natural(m); n == eval(m + 1); }
    pattern longer(t : java String) { t == 'a'; } or { find longer(s); t == eval(s + 'a'); }
    pattern spins(n) { n == eval({ var i = 0; while (i >= 0) { i = 1 } i }); }";

#[test]
fn a_runaway_pattern_meets_the_limit_and_others_still_run() {
    let mut rig = Rig::limited(&chain(100), RUNAWAY, work_limit(100_000));
    for name in ["cross", "fruitless", "natural", "longer", "spins"] {
        assert_eq!(rig.limit_met(name), Limit::Work, "`{name}`");
    }
    assert_eq!(rig.count("edge"), 99);
}

#[test]
fn rows_and_memory_are_limited_too() {
    let (mut rows, mut memory) = (Limits::default(), Limits::default());
    (rows.rows, memory.memory) = (99, 1 << 20);
    let mut rig = Rig::limited(&chain(100), RUNAWAY, rows);
    assert_eq!(["cross", "natural"].map(|name| rig.limit_met(name)), [Limit::Rows; 2]);
    assert_eq!(rig.count("edge"), 99);
    let mut rig = Rig::limited(&chain(100), RUNAWAY, memory);
    assert_eq!(["natural", "longer"].map(|name| rig.limit_met(name)), [Limit::Memory; 2]);
}

#[test]
fn a_count_past_the_largest_int_is_a_fault() {
    let patterns = "pattern path(a, b) { find edge+(a, b); } pattern pairs(n) { n == count find path(_, _); }";
    let mut rig = Rig::new(&ring(46_341), patterns);
    assert_eq!(rig.try_count(&rig.goal("pairs", &[])), Err(Fault::Overflow));
}
