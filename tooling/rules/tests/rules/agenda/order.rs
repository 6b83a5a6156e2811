//! What fires when, and what a failure leaves.

use retemesh_engine::{Query, Transaction, Value};
use retemesh_rules::{Error, Rule};

use super::{Log, boxes, rows};

#[test]
fn the_lowest_priority_fires_first_and_then_the_oldest() {
    let log = Log::default();
    let mut agenda =
        log.agenda("rule all for box(b) { print b; } @Priority(value = -1) rule ten for size(b, 10) { print 10; }", 1);
    agenda.add_loaded().unwrap();
    agenda.add(Rule::new("last", "big", log.job("last")).priority(1)).unwrap();
    agenda.apply(&boxes(&["b10", "b9", "c"], 0)).unwrap();
    assert_eq!(agenda.trigger(&boxes(&["a"], 10)).unwrap(), 6);
    assert_eq!((log.take().as_str(), agenda.version()), ("10, b9, b10, c, a, last, a", 8));
}

/// The model grows enough for new plans, and for ids and computed texts to be reused.
#[test]
fn a_seed_gives_one_run_on_any_number_of_containers() {
    let rules = r#"
        rule grow for size(b, s) {
            if (s > 0) {
                repeat (2) { create c : Box; set c.size = s - 1; choose box(d) { set c.next = d; set c.label = "of " + d.size; } }
                choose shout(l) { print l; }
                forall next(a, b) { print a; }
            } else {
                choose next(b, other) { print other; }
                delete b;
            }
        }
        @Priority(value = -1) rule echo for shout(l) { print l; } disappeared { print "no " + l; }"#;
    let run = |seed, containers| {
        let log = Log::default();
        let mut agenda = log.agenda(rules, containers).seed(seed);
        agenda.add_loaded().unwrap();
        assert!(agenda.trigger(&boxes(&["root"], 9)).unwrap() > 1023);
        assert_eq!(agenda.matches("box", &[]).unwrap().len(), 511);
        (log.take(), agenda.matches("next", &[]).unwrap())
    };
    let expected = run(1, 1);
    assert!(expected == run(1, 4));
    assert!(expected != run(2, 1));
}

#[test]
fn a_statement_that_fails_undoes_its_firing_and_names_its_line() {
    let log = Log::default();
    let rule = "rule r for big(b) {\ncreate c : Box; set b.size = 0; choose box(c) { set c.size = 10; }\nset b.weight = 1 / b.weight;\n}";
    let mut agenda = log.agenda(rule, 1);
    agenda.add_loaded().unwrap();
    let Err(Error::Job(failure)) = agenda.trigger(&boxes(&["a"], 10)) else { panic!("it did not fail") };
    assert!(
        failure.to_string().starts_with("shop.rules:4:1: error: the expression fails: division by zero"),
        "{failure}"
    );
    assert_eq!((agenda.matches("box", &[]).unwrap(), agenda.version()), (rows(&["a"]), 1));
    assert_eq!(agenda.waiting().into_iter().map(|it| it.values).collect::<Vec<_>>(), rows(&["a"]));

    agenda.apply(&Transaction::new().set("a", "weight", 1)).unwrap();
    assert!(agenda.fire_next().unwrap());
    assert_eq!(agenda.matches("big", &[]).unwrap(), rows(&["Box_1"]));
}

#[test]
fn a_closure_sees_its_edits_and_a_rejection_undoes_them() {
    let mut agenda = Log::default().agenda("", 1);
    let fill = Rule::new("fill", "big", |firing| {
        let (owner, item) = (firing["b"].clone(), firing.fresh_key("item"));
        firing.apply(&Transaction::new().create_in(&item, "Item", &owner.to_string(), "items"))?;
        assert_eq!(firing.matches("item", &[("b", owner.clone())])?, [[owner.clone(), Value::object(item)]]);
        let _ignored =
            firing.apply(&Transaction::new().set(&owner.to_string(), "next", Value::object("a")).set("b", "size", 10));
        Ok(())
    });
    agenda.add(fill).unwrap();
    let failure = agenda.trigger(&boxes(&["a"], 10)).unwrap_err();
    assert!(failure.to_string().contains("rule `fill` fails: operation 2: no object has the key `b`"), "{failure}");
    assert!(agenda.matches("item", &[]).unwrap().is_empty());

    assert_eq!(agenda.trigger(&boxes(&["b"], 0)).unwrap(), 2);
    let mut engine = agenda.into_engine();
    let items = engine.install(Query::new("item")).unwrap();
    assert_eq!((engine.count(items).unwrap(), engine.version()), (2, 4));
}

#[test]
fn rules_that_never_stop_meet_the_limit() {
    let rule = "rule grow for size(b, s) { if (s < 4 || b.weight > 0) { set b.size = s + 1; } }";
    let mut agenda = Log::default().agenda(rule, 1).max_steps(5);
    agenda.add_loaded().unwrap();
    assert_eq!(agenda.trigger(&boxes(&["a"], 0)).unwrap(), 5);
    let Err(Error::Steps(why)) = agenda.trigger(&boxes(&["b"], 0).set("b", "weight", 1)) else { panic!("it stopped") };
    assert!(
        why.to_string().starts_with("shop.rules:2:6: error: rule `shop.grow` has not stopped after 5 steps"),
        "{why}"
    );
    assert_eq!(agenda.matches("size", &[("b", Value::object("b"))]).unwrap()[0][1], Value::Int(5));
}
