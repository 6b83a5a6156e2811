//! Installing, binding, deltas and undo.

use retemesh_engine::{Error, Query, Strategy, Transaction, Value};

use crate::{SETUPS, at, builder, cut, follow, graph, link, shown, stop};

fn expect_deltas(query: Query, steps: &[(Transaction, &str)]) {
    follow("", &query.with_deltas(), steps, |engine, id| {
        let delta = engine.delta(id).unwrap();
        format!("+[{}] -[{}]", shown(&delta.added), shown(&delta.removed))
    });
}

#[test]
fn a_delta_is_net() {
    expect_deltas(
        Query::new("leg"),
        &[
            (graph(2, [(0, 1)]), "+[s0 s1] -[]"),
            (link(1, 0).remove("s1", "to", at(0)), "+[] -[]"),
            (Transaction::new().delete("s1").create("s1", "Stop").add("s0", "to", at(1)), "+[] -[]"),
            (cut(0, 1).add("s1", "to", at(1)), "+[s1 s1] -[s0 s1]"),
            (Transaction::new(), "+[] -[]"),
        ],
    );
}

#[test]
fn a_bound_object_may_come_and_go() {
    expect_deltas(
        Query::new("leg").bind_text("a", "late"),
        &[
            (graph(2, [(0, 1)]), "+[] -[]"),
            (Transaction::new().create("late", "Stop").add("late", "to", at(0)), "+[late s0] -[]"),
            (Transaction::new().delete("late"), "+[] -[late s0]"),
        ],
    );
}

#[test]
fn a_key_that_no_object_has_gets_one_warning() {
    let mut engine = builder("").build().unwrap();
    engine.apply(&Transaction::new().create("harbour", "Stop")).unwrap();
    engine.install_all(["a", "b"].map(|end| Query::new("leg").bind_text(end, "harbuor"))).unwrap();
    let warnings: Vec<_> = engine.take_warnings().iter().map(ToString::to_string).collect();
    assert_eq!(warnings, ["warning: no object has the key `harbuor` yet\n  = did you mean `harbour`?"]);
}

#[test]
fn lookups_follow_the_model() {
    let steps = [
        (graph(3, [(0, 2), (1, 2), (2, 0)]), "s0 s2, s1 s2"),
        (cut(0, 2).add("s2", "to", at(2)), "s1 s2, s2 s2"),
        (cut(1, 2).add("s0", "to", at(2)), "s0 s2, s2 s2"),
    ];
    follow("", &Query::new("leg"), &steps, |engine, id| {
        assert_eq!(engine.count_where(id, &[("b", at(2))]).unwrap(), 2);
        assert_eq!(engine.count_where(id, &[("b", at(2)), ("a", at(9))]).unwrap(), 0);
        shown(&engine.matches_where(id, &[("b", at(2))]).unwrap())
    });
}

#[test]
fn a_parameter_of_several_types_is_bound_by_value() {
    let mixed = "pattern p(s : Stop, v : java Object) { Stop.seats(s, v); } or { Stop.label(s, v); }";
    let steps = [(graph(2, []).set("s0", "seats", 7).set("s1", "label", "7"), "s0 7")];
    follow(mixed, &Query::new("p").bind("v", 7), &steps, |engine, id| shown(&engine.matches(id).unwrap()));
}

#[test]
fn a_rejected_transaction_changes_nothing_not_even_the_delta() {
    let mut engine = builder("").build().unwrap();
    let legs = engine.install(Query::new("leg").with_deltas()).unwrap();
    engine.apply(&graph(2, [(0, 1)])).unwrap();
    engine.apply(&Transaction::new().delete("s1")).unwrap();
    let Err(Error::Rejected(rejection)) = engine.apply(&link(0, 0).set("s0", "seat", 1)) else { panic!("applied") };
    assert_eq!((rejection.operation, rejection.help.as_deref()), (1, Some("did you mean `seats`?")));
    assert_eq!((engine.version(), engine.count(legs).unwrap()), (2, 0));
    assert_eq!(shown(&engine.delta(legs).unwrap().removed), "s0 s1");
}

#[test]
fn rolling_back_is_a_new_version_with_the_old_matches() {
    for (containers, strategy) in SETUPS {
        let mut engine = builder("").containers(containers).build().unwrap();
        let legs = engine.install(Query::new("leg").strategy(strategy).with_deltas()).unwrap();
        engine.apply(&graph(3, [(0, 1), (1, 2)])).unwrap();
        let outer = engine.savepoint();
        engine.apply(&Transaction::new().delete("s1")).unwrap();
        let inner = engine.savepoint();
        engine.apply(&link(2, 0)).unwrap();
        assert_eq!(engine.roll_back(outer).unwrap(), 4);
        let delta = engine.delta(legs).unwrap();
        assert_eq!([shown(&delta.added), shown(&delta.removed)], ["s0 s1, s1 s2", "s2 s0"]);
        assert!(matches!(engine.roll_back(inner), Err(Error::Input(_))));
    }
}

#[test]
fn equal_patterns_share_all_their_memory() {
    let twins =
        "pattern one(a, c) { Stop.to(a, b); Stop.to(b, c); } pattern two(x, z) { Stop.to(x, y); Stop.to(y, z); }";
    let mut engine = builder(twins).build().unwrap();
    engine.apply(&graph(100, (1..100).map(|to| (to / 2, to)))).unwrap();
    let one = engine.install(Query::new("one")).unwrap();
    let alone = engine.memory();
    let two = engine.install(Query::new("two")).unwrap();
    assert_eq!(engine.memory(), alone);
    engine.uninstall(one).unwrap();
    assert_eq!(engine.count(two).unwrap(), 98);
    engine.uninstall(two).unwrap();
    assert_eq!(engine.memory(), [0]);
}

#[test]
fn a_modifier_overrides_the_strategy() {
    for (modifier, asked, has_memories) in [("search", Strategy::Rete, false), ("incremental", Strategy::Search, true)]
    {
        let mut engine = builder(&format!("{modifier} pattern p(a) {{ find leg(a, _); }}")).build().unwrap();
        let query = engine.install(Query::new("p").strategy(asked)).unwrap();
        engine.apply(&graph(2, [(0, 1)])).unwrap();
        assert_eq!((engine.count(query).unwrap(), engine.memory()[0] > 0), (1, has_memories), "{modifier}");
    }
}

#[test]
fn churn_does_not_grow_the_memories() {
    let mut engine = builder("pattern p(a, label) { Stop.to(a, b); Stop.label(b, label); }").build().unwrap();
    engine.install(Query::new("p")).unwrap();
    engine.apply(&graph(1, [])).unwrap();
    let mut churn = |numbers: std::ops::Range<usize>| {
        for number in numbers {
            let created = Transaction::new().create(&stop(number), "Stop").set(&stop(number), "label", stop(number));
            engine.apply(&created.add("s0", "to", at(number))).unwrap();
            engine.apply(&Transaction::new().delete(&stop(number))).unwrap();
        }
        engine.memory()
    };
    assert_eq!(churn(1..2000), churn(2000..20_000));
}

#[test]
fn wrong_requests_name_what_was_meant() {
    let mut engine = builder("pattern p(s : Stop, seats) { Stop.seats(s, seats); }").build().unwrap();
    let counted = engine.install(Query::new("p").count_only()).unwrap();
    let refusals = [
        (engine.install(Query::new("lge")).map(drop), "did you mean `leg`?"),
        (engine.install(Query::new("p").bind("seat", 1)).map(drop), "did you mean `seats`?"),
        (engine.install(Query::new("p").bind_text("seats", "many")).map(drop), "cannot bind `seats`"),
        (engine.install(Query::new("p").bind("s", Value::Int(1))).map(drop), "`1` is no object"),
        (engine.matches(counted).map(drop), "without `count_only`"),
        (engine.uninstall(counted).and_then(|()| engine.count(counted)).map(drop), "not installed"),
    ];
    for (outcome, words) in refusals {
        assert!(matches!(&outcome, Err(error @ Error::Input(_)) if error.to_string().contains(words)), "{outcome:?}");
    }
}

#[test]
fn any_window_is_that_stretch_of_the_sorted_matches() {
    let patterns = "pattern p(a : Stop, n, b : Stop, m) { Stop.to(a, b); n == eval(7L); m == eval(1); }
        or { Stop.to(b, a); n == eval(-7L); m == eval(\"one\"); }";
    let mut engine = builder(patterns).build().unwrap();
    let legs = (0..12).flat_map(|to| [(2, to), (to, to * 5 % 12)]);
    engine.apply(&graph(12, legs)).unwrap();
    let whole = engine.install(Query::new("p")).unwrap();
    for mut query in [Query::new("p"), Query::new("p").bind("a", at(2)), Query::new("p").bind("m", 1)] {
        let all = engine.ask(whole, &query).unwrap().rows;
        assert!(all.len() >= 12 && all.is_sorted());
        for (offset, limit) in (0..all.len() + 2).flat_map(|offset| [0, 1, 2, 5, 99].map(|limit| (offset, limit))) {
            (query.window.offset, query.window.limit) = (offset as u64, limit as u64);
            let found = engine.ask(whole, &query).unwrap();
            let expected = Vec::from_iter(all.iter().skip(offset).take(limit).cloned());
            assert_eq!((found.count, found.rows), (all.len() as u64, expected), "{query:?}");
        }
    }
}
