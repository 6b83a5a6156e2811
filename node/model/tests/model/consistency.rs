//! Random transactions, rejections and roll-backs: the changes, the counters and the ways back agree with the getters.

use std::collections::BTreeSet;

use fastrand::Rng;
use retemesh_model::{Change, Metamodel, Store};
use retemesh_types::{Bits, FeatureId, ObjectId, Transaction, Type, Value};

use crate::support::*;

/// An object, or one value of one of its features.
type Row = (ObjectId, Option<(FeatureId, Bits)>);

fn rows(store: &Store) -> BTreeSet<Row> {
    let of_object = |object| {
        let features = store.metamodel()[store.class_of(object).unwrap()].features.iter();
        let links =
            features.flat_map(move |&feature| store.values(object, feature).map(move |value| Some((feature, value))));
        links.chain([None]).map(move |link| (object, link))
    };
    let listed: Vec<_> = store.instances(Metamodel::EOBJECT).flat_map(of_object).collect();
    let distinct: BTreeSet<_> = listed.iter().copied().collect();
    assert_eq!(listed.len(), distinct.len());
    distinct
}

fn replay(rows: &mut BTreeSet<Row>, changes: &[Change]) {
    for &change in changes {
        let (row, added) = match change {
            Change::Instance { object, added } => ((object, None), added),
            Change::Link { feature, source, target, added } => ((source, Some((feature, target))), added),
        };
        assert!(if added { rows.insert(row) } else { rows.remove(&row) }, "{change:?} is no transition");
    }
}

/// Checks all that must hold of any store, and returns its rows.
pub fn check(store: &Store) -> BTreeSet<Row> {
    let (metamodel, rows) = (store.metamodel(), rows(store));
    let objects: Vec<_> = store.instances(Metamodel::EOBJECT).collect();
    for &object in &objects {
        let key = store.key(object);
        assert_eq!(store.find(&key), Some(object), "{key}");
    }
    assert!(metamodel.classes().all(|class| store.instance_count(class) == store.instances(class).count()));
    let mut contained = BTreeSet::new();
    for id in metamodel.features() {
        let (feature, mut links) = (&metamodel[id], Vec::new());
        store.for_each_link(id, feature.owner, |source, target| links.push((source, target)));
        let expected = rows.iter().filter(|(_, link)| link.is_some_and(|link| link.0 == id)).count();
        assert_eq!((links.len(), store.link_count(id)), (expected, expected), "{}", feature.name);
        assert!(
            links
                .iter()
                .all(|&(source, value)| store.holds(source, id, value) && rows.contains(&(source, Some((id, value)))))
        );
        if metamodel.type_of(feature.target) != Type::Object {
            continue;
        }
        let links: Vec<_> = links.into_iter().map(|(source, target)| (source, ObjectId(target as u32))).collect();
        for &(source, target) in &links {
            assert!(store.class_of(target).is_none() || rows.contains(&(target, None)), "a link dangles");
            assert!(feature.opposite.is_none_or(|opposite| store.holds(target, opposite, source.0.into())));
            assert!(!feature.containment || contained.insert(target), "an object has two containers");
        }
        let targets: BTreeSet<_> = links.iter().map(|link| link.1).chain(objects.iter().copied()).collect();
        let backward =
            targets.into_iter().flat_map(|target| store.sources(id, target).map(move |source| (source, target)));
        let (mut backward, mut forward) = (backward.collect::<Vec<_>>(), links);
        backward.sort();
        forward.sort();
        assert_eq!(backward, forward, "{}", feature.name);
    }
    rows
}

/// Mostly valid operations on the objects that there are.
pub fn random_transaction(store: &Store, random: &mut Rng) -> Transaction {
    let (metamodel, keys) = (store.metamodel(), keys(store));
    let mut transaction = Transaction::new();
    for _ in 0..random.usize(1..4) {
        let new_key = format!("k{}", random.u8(..40));
        let Some(on) = random.choice(&keys) else { return transaction.create(&new_key, "Depot") };
        let features = &metamodel[store.class_of(object(store, on)).unwrap()].features;
        let feature = &metamodel[*random.choice(features).unwrap()];
        let (name, class) = (&*feature.name, random.choice(["Van", "Lorry", "Person"]).unwrap());
        let value = match metamodel.type_of(feature.target) {
            Type::Object => Value::object(&**random.choice(&keys).unwrap()),
            Type::String => format!("t{}", random.u8(..4)).into(),
            Type::Enum(_) => "RED".into(),
            _ => Value::Int(random.i32(0..3)),
        };
        transaction = match (random.u8(..40), feature.many) {
            (0, _) => transaction.delete(on),
            (1, _) => transaction.delete(on).create(on, class),
            (2, _) => transaction.create(&new_key, class),
            (3..9, _) => transaction.create_in(&new_key, class, on, random.choice(["parts", "spare"]).unwrap()),
            (9..14, false) => transaction.unset(on, name),
            (_, false) => transaction.set(on, name, value),
            (9..18, true) => transaction.remove(on, name, value),
            (18..24, true) => transaction.insert(on, name, random.usize(..2), value),
            (_, true) => transaction.add(on, name, value),
        };
    }
    transaction
}

#[test]
fn the_store_stays_consistent() {
    let (mut applied, mut rejected, mut rolled_back) = (0, 0, 0);
    for seed in 0..12 {
        let mut random = Rng::with_seed(seed);
        let mut store = read(&DEPOT, &[("north.xmi", NORTH), ("south.xmi", SOUTH)]);
        let (mut mirror, mut savepoints) = (check(&store), Vec::new());
        for _ in 0..250 {
            let (before, mut changes) = (dump(&store), Vec::new());
            match random.u8(..20) {
                0 | 1 => savepoints.push((store.savepoint(), before)),
                2 if !savepoints.is_empty() => {
                    let (savepoint, then) = savepoints.drain(random.usize(..savepoints.len())..).next().unwrap();
                    store.roll_back(savepoint, &mut changes);
                    assert_eq!(dump(&store), then, "seed {seed}");
                    rolled_back += 1;
                }
                3 if !savepoints.is_empty() => {
                    store.release(savepoints.drain(random.usize(..savepoints.len())..).next().unwrap().0);
                }
                4..8 => {
                    store.reclaim();
                    assert_eq!(dump(&store), before, "seed {seed}");
                }
                _ if store.apply(&random_transaction(&store, &mut random), &mut changes).is_ok() => applied += 1,
                _ => {
                    assert_eq!((dump(&store), changes.len()), (before, 0), "seed {seed}");
                    rejected += 1;
                }
            }
            replay(&mut mirror, &changes);
            assert_eq!(mirror, check(&store), "seed {seed}");
        }
    }
    assert!(applied > 500 && rejected > 100 && rolled_back > 30, "{applied} {rejected} {rolled_back}");
}

/// A list changes its form as it grows, and an undo may cross that change.
#[test]
fn a_list_of_any_length_behaves_as_a_vector() {
    for (seed, range) in [(0, 5), (1, 200), (2, 100_000)] {
        let mut random = Rng::with_seed(seed);
        let (mut store, mut vector, mut savepoints) = (depot(r#"<vans xmi:id="v"/>"#), Vec::<i64>::new(), Vec::new());
        let mut longest = 0;
        for _ in 0..2500 {
            let (value, index) =
                (random.i64(0..range) << random.choice([0, 33]).unwrap(), random.usize(..=vector.len()));
            let mut transaction = Transaction::new();
            match random.u8(..100) {
                0 | 1 => savepoints.push((store.savepoint(), vector.clone())),
                2 if let Some((savepoint, then)) = savepoints.pop() => {
                    store.roll_back(savepoint, &mut Vec::new());
                    vector = then;
                }
                3..35 if let Some(&value) = vector.get(index) => {
                    transaction = transaction.remove("v", "sizes", value);
                    vector.remove(vector.iter().position(|&other| other == value).unwrap());
                }
                _ => {
                    transaction = transaction.insert("v", "sizes", index, value);
                    vector.insert(index, value);
                }
            }
            store.apply(&transaction, &mut Vec::new()).unwrap();
            let mut seen = BTreeSet::new();
            let distinct: Vec<_> = vector.iter().filter(|&value| seen.insert(value)).map(i64::to_string).collect();
            assert_eq!(values(&store, "v", "sizes"), distinct, "seed {seed}");
            longest = longest.max(vector.len());
        }
        assert!(longest > 200);
    }
}
