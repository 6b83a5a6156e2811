//! Each kind of constraint but closures, and the shapes that could make a search explode.

use retemesh_types::Scalar;

use super::*;

fn diamond() -> String {
    graph(5, &[(0, 1), (0, 2), (1, 3), (2, 3), (3, 3)])
}

#[test]
fn a_match_comes_once_however_many_derivations_it_has() {
    let mut rig = Rig::new(
        &diamond(),
        "pattern twice(a, c) { Node.next.next(a, c); }
         pattern either(a) { Node.next(a, _); } or { Node.next(_, a); }
         pattern looped(a) { find edge(a, a); }
         pattern same(a : Node, b : Node) { a == b; Node.next(a, _); }
         pattern any() { Node.next(_, _); }
         pattern none() { Node.number(_, 9); }",
    );
    assert_eq!(rig.list("twice"), "0 3, 1 3, 2 3, 3 3");
    assert_eq!(rig.list("either"), "0, 1, 2, 3");
    assert_eq!(rig.list("looped"), "3");
    assert_eq!(rig.list("same"), "0 0, 1 1, 2 2, 3 3");
    assert_eq!((rig.rows("any", &[]).len(), rig.rows("none", &[]).len()), (1, 0));
}

#[test]
fn any_parameters_may_be_given() {
    let mut rig = Rig::new(
        &diamond(),
        "pattern step(a, b, p) { Node.next(a, b); Node.parity(a, p); }
         pattern same(a : Node, b : Node) { a == b; }",
    );
    let text = |text: &str| (2, Binding::Value(Scalar::Text(text.into())));
    assert_eq!(rig.rows("step", &[key(0, "0")]), ["0 1 even", "0 2 even"]);
    assert_eq!(rig.rows("step", &[text("odd"), key(1, "3")]), ["1 3 odd", "3 3 odd"]);
    assert_eq!(rig.rows("step", &[text("odd")]), ["1 3 odd", "3 3 odd"]);
    assert_eq!(rig.rows("same", &[key(0, "1"), key(1, "1")]), ["1 1"]);
    for bindings in [&[text("unheard of")][..], &[key(0, "absent")], &[key(0, "graph")], &[key(0, "0"), key(0, "1")]] {
        assert_eq!(rig.rows("step", bindings), [""; 0]);
    }
    assert_eq!(rig.rows("same", &[key(0, "1"), key(1, "2")]), [""; 0]);
    assert_eq!(rig.rows("same", &[key(1, "graph")]), [""; 0]);
}

#[test]
fn negations_and_aggregates_see_the_distinct_matches_of_their_group() {
    let mut rig = Rig::new(
        &diamond(),
        "pattern last(a : Node) { neg find edge(a, _); }
         pattern far(a, c) { Node.next.next(a, c); }
         pattern fan(a : Node, n) { n == count find far(a, _); }
         pattern half(a, b, h) { Node.next(a, b); Node.number(a, n); h == eval(n / 2); }
         pattern total(b : Node, t) { t == sum find half(_, b, #h); }
         pattern mean(b : Node, m) { m == avg find half(_, b, #h); }
         pattern label(a, t) { Node.parity(a, p); t == eval(p + '!'); }
         pattern greatest(t) { t == max find label(_, #l); }
         pattern forks(a : Node) { 2 == count find edge(a, _); }",
    );
    assert_eq!(rig.list("last"), "4");
    assert_eq!(rig.list("fan"), "0 1, 1 1, 2 1, 3 1, 4 0");
    assert_eq!(rig.list("total"), "0 0, 1 0, 2 0, 3 2, 4 0");
    assert_eq!(rig.rows("mean", &[]).len(), 3);
    assert_eq!(rig.list("greatest"), "odd!");
    assert_eq!(rig.list("forks"), "0");
}

#[test]
fn texts_that_threads_make_are_equal_to_each_other_and_to_stored_ones() {
    let mut rig = Rig::new(
        &chain(300),
        "pattern made(t) { Node.number(_, n); t == eval('n' + n % 3); }
         pattern stored(a) { Node.number(a, n); Node.parity(a, eval('ev' + (if (n < 3) 'en' else 'il'))); }
         pattern mixed(v) { Node.number(_, n); v == eval('n' + n % 2); } or { v == 5000000000L; }",
    );
    assert_eq!(rig.list("made"), "n0, n1, n2");
    assert_eq!(rig.list("stored"), "0, 2");
    assert_eq!(rig.list("mixed"), "5000000000, n0, n1");
}

#[test]
fn an_exception_drops_its_row_and_is_reported_once() {
    let mut rig = Rig::new(
        &chain(6),
        "pattern share(s) { Node.number(_, n); s == eval(6 / (n % 3)); }
         pattern loud(t) { Node.parity(_, p); t == eval(text.Texts.shout(p)); }
         pattern around(v) { Node.number(_, n); v == eval unwind(#{n / 3, 7}); }",
    );
    assert_eq!(rig.list("share"), "3, 6");
    assert_eq!(rig.exceptions, ["3: division by zero"]);
    assert_eq!(rig.list("loud"), "EVEN");
    assert_eq!(rig.exceptions, ["4: `text.Texts.shout` failed: too quiet"]);
    assert_eq!(rig.list("around"), "0, 1, 7");
}

#[test]
fn existential_variables_do_not_multiply() {
    let steps: String = (0..16).map(|step| format!("Node.next(v{step}, v{});", step + 1)).collect();
    let fails = "Node.number(v0, m); Node.number(v16, n); check(m + n < 0);";
    let patterns = format!(
        "pattern walk(v0) {{ {steps} }}
         pattern ends(v0, v16) {{ {steps} }}
         pattern middle(v8) {{ {steps} }}
         pattern stuck(v0) {{ {steps} {fails} }}
         pattern free(a : Node) {{ neg find stuck(a); }}
         pattern fan(a : Node) {{ 16 == count find ends(a, _); }}"
    );
    let mut rig = Rig::limited(&clique(16), &patterns, work_limit(500_000));
    let counts = ["walk", "ends", "middle", "stuck", "free", "fan"].map(|name| rig.count(name));
    assert_eq!(counts, [16, 256, 16, 0, 16, 16]);
}

#[test]
fn one_witness_is_enough_and_a_join_on_values_is_indexed() {
    let patterns = "pattern other(a : Node) { Node(b); a != b; }
         pattern sibling(a) { Graph.nodes(g, a); Graph.nodes(g, b); a != b; }
         pattern double(a, b) { Node.number(a, n); Node.number(b, eval(2 * n)); }";
    let mut rig = Rig::limited(&chain(5000), patterns, work_limit(50_000));
    assert_eq!(["other", "sibling", "double"].map(|name| rig.count(name)), [5000, 5000, 2500]);
}

#[test]
fn patterns_nest_thousands_deep() {
    let negations = (1..=5000).map(|level| format!("pattern p{level}(a : Node) {{ neg find p{}(a); }}\n", level - 1));
    let patterns = format!("pattern p0(a) {{ Node.next(a, _); }}\n{}", negations.collect::<String>());
    let mut rig = Rig::new(&chain(3), &patterns);
    assert_eq!((rig.list("p5000"), rig.list("p4999")), ("0, 1".into(), "2".into()));
}
