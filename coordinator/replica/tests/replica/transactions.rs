//! Versions, rejections and conditions.

use retemesh_replica::Committed;
use retemesh_types::Transaction;
use retemesh_types::write::{Command, Firing, Mark, Outcome};

use crate::support::*;

fn create(key: &str) -> Transaction {
    Transaction::new().create(key, "Stop")
}

#[test]
fn transactions_apply_in_order_up_to_the_first_that_is_rejected() {
    let mut rig = Rig::with(&[transit()]);
    let outcome = rig.write(apply([create("a"), Transaction::new(), create("b").delete("nobody"), create("c")]));
    let Outcome::Applied { version: 2, count: 2, rejection: Some(rejection) } = outcome else { panic!("{outcome:?}") };
    assert_eq!(rejection.operation, 1);
    let committed = |version, transaction| Committed::Transaction { version, transaction, trace: None };
    assert_eq!(rig.committed, [committed(1, create("a")), committed(2, Transaction::new())]);
    assert_eq!(keys(&rig.replica), ["a"]);
    assert_eq!(rig.write(apply([create("b")])), Outcome::Applied { version: 3, count: 1, rejection: None });
}

#[test]
fn a_condition_is_on_the_version_before_the_first_transaction() {
    let mut rig = Rig::with(&[transit()]);
    let apply_if = |version| Command::Apply { transactions: vec![create("a"), create("b")], if_version: Some(version) };
    assert_eq!(rig.write(apply_if(1)), Outcome::Conflict { version: 0 });
    assert_eq!(rig.write(apply_if(0)), Outcome::Applied { version: 2, count: 2, rejection: None });
    assert_eq!(rig.write(apply_if(0)), Outcome::Conflict { version: 2 });
}

#[test]
fn churn_uses_ids_and_text_again() {
    let mut rig = Rig::with(&[transit()]);
    let mut first = None;
    for round in 0..50 {
        let (key, label) = (format!("s{round}"), format!("label {round}"));
        rig.write(apply([create(&key).set(&key, "label", &*label)]));
        let store = rig.replica.store();
        let ids = (store.find(&key).unwrap().0, store.dictionary().find(&label).unwrap());
        assert_eq!(*first.get_or_insert(ids), ids);
        rig.write(apply([Transaction::new().delete(&key)]));
    }
}

#[test]
fn progress_commits_with_its_firing_or_not_at_all_and_is_in_the_image() {
    let mut rig = Rig::with(&[transit()]);
    let mut fire = |if_version, transaction, value: &str, fingerprint| {
        let marks = vec![Mark { rule: "r".into(), values: vec![value.into()], fingerprint }];
        rig.write(Command::Fire(Firing { if_version, transaction, marks, created: if_version }));
        let (_, progress) = restored(&rig.replica).into_parts();
        let fired = progress.fired.values().flatten().map(|(values, hash)| format!("{}{hash}", values[0]));
        (rig.replica.version(), fired.collect::<String>(), progress.created)
    };
    assert_eq!(fire(0, Some(create("a")), "a", Some(7)), (1, "a7".into(), 0));
    assert_eq!(fire(0, Some(create("b")), "stale", Some(7)), (1, "a7".into(), 0));
    assert_eq!(fire(1, Some(create("a")), "rejected", Some(7)), (1, "a7".into(), 0));
    assert_eq!(fire(1, Some(create("b")), "b", Some(8)), (2, "a7b8".into(), 1));
    assert_eq!(fire(2, None, "a", None), (2, "b8".into(), 2));
}
