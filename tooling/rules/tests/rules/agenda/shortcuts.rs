//! A call that follows one feature is answered from the store, and must give what the network gives.

use retemesh_engine::{Transaction, Value};

use super::{Log, boxes};

/// The parameters and the body of a pattern for each kind of feature.
const SHAPES: [(&str, &str); 11] = [
    ("a, b", "Box.next(a, b);"),
    ("a : Crate, b", "Box.next(a, b);"),
    ("a, b : Crate", "Box.next(a, b);"),
    ("a, b", "Box.items(a, b);"),
    ("a, b : Box", "Box.contents(a, b);"),
    ("a, b", "Box.label(a, b);"),
    ("a, b", "Box.weight(a, b);"),
    ("a, b", "Box.colour(a, b);"),
    ("a, b", "Box.tags(a, b);"),
    ("a, b", "Box.marks(a, b);"),
    ("a, b", "Crate.nails(a, b);"),
];

/// Random edits, after each of which the boxes that it touched are shown, deleted or not.
const EDITS: &str = r#"
    pattern die(n) { n == 0; } or { n == 1; } or { n == 2; } or { n == 3; } or { n == 4; } or { n == 5; }
    procedure edit(a, b, n, m) {
        if (n == 0) { set a.next = b; set a.label = "l" + m; set a.colour = Colour::BLUE; }
        if (n == 1) { create i : Item in a.items; set b.contents = i; add m to a.marks; add "t" + m to a.tags; }
        if (n == 2) { forall item(a, i) { add i to b.items; } set a.weight = m; set a.contents = b; }
        if (n == 3) { remove m from a.marks; remove "t" + m from a.tags; set a.label = null; set a.colour = null; }
        if (n == 4) { choose item(a, i) { remove i from a.items; } add m to a.marks; set a.next = null; }
        if (n == 5 && m < 2) { delete a; if (m == 0) { create c : Box; } else { create c : Crate; set c.nails = 3; } }
    }
    main {
        repeat (2) { create a : Box; create b : Crate; }
        repeat (300) {
            choose box(a) { choose box(b) { choose die(n) { choose die(m) {
                call edit(a, b, n, m); call show(a); call show(b);
            } } } }
        }
    }"#;

/// Patterns `p0`, `p1` and so on, and a procedure `show` that calls each. A `find` hides a feature from the shortcut.
fn patterns(shapes: &[(&str, &str)], are_hidden: bool) -> String {
    let (mut patterns, mut calls) = (String::new(), String::new());
    for (n, (parameters, body)) in shapes.iter().enumerate() {
        let name = format!("{}{n}", if are_hidden { "hidden" } else { "p" });
        patterns +=
            &format!("pattern p{n}({parameters}) {{ {body} }} pattern hidden{n}(a, b) {{ find p{n}(a, b); }}\n");
        calls += &format!("forall {name}(a, b) {{ print b; }} choose {name}(a, _) {{ print {n}; }}\n");
    }
    format!("{patterns} procedure show(a) {{ print a; {calls} }}")
}

/// What a `main` prints, which must not depend on who answers, and the bytes of the network either way.
#[track_caller]
fn agreed(shapes: &[(&str, &str)], start: &Transaction, main: &str, seed: u64) -> (String, [u64; 2]) {
    let [direct, hidden] = [false, true].map(|are_hidden| {
        let log = Log::default();
        let mut agenda = log.agenda(&format!("{} {main}", patterns(shapes, are_hidden)), 1).seed(seed);
        agenda.apply(start).unwrap();
        assert!(agenda.run_main().unwrap());
        (log.take(), agenda.engine().memory().iter().sum())
    });
    assert!(direct.0 == hidden.0, "seed {seed}:\n{}\n{}", direct.0, hidden.0);
    (direct.0, [direct.1, hidden.1])
}

#[test]
fn the_store_and_the_network_agree_under_random_edits() {
    for seed in 0..5 {
        let (printed, [direct, hidden]) = agreed(&SHAPES, &Transaction::new(), EDITS, seed);
        assert!((0..SHAPES.len()).all(|shape| printed.contains(&format!(", {shape},"))) && direct < hidden);
    }
}

#[test]
fn a_list_that_grows_long_moves_into_the_network_during_a_call() {
    let main = "main { create a : Box; repeat (3) { create i : Item in a.items; }
        forall p0(a, _) { repeat (7) { create i : Item in a.items; call show(a); } }
        iterate p0(a, i) { delete i; set a.size = a.size + 1; } print a.size; }";
    let (printed, _) = agreed(&[("a, b", "Box.items(a, b);")], &Transaction::new(), main, 0);
    assert!(printed.ends_with("Item_24, Item_25, 0, 24"), "{printed}");
}

#[test]
fn a_part_of_a_metamodel_passes_the_same_type_checks() {
    let part = "http://www.eclipse.org/emf/2002/Ecore#//EString";
    let start = boxes(&["a"], 0).set("a", "contents", Value::object(part));
    let shapes = [("a, b", "Box.contents(a, b);"), ("a, b : Box", "Box.contents(a, b);")];
    let (printed, _) = agreed(&shapes, &start, "main { forall box(a) { call show(a); } }", 0);
    assert_eq!(printed, format!("a, {part}, 0"));
}
