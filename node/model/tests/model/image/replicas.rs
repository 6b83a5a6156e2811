//! Stores that get the same transactions agree, whenever each is copied, restored, reclaimed or queried.

use std::collections::BTreeMap;
use std::slice;

use fastrand::Rng;
use retemesh_model::{Change, ReadOptions, Source, Store};
use retemesh_types::{Rejection, Transaction, Value};

use super::cases::{cases, other_key, random_transaction};
use super::{appearance, assert_survives, image, restored};
use crate::consistency::check;
use crate::support::*;

/// How often each row appeared, less how often it disappeared.
fn outcome(store: &mut Store, transaction: &Transaction) -> Result<BTreeMap<String, i32>, Rejection> {
    let (mut changes, mut rows) = (Vec::new(), BTreeMap::new());
    store.apply(transaction, &mut changes)?;
    for change in changes {
        let (row, added) = match change {
            Change::Instance { object, added } => {
                (format!("{} {:?}", store.key(object), store.class_of(object)), added)
            }
            Change::Link { feature, source, target, added } => {
                (format!("{} {feature:?} {}", store.key(source), text(store, feature, target)), added)
            }
        };
        *rows.entry(row).or_default() += if added { 1 } else { -1 };
    }
    rows.retain(|_, net| *net != 0);
    Ok(rows)
}

/// Does something that one replica may do without the others.
fn disturb(store: &mut Store, random: &mut Rng) {
    match random.u8(..10) {
        0 => *store = store.clone(),
        1 => *store = restored(store),
        2..5 => store.reclaim(),
        5 => drop(store.find_or_admit(&other_key(random))),
        6 => {
            let savepoint = store.savepoint();
            let _ = store.apply(&random_transaction(store, random), &mut Vec::new());
            *store = store.clone();
            store.roll_back(savepoint, &mut Vec::new());
        }
        _ => {}
    }
}

#[test]
fn replicas_agree() {
    for (case, loaded) in cases().iter().enumerate() {
        let (mut applied, mut rejected) = (0, 0);
        for seed in 0..8 {
            let mut random = Rng::with_seed(seed);
            let (mut untouched, mut replicas) = (loaded.clone(), [loaded.clone(), restored(loaded)]);
            for step in 0..150 {
                let transaction = random_transaction(&untouched, &mut random);
                let expected = outcome(&mut untouched, &transaction);
                *if expected.is_ok() { &mut applied } else { &mut rejected } += 1;
                let place = format!("case {case}, seed {seed}, step {step}: {transaction:?}");
                for replica in &mut replicas {
                    disturb(replica, &mut random);
                    assert_eq!(outcome(replica, &transaction), expected, "{place}");
                    assert_eq!(appearance(replica), appearance(&untouched), "{place}");
                    assert_eq!(image(replica), image(&untouched), "{place}");
                }
            }
            replicas.iter().for_each(|replica| drop(check(replica)));
        }
        assert!(applied > 400 && rejected > 50, "case {case}: {applied} applied, {rejected} rejected");
    }
}

/// Files that refer to each other in every way, and whose links compete for children and for single opposites.
fn interwoven() -> Vec<Source> {
    let links = |file: &str| {
        format!(
            r#"<parts xsi:type="depot:Van"><parts xsi:type="depot:Van"><crew href="{file}#pat"/><driver href="{file}#al"/>
            <parts href="{file}#/"/></parts></parts>
            <vans><crew href="{file}#pat"/><driver href="{file}#al"/><best href="{file}#//@vans.0"/></vans>
            <parts xsi:type="depot:Van"><crew href="{file}#pat"/><parts href="{file}#/"/></parts>
            <people xmi:id="pat" badge="al"/><likes href="north.xmi#v2"/><likes href="south.xmi#bob"/>
            <anything href="generic.ecore#//Box"/><anything href="{ECORE}#//EInt"/>"#
        )
    };
    let (east, west) = (depot_file(&links("west.xmi")), depot_file(&links("east.xmi")));
    let files = [("east.xmi", &*east), ("west.xmi", &west), ("north.xmi", NORTH), ("south.xmi", SOUTH)];
    sources(&[&files[..], &[("generic.ecore", GENERIC_ECORE), ("depot.ecore", DEPOT_ECORE)]].concat())
}

#[test]
fn replicas_agree_on_files_that_come_later() {
    let options = ReadOptions { lenient: true, ..ReadOptions::default() };
    let load = |store: &mut Store, file: &Source| {
        let mut warnings = Vec::new();
        let grown = store.clone().with_files(slice::from_ref(file), &options, &mut warnings);
        grown.map(|grown| *store = grown).map(|()| show(&warnings)).map_err(|errors| show(&errors))
    };
    let mut loaded = 0;
    for seed in 0..40 {
        let (mut random, mut files) = (Rng::with_seed(seed), interwoven());
        random.shuffle(&mut files);
        let (mut untouched, mut replica) = (Store::new(DEPOT.clone()), Store::new(DEPOT.clone()));
        for file in &files {
            let expected = load(&mut untouched, file);
            assert_eq!(load(&mut replica, file), expected, "seed {seed}");
            assert_eq!(appearance(&replica), appearance(&untouched), "seed {seed}");
            loaded += usize::from(expected.is_ok());
            for _ in 0..random.usize(..30) {
                let transaction = random_transaction(&untouched, &mut random);
                disturb(&mut replica, &mut random);
                assert_eq!(outcome(&mut replica, &transaction), outcome(&mut untouched, &transaction), "seed {seed}");
            }
            replica = if random.bool() { restored(&replica) } else { replica };
            assert_eq!(image(&replica), image(&untouched), "seed {seed}");
        }
        assert_survives(&replica);
    }
    assert!(loaded > 200, "{loaded}");
}

#[test]
fn a_copy_is_independent_and_has_the_same_ids() {
    let mut store = read(&DEPOT, &[("north.xmi", NORTH), ("south.xmi", SOUTH)]);
    let (copy, rows, before) = (store.clone(), check(&store), appearance(&store));
    apply(&mut store, Transaction::new().delete("north.xmi#/").set("south.xmi#bob", "name", "Bob"));
    store.reclaim();
    assert_eq!((check(&copy), appearance(&copy)), (rows, before));
}

#[test]
fn a_suggestion_does_not_depend_on_the_order_of_many_keys() {
    let create = |transaction: Transaction, number| transaction.create(&format!("van-{number}"), "Van");
    let (mut ascending, mut descending) = (depot(""), depot(""));
    apply(&mut ascending, (0..30_000).fold(Transaction::new(), create));
    apply(&mut descending, (0..30_000).rev().fold(Transaction::new(), create));
    for (wrong, meant) in [("vna-7", "van-7"), ("van29999", "van-29999"), ("vané-29999", "van-29999")] {
        for store in [&mut ascending, &mut descending] {
            let transaction = Transaction::new().set("/", "best", Value::object(wrong));
            assert_eq!(outcome(store, &transaction).unwrap_err().help, Some(format!("did you mean `{meant}`?")));
        }
    }
}
