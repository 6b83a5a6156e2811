//! Joins and negation.

use retemesh_engine::{Engine, Limits, Query, Transaction};

use crate::{SETUPS, at, builder, cut, expect_counts, expect_matches, graph, link, shown};

#[test]
fn both_sides_of_a_self_join_may_change_at_once() {
    expect_matches(
        "pattern p(a : Stop, c : Stop) { find leg(a, b); find leg(b, c); }",
        &[
            (graph(3, [(0, 1), (1, 2)]), "s0 s2"),
            (link(1, 1), "s0 s1, s0 s2, s1 s1, s1 s2"),
            (cut(0, 1).remove("s1", "to", at(2)).add("s2", "to", at(1)), "s1 s1, s2 s1"),
            (cut(1, 1), ""),
        ],
    );
}

#[test]
fn weights_do_not_multiply_along_a_chain() {
    let steps: String = (0..20).map(|step| format!("Stop.to(v{step}, v{}); ", step + 1)).collect();
    let clique = (0..16).flat_map(|from| (0..16).map(move |to| (from, to)));
    expect_counts(
        &format!("pattern p(v0 : Stop, v20 : Stop) {{ {steps} }}"),
        &[(graph(16, clique), 256), (Transaction::new().delete("s3"), 225)],
    );
}

#[test]
fn partial_results_are_stored_only_once_a_hub_has_made_lookups_dearer() {
    [1, 3].into_iter().for_each(move_a_bay_of_a_hub);
}

fn move_a_bay_of_a_hub(containers: usize) {
    const SPOKES: usize = 6000;
    let patterns = "pattern p(a, hub, c) { Stop.depot(a, true); Stop.to(a, hub); Stop.bays(hub, c); }";
    let mut engine = builder(patterns).containers(containers).build().unwrap();
    engine.apply(&graph(SPOKES + 2, (2..SPOKES + 2).map(|spoke| (spoke, 0))).set("s2", "depot", true)).unwrap();
    engine.apply(&Transaction::new().add("s3", "bays", at(1))).unwrap();
    let query = engine.install(Query::new("p").with_deltas()).unwrap();
    let before = engine.memory().iter().sum::<u64>();
    // Each move has all spokes to try, and one of them is a depot.
    for _ in 0..100 {
        engine.apply(&Transaction::new().add("s0", "bays", at(1))).unwrap();
        assert_eq!(shown(&engine.delta(query).unwrap().added), "s2 s0 s1");
        assert_eq!(shown(&engine.matches(query).unwrap()), "s2 s0 s1");
        engine.apply(&Transaction::new().add("s3", "bays", at(1))).unwrap();
        assert_eq!(shown(&engine.delta(query).unwrap().removed), "s2 s0 s1");
        assert_eq!(engine.count(query).unwrap(), 0);
    }
    // Indexes with weights and chains have replaced the adjacencies.
    assert!(engine.memory().iter().sum::<u64>() > before + SPOKES as u64, "{before} and then {:?}", engine.memory());
}

#[test]
fn the_commit_in_which_lookups_are_given_up_has_its_exact_delta() {
    const SPOKES: usize = 5000;
    // The inner join gives up in the middle of a change, and the outer one negates the part of it that it has found.
    let patterns = "pattern served(a, bay) { Stop.depot(a, true); Stop.to(a, hub); Stop.bays(hub, bay); }
        pattern unserved(a) { Stop.depot(a, true); Stop.to(a, _); neg find served(a, _); }";
    let spokes = 3..3 + SPOKES;
    let model = graph(spokes.end, spokes.clone().map(|spoke| (spoke, 0)));
    let model = spokes.step_by(SPOKES / 10).fold(model, |model, spoke| model.set(&format!("s{spoke}"), "depot", true));
    let move_bay = |to: &str| Transaction::new().add(to, "bays", at(1));
    for (containers, first) in [(1, 0), (1, 1), (3, 0), (3, 1)] {
        let mut engine = builder(patterns).containers(containers).build().unwrap();
        let turns = [(move_bay("s2"), [[0, 10], [10, 0]]), (move_bay("s0"), [[10, 0], [0, 10]])];
        [&model, &turns[first].0].into_iter().for_each(|transaction| _ = engine.apply(transaction).unwrap());
        let queries = engine.install_all(["served", "unserved"].map(|name| Query::new(name).with_deltas())).unwrap();
        let before: u64 = engine.memory().iter().sum();
        for (transaction, expected) in turns.iter().cycle().skip(first + 1).take(150) {
            engine.apply(transaction).unwrap();
            let deltas = queries.iter().map(|&query| engine.delta(query).unwrap());
            let sizes: Vec<_> = deltas.map(|delta| [delta.added.len(), delta.removed.len()]).collect();
            assert_eq!(sizes, expected, "on {containers}");
        }
        assert!(
            engine.memory().iter().sum::<u64>() > before + SPOKES as u64,
            "{before} and then {:?}",
            engine.memory()
        );
    }
}

#[test]
fn a_negation_sees_its_last_witness_go() {
    expect_matches(
        "pattern p(a : Stop) { neg Stop.to(a, _); }",
        &[(graph(3, [(0, 1), (0, 2)]), "s1, s2"), (cut(0, 1), "s1, s2"), (Transaction::new().delete("s2"), "s0, s1")],
    );
}

#[test]
fn a_moved_subtree_keeps_its_links_and_an_orphaned_one_takes_them_along() {
    let nested = graph(4, [(3, 2)]).add("s0", "bays", at(1)).add("s1", "bays", at(2));
    expect_matches(
        "pattern p(a : Stop, b : Stop) { find leg(a, b); }",
        &[
            (nested, "s3 s2"),
            (Transaction::new().add("s3", "bays", at(1)), "s3 s2"),
            (Transaction::new().remove("s3", "bays", at(1)), ""),
        ],
    );
}

#[test]
fn inlining_does_not_make_a_part_of_ecore_an_instance() {
    let patterns = r#"import "http://www.eclipse.org/emf/2002/Ecore"
        pattern classifier(t) { EClassifier(t); }
        pattern either(t) { EClassifier(t); } or { EPackage(t); }
        pattern written(t : EClassifier) { ETypedElement.eType(_, t); }
        pattern called(t) { ETypedElement.eType(_, t); find classifier(t); }
        pattern forked(t) { ETypedElement.eType(_, t); find either(t); }"#;
    for (containers, strategy) in SETUPS {
        let model = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engine/transit.ecore");
        let mut engine = Engine::builder().model(model).text("e.vql", patterns).containers(containers).build().unwrap();
        let ids = engine
            .install_all(["written", "called", "forked"].map(|name| Query::new(name).strategy(strategy)))
            .unwrap();
        // Four of Ecore's datatypes, and `Stop`.
        assert_eq!(ids.into_iter().map(|id| engine.count(id).unwrap()).collect::<Vec<_>>(), [5, 1, 1], "{strategy:?}");
    }
}

#[test]
fn a_large_round_joins_nothing_that_a_negation_takes_back() {
    // A recursion gives its matches last. Until then each stop seems to be unserved, which would make a million pairs.
    let patterns = "pattern served(s : Stop) { Stop.depot(s, true); } or { find served(r); find leg(r, s); }
        pattern unserved(s : Stop) { neg find served(s); }
        pattern p(a : Stop, b : Stop) { find unserved(a); find unserved(b); }";
    let mut limits = Limits::default();
    limits.rows = 10_000;
    let mut engine = builder(patterns).containers(4).limits(limits).build().unwrap();
    engine.apply(&graph(1000, (1..999).map(|to| (0, to))).set("s0", "depot", true)).unwrap();
    let pairs = engine.install(Query::new("p")).unwrap();
    assert_eq!(shown(&engine.matches(pairs).unwrap()), "s999 s999");
}
