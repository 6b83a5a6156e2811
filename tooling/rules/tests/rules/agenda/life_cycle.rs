//! Every cell of the life-cycle table, for closures and for a `.rules` file.

use retemesh_engine::Transaction;
use retemesh_rules::{Agenda, Rule, State};

use super::{Log, boxes, rows};

#[derive(Clone, Copy, Debug)]
enum Step {
    Appear,
    Disappear,
    Change,
    Fire,
}

use Step::*;

const RULE: &str = r#"rule r for big(b) { print "appeared"; print b; }
    updated { print "updated"; print b; } disappeared { print "disappeared"; print b; }"#;

fn play(agenda: &mut Agenda, steps: &[Step]) {
    agenda.apply(&boxes(&["a"], 0)).unwrap();
    for (step, weight) in steps.iter().zip(1_i64..) {
        let edit = Transaction::new();
        match step {
            Appear => _ = agenda.apply(&edit.set("a", "size", 10)).unwrap(),
            Disappear => _ = agenda.apply(&edit.set("a", "size", 0)).unwrap(),
            Change => _ = agenda.apply(&edit.set("a", "weight", weight)).unwrap(),
            Fire => assert!(agenda.fire_next().unwrap(), "{steps:?}"),
        }
    }
}

/// Checks the state after the steps. Inactive and fired, which both wait for nothing, differ in what a loss of the match does.
#[track_caller]
fn check(steps: &[Step], expected: Option<State>) {
    for is_written in [false, true] {
        let log = Log::default();
        let mut agenda = log.agenda(RULE, 1);
        let closures = Rule::new("r", "big", log.job("appeared")).updated(log.job("updated"));
        match is_written {
            true => assert_eq!(agenda.add_loaded().unwrap(), 1),
            false => agenda.add(closures.disappeared(log.job("disappeared"))).unwrap(),
        }
        play(&mut agenda, steps);
        log.take();
        let states: Vec<_> = agenda.waiting().iter().map(|activation| activation.state).collect();
        assert_eq!(states, Vec::from_iter(expected.filter(|&state| state != State::Fired)));
        agenda.fire_all().unwrap();
        agenda.trigger(&Transaction::new().delete("a")).unwrap();
        let jobs = match expected {
            None => "",
            Some(State::Appeared) => "appeared, a, disappeared, a",
            Some(State::Updated) => "updated, a, disappeared, a",
            Some(_) => "disappeared, a",
        };
        assert_eq!(log.take(), jobs);
    }
}

macro_rules! cells {
    ($($name:ident: $steps:expr => $state:expr;)*) => {$(
        #[test]
        fn $name() {
            check(&$steps, $state);
        }
    )*};
}

cells! {
    inactive_and_the_match_appears: [Appear] => Some(State::Appeared);
    inactive_and_an_attribute_changes: [Change] => None;
    appeared_and_the_match_disappears: [Appear, Disappear] => None;
    appeared_and_an_attribute_changes: [Appear, Change] => Some(State::Appeared);
    appeared_and_it_fires: [Appear, Fire] => Some(State::Fired);
    fired_and_the_match_disappears: [Appear, Fire, Disappear] => Some(State::Disappeared);
    fired_and_an_attribute_changes: [Appear, Fire, Change] => Some(State::Updated);
    updated_and_the_match_disappears: [Appear, Fire, Change, Disappear] => Some(State::Disappeared);
    updated_and_an_attribute_changes: [Appear, Fire, Change, Change] => Some(State::Updated);
    updated_and_it_fires: [Appear, Fire, Change, Fire] => Some(State::Fired);
    disappeared_and_the_match_appears: [Appear, Fire, Disappear, Appear] => Some(State::Fired);
    disappeared_and_an_attribute_changes: [Appear, Fire, Disappear, Change] => Some(State::Disappeared);
    disappeared_and_it_fires: [Appear, Fire, Disappear, Fire] => None;
}

#[test]
fn fired_and_it_fires_where_the_rule_repeats() {
    let log = Log::default();
    let mut agenda = log.agenda("", 1);
    agenda.add(Rule::new("r", "big", log.job("r")).repeating()).unwrap();
    agenda.apply(&boxes(&["a", "b"], 10)).unwrap();
    (0..3).for_each(|_| assert!(agenda.fire_next().unwrap()));
    assert_eq!(log.take(), "r, a, r, b, r, a");
    assert_eq!(agenda.waiting().iter().map(|it| it.state).collect::<Vec<_>>(), [State::Fired; 2]);

    let refusal = agenda.add(Rule::new("s", "big", log.job("s")).repeating().updated(log.job("s"))).unwrap_err();
    assert!(refusal.to_string().contains("rule `s` repeats"), "{refusal}");
}

#[test]
fn a_rule_uses_only_the_states_that_it_has_jobs_for() {
    let log = Log::default();
    let mut agenda = log.agenda("", 1);
    agenda.add(Rule::new("r", "big", log.job("r"))).unwrap();
    play(&mut agenda, &[Appear, Fire, Change, Disappear, Appear, Fire, Change]);
    assert_eq!((log.take().as_str(), agenda.fire_all().unwrap()), ("r, a, r, a", 0));
}

#[test]
fn the_agenda_sees_only_net_changes() {
    let log = Log::default();
    let rule = r#"rule r for big(b) { set b.size = 0; choose big(b) { print "stale"; } set b.size = 10; print b; }
        updated { print "updated"; } disappeared { print "disappeared"; }"#;
    let mut agenda = log.agenda(rule, 1);
    agenda.add_loaded().unwrap();
    assert_eq!(agenda.trigger(&boxes(&["a"], 10).create("b", "Box").set("b", "size", 10).delete("b")).unwrap(), 1);
    let links = Transaction::new().set("a", "label", "x").unset("a", "label").create_in("i", "Item", "a", "items");
    assert_eq!(agenda.trigger(&links).unwrap(), 0);
    agenda.trigger(&Transaction::new().delete("a").create("a", "Box").set("a", "size", 11)).unwrap();
    assert_eq!(log.take(), "a, updated");
}

#[test]
fn a_match_that_has_gone_keeps_its_values_after_their_ids_are_reused() {
    let log = Log::default();
    let mut agenda = log.agenda("rule r for label(b, l) {} disappeared { print b; print l; }", 1);
    agenda.add_loaded().unwrap();
    agenda.trigger(&boxes(&["a"], 0).set("a", "label", "first")).unwrap();
    agenda.apply(&Transaction::new().delete("a")).unwrap();
    for round in 0..1000 {
        agenda.apply(&boxes(&["b"], 0).add("b", "tags", format!("{round}")).delete("b")).unwrap();
    }
    agenda.fire_all().unwrap();
    assert_eq!(log.take(), "a, first");
}

#[test]
fn a_monitor_tells_what_changed_since_it_was_read() {
    let mut agenda = Log::default().agenda("", 1);
    agenda.apply(&boxes(&["a", "b", "c", "d"], 10)).unwrap();
    let monitor = agenda.monitor("big").unwrap();
    assert_eq!(agenda.read(monitor).unwrap().appeared, rows(&["a", "b", "c", "d"]));

    agenda.apply(&boxes(&["f", "g"], 10).delete("a").set("b", "label", "x").set("c", "size", 0)).unwrap();
    agenda.apply(&boxes(&["e"], 10).delete("g").set("f", "label", "x").set("c", "size", 10)).unwrap();
    assert_eq!(agenda.fire_all().unwrap(), 0);
    let changes = agenda.read(monitor).unwrap();
    assert_eq!([changes.appeared, changes.updated, changes.disappeared], [&["e", "f"][..], &["b"], &["a"]].map(rows));
    assert_eq!(agenda.read(monitor).unwrap(), Default::default());
    assert!(Log::default().agenda("", 1).read(monitor).is_err());
}
