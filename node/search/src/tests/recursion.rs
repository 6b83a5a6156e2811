//! Monotone recursion, and `@SafeRecursion`.

use super::*;

const GAME: &str = "@SafeRecursion pattern wins(a) { Node.next(a, b); neg find wins(b); }";

#[test]
fn recursion_is_the_least_fixpoint() {
    let mut rig = Rig::new(
        &graph(6, &[(0, 1), (1, 2), (2, 1), (3, 4), (4, 3), (2, 5)]),
        "pattern even(a) { Node.number(a, 0); } or { find odd(b); Node.next(b, a); }
         pattern odd(a) { find even(b); Node.next(b, a); }
         pattern joined(a, c) { Node.next(a, c); } or { find joined(a, b); find joined(b, c); }
         pattern hops(a, c) { Node.next(a, c); } or { find hops(a, x); find hops(x, y); find hops(y, c); }
         pattern unreached(a : Node) { neg find joined(_, a); }
         pattern source(a) { find joined(a, _); }
         pattern looped(a) { find joined(a, a); }
         pattern fan(a : Node) { 3 == count find joined(a, _); }",
    );
    assert_eq!((rig.list("even"), rig.list("odd")), ("0, 2".into(), "1, 5".into()));
    assert_eq!(rig.list("joined"), "0 1, 0 2, 0 5, 1 1, 1 2, 1 5, 2 1, 2 2, 2 5, 3 3, 3 4, 4 3, 4 4");
    assert_eq!(rig.list("hops"), "0 1, 0 5, 1 2, 2 1, 2 5, 3 4, 4 3");
    assert_eq!(rig.rows("joined", &[key(1, "5")]), ["0 5", "1 5", "2 5"]);
    assert_eq!(rig.list("unreached"), "0");
    assert_eq!(rig.list("source"), "0, 1, 2, 3, 4");
    assert_eq!(rig.list("looped"), "1, 2, 3, 4");
    assert_eq!(rig.list("fan"), "0, 1, 2");
}

#[test]
fn a_deep_chain_takes_linear_work() {
    let patterns = format!(
        "{GAME}
         pattern depth(a, n) {{ Node.number(a, 0); n == 0; }} or {{ find depth(b, m); Node.next(b, a); n == eval(m + 1); }}
         @SafeRecursion pattern size(a : Node, n : java Integer) {{ s == sum find part(a, _, #m); n == eval(s + 1); }}
         pattern part(a, b, n) {{ Node.next(a, b); find size(b, n); }}"
    );
    let mut rig = Rig::limited(&chain(70_000), &patterns, work_limit(2_000_000));
    assert_eq!(rig.count("wins"), 35_000);
    assert_eq!(rig.rows("depth", &[key(0, "69999")]), ["69999 69999"]);
    assert_eq!(rig.rows("size", &[key(0, "0")]), ["0 70000"]);
}

#[test]
fn a_question_that_needs_its_own_answer_is_asked_until_it_settles() {
    let mut rig = Rig::limited(
        &chain(1),
        "@SafeRecursion pattern kept(n : java Integer) { n == 1; } or { n == 2; } or {
             find kept(m); n == eval(m + 3); check(n < 14); neg find kept(eval(n - 5));
         }",
        work_limit(10_000),
    );
    assert_eq!(rig.list("kept"), "1, 11, 2, 4, 5, 8");
}

#[test]
fn a_game_with_cycles_has_an_answer_only_if_it_has_just_one() {
    assert_eq!(Rig::new(&graph(3, &[(0, 1), (1, 0), (1, 2)]), GAME).list("wins"), "1");
    for nodes in 1..=4 {
        assert_eq!(Rig::new(&ring(nodes), GAME).limit_met("wins"), Limit::Work, "a ring of {nodes}");
    }
}
