//! Expressions that fail, make strings, or call into Java.

use retemesh_engine::{Error, Query, Transaction, Value, ValueType};

use crate::{SETUPS, builder, expect_matches, graph, shown};

const SHARE: &str = "pattern p(s : Stop, share) { Stop.seats(s, n); share == eval(100 / n); }";

#[test]
fn an_exception_drops_its_row_alone() {
    expect_matches(
        SHARE,
        &[
            (graph(2, []).set("s0", "seats", 7), "s0 14"),
            (Transaction::new().set("s0", "seats", 0).set("s1", "seats", -3), "s1 -33"),
        ],
    );
}

#[test]
fn a_result_may_be_compared_with_an_input() {
    expect_matches(
        "pattern p(s : Stop) { Stop.seats(s, n); square == eval(n * n); n == square; }",
        &[(graph(3, []).set("s1", "seats", 1).set("s2", "seats", 2), "s0, s1")],
    );
}

#[test]
fn a_computed_nan_joins_with_a_stored_one() {
    expect_matches(
        "pattern p(a : Stop, b : Stop) { Stop.fare(a, x); check(x < 0); Stop.fare(b, eval(Math.sqrt(x))); }",
        &[(graph(2, []).set("s0", "fare", -1.0).set("s1", "fare", f64::NAN), "s0 s1")],
    );
}

#[test]
fn only_an_exception_that_lasts_to_the_fixpoint_is_told_and_only_once() {
    for (containers, strategy) in SETUPS {
        let mut engine = builder(SHARE).containers(containers).build().unwrap();
        engine.install(Query::new("p").strategy(strategy).with_deltas()).unwrap();
        let mut warnings_after = |transaction| {
            engine.apply(&transaction).unwrap();
            engine.take_warnings()
        };
        assert_eq!(warnings_after(graph(2, []).set("s0", "seats", 1).set("s1", "seats", 1)), []);
        let [warning] = &warnings_after(Transaction::new().set("s0", "seats", 0))[..] else { panic!("one warning") };
        assert!(warning.message.contains("zero"), "{warning}");
        assert_eq!(warning.place.as_ref().map(|place| place.line), Some(3));
        assert_eq!(warnings_after(Transaction::new().set("s1", "seats", 0)), []);
    }
}

#[test]
fn computed_strings_outlive_the_reuse_of_other_ids() {
    let patterns = "pattern p(s : Stop, sign) { Stop.label(s, label); sign == eval(label + '!'); }";
    let mut engine = builder(patterns).containers(2).build().unwrap();
    let signs = engine.install(Query::new("p").with_deltas()).unwrap();
    engine.apply(&graph(2, []).set("s0", "label", "kept").set("s1", "label", "0")).unwrap();
    for round in 1..2000 {
        engine.apply(&Transaction::new().set("s1", "label", round.to_string())).unwrap();
        let delta = engine.delta(signs).unwrap();
        assert_eq!(
            [shown(&delta.removed), shown(&delta.added)],
            [format!("s1 {}!", round - 1), format!("s1 {round}!")]
        );
    }
    assert_eq!(shown(&engine.matches(signs).unwrap()), "s0 kept!, s1 1999!");
}

const CALLS_JAVA: &str = "pattern p(s : Stop) { Stop.seats(s, n); check(org.example.Maths.isEven(n)); }";

#[test]
fn a_call_into_java_disables_only_its_pattern() {
    let mut engine = builder(CALLS_JAVA).build().unwrap();
    assert!(engine.take_warnings()[0].message.contains("isEven"));
    let refusal = engine.install(Query::new("p")).unwrap_err();
    assert!(matches!(refusal, Error::Input(_)) && refusal.to_string().contains("isEven"), "{refusal}");
    engine.install(Query::new("leg")).unwrap();
}

#[test]
fn a_registered_function_stands_in_for_java() {
    for (containers, strategy) in SETUPS {
        let is_even = |arguments: &[Value]| match arguments {
            [Value::Int(number @ 0..)] => Ok(Some(Value::Boolean(number % 2 == 0))),
            _ => Err("negative".to_owned()),
        };
        let builder =
            builder(CALLS_JAVA).function("org.example.Maths.isEven", &[ValueType::Int], ValueType::Boolean, is_even);
        let mut engine = builder.containers(containers).build().unwrap();
        let even = engine.install(Query::new("p").strategy(strategy)).unwrap();
        engine.apply(&graph(3, []).set("s1", "seats", 3).set("s2", "seats", -2)).unwrap();
        assert_eq!(shown(&engine.matches(even).unwrap()), "s0");
        assert!(engine.take_warnings()[0].message.contains("negative"));
    }
}
