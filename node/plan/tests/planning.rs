//! What the planner makes of patterns: their order, and the nodes that they need.

use std::sync::Arc;

use retemesh_model::{Metamodel, ReadOptions, Source, Store};
use retemesh_plan::{Goal, Patterns, RetePlanner, Statistics, Target};
use retemesh_types::Transaction;
use retemesh_types::message::Layout;
use retemesh_types::recipe::Operator;
use retemesh_vql::pattern::Constraint;
use retemesh_vql::{File, Options, compile};

const METAMODEL: &str = r##"
<ecore:EPackage xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore"
    name="fleet" nsURI="urn:fleet" nsPrefix="f">
  <eClassifiers xsi:type="ecore:EClass" name="Van">
    <eStructuralFeatures xsi:type="ecore:EAttribute" name="seats" eType="ecore:EDataType http://www.eclipse.org/emf/2002/Ecore#//EInt"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="tows" upperBound="-1" eType="#//Van"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="follows" upperBound="-1" eType="#//Van"/>
    <eStructuralFeatures xsi:type="ecore:EReference" name="driver" eType="#//Driver" eOpposite="#//Driver/vans"/>
  </eClassifiers>
  <eClassifiers xsi:type="ecore:EClass" name="Lorry" eSuperTypes="#//Van"/>
  <eClassifiers xsi:type="ecore:EClass" name="Driver">
    <eStructuralFeatures xsi:type="ecore:EReference" name="vans" upperBound="-1" eType="#//Van" eOpposite="#//Van/driver"/>
  </eClassifiers>
</ecore:EPackage>"##;

fn empty_store() -> Store {
    let sources = [Source::text("fleet.ecore", METAMODEL)];
    Store::new(Arc::new(Metamodel::read(&sources, &ReadOptions::default(), &mut Vec::new()).unwrap()))
}

/// 500 vans, each linked to the next by one feature.
fn convoy(feature: &str) -> Store {
    let created = (0..500).fold(Transaction::new(), |edit, van| edit.create(&van.to_string(), "Van"));
    let link = |edit: Transaction, van: i32| {
        edit.add(&van.to_string(), feature, retemesh_types::Value::object((van - 1).to_string()))
    };
    let mut store = empty_store();
    store.apply(&(1..500).fold(created, link), &mut Vec::new()).unwrap();
    store
}

fn prepare(target: Target, text: &str, store: &Store) -> Patterns {
    let file = File { name: "fleet.vql".into(), text: format!("import \"urn:fleet\" {text}"), optional: false };
    let catalog = compile(&[file], store.metamodel(), &Options::default(), &mut Vec::new()).unwrap();
    Patterns::new(target, Arc::new(catalog), store)
}

/// The features of `p` in the order in which they are taken, with some parameters bound.
fn order(text: &str, store: &Store, bound: &[usize]) -> Vec<String> {
    let patterns = prepare(Target::Search, text, store);
    let body = &patterns.bodies(patterns.catalog().find("p").unwrap())[0];
    let bound: Vec<_> = bound.iter().map(|&parameter| body.parameters[parameter]).collect();
    let name = |step: usize| match body.constraints[step] {
        Constraint::Feature { feature, .. } => store.metamodel()[feature].name.clone(),
        ref other => format!("{other:?}"),
    };
    patterns.order(body, &bound).into_iter().map(name).collect()
}

fn nodes(text: &str, names: &[&str]) -> Vec<String> {
    nodes_on(2, text, names)
}

/// For each pattern in turn, the kinds of the nodes that it adds to the network.
fn nodes_on(containers: u32, text: &str, names: &[&str]) -> Vec<String> {
    let mut store = empty_store();
    let mut planner =
        RetePlanner::new(prepare(Target::Rete, text, &store)).for_layout(Layout { containers, first_shard: 0 });
    let mut productions = Vec::new();
    let added = names.iter().map(|name| {
        let goal = Goal { pattern: planner.patterns().catalog().find(name).unwrap(), bindings: Vec::new() };
        productions.push(planner.plan(&goal, false, store.dictionary_mut()).production);
        let (built, _) = planner.keep_only(productions.iter().copied());
        let kind = |operator: &Operator| match operator {
            Operator::Join { kind, .. } => format!("{kind:?}"),
            other => format!("{other:?}").split([' ', '(']).next().unwrap().to_owned(),
        };
        built.iter().map(|(_, recipe)| kind(&recipe.operator)).collect::<Vec<_>>().join(" ")
    });
    added.collect()
}

const TWO_STEPS: &str = "pattern p(a : Van, b : Van, c : Van) { Van.tows(a, b); Van.follows(b, c); }";

#[test]
fn the_rarer_feature_comes_first() {
    assert_eq!(order(TWO_STEPS, &convoy("tows"), &[]), ["follows", "tows"]);
    assert_eq!(order(TWO_STEPS, &convoy("follows"), &[]), ["tows", "follows"]);
}

#[test]
fn a_value_that_all_objects_share_starts_no_cross_product() {
    let text = "pattern p(a, b) { Van.seats(a, 0); Van.seats(b, 0); Van.tows(a, b); }";
    assert_ne!(order(text, &convoy("tows"), &[]).last().unwrap(), "tows");
}

#[test]
fn a_plan_starts_at_what_is_bound() {
    assert_eq!(order(TWO_STEPS, &convoy("tows"), &[0]), ["tows", "follows"]);
}

#[test]
fn an_empty_model_is_planned_by_multiplicities_until_it_has_grown() {
    let forked = "pattern p(a, b, d) { Van.tows(a, b); Van.driver(a, d); }";
    assert_eq!(order(forked, &empty_store(), &[0]), ["driver", "tows"]);
    assert!(Statistics::of(&empty_store()).is_far_from(&Statistics::of(&convoy("tows"))));
    assert!(!Statistics::of(&convoy("tows")).is_far_from(&Statistics::of(&convoy("tows"))));
}

#[test]
fn types_cost_no_join() {
    let typed = "pattern p(a : Lorry, b : Lorry) { Van(a); Van.tows(a, c); c == b; }";
    assert_eq!(nodes(typed, &["p"]), ["Input Production"]);
}

#[test]
fn opposites_share_their_memory() {
    let text = "pattern one(a, b, d) { Van.driver(a, d); Van.driver(b, d); }
        pattern other(d, a, b) { Driver.vans(d, a); Driver.vans(d, b); }";
    assert_eq!(nodes(text, &["one", "other"]), ["Input Adjacency Multijoin Production", "Multijoin Production"]);
}

#[test]
fn a_chain_is_one_node_over_one_memory_for_each_end_of_a_relation() {
    let text =
        "pattern one(a, b, c, d) { Van.driver(a, d); Van.tows(a, b); Van.tows(b, c); Driver.vans(d, c); a != c; }
        pattern other(d, a, b) { Driver.vans(d, a); Van.tows(b, a); }";
    let expected = ["Input Adjacency Adjacency Input Adjacency Adjacency Multijoin Production", "Multijoin Production"];
    assert_eq!([1, 2].map(|containers| nodes_on(containers, text, &["one", "other"])), [expected; 2]);
}

#[test]
fn only_a_negation_that_comes_last_stores_the_rows_before_it() {
    let text = "pattern last(a, b) { Van.tows(a, b); neg Van.tows(b, a); }
        pattern early(a, b, c) { Van.follows(a, b); neg Van.follows(b, a); Van.tows(b, c); }";
    let stores = |name| nodes(text, &[name])[0].contains("Index");
    assert_eq!(["last", "early"].map(stores), [true, false]);
}

#[test]
fn one_container_keeps_what_is_reachable_as_a_closure() {
    let text = "pattern towed(b : Van) { Lorry(b); } or { find towed(a); Van.tows(a, b); }
        pattern both(c : Van) { Lorry(c); } or { find both(a); find both(b); Van.tows(a, c); Van.follows(b, c); }";
    let is_closure = |containers, name| nodes_on(containers, text, &[name])[0].contains("Closure");
    assert_eq!([is_closure(1, "towed"), is_closure(2, "towed"), is_closure(1, "both")], [true, false, false]);
}

#[test]
fn a_closure_needs_no_keys_but_those_that_the_body_gives() {
    let text = "pattern tows(a : Van, b : Van) { Van.tows(a, b); }
        pattern all(a, b) { find tows+(a, b); } pattern some(a, b) { Van.seats(a, 3); find tows*(a, b); }";
    assert_eq!(nodes(text, &["all"]), ["Input Closure Production"]);
    assert!(!nodes(text, &["some"])[0].contains("Inner"), "{:?}", nodes(text, &["some"]));
}

#[test]
fn a_closure_adds_up_its_own_pairs() {
    let text = "pattern tows(a : Van, b : Van) { Van.tows(a, b); }
        pattern all(a, b) { find tows+(a, b); } pattern pairs(n) { n == count find all(_, _); }";
    assert!(nodes(text, &["pairs"])[0].contains("Input Closure Aggregate"), "{:?}", nodes(text, &["pairs"]));
}

#[test]
fn a_negated_feature_is_read_only_for_the_classes_that_ask() {
    let text = "pattern towed(a : Van, b : Lorry) { Van.tows(a, b); } pattern p(b : Lorry) { neg Van.tows(_, b); }";
    assert_eq!(nodes(text, &["towed", "p"])[1], "Project Distinct Input Index Anti Production");
}

#[test]
fn only_a_projection_that_can_merge_rows_needs_a_distinct() {
    let text = "pattern driven(a : Van) { Van.driver(a, _); } pattern drivers(n) { n == count find driven(_); }
        pattern towing(a : Van) { Van.tows(a, _); } pattern towers(n) { n == count find towing(_); }";
    let distincts = |name| nodes(text, &[name])[0].matches("Distinct").count();
    assert_eq!(distincts("towers"), distincts("drivers") + 1);
}

#[test]
fn a_check_filters_its_feature_before_the_join() {
    let text = "pattern p(a, b) { Van.tows(a, b); Van.seats(b, n); check(n > 2); }";
    assert!(nodes(text, &["p"])[0].contains("Input Evaluate Project"), "{:?}", nodes(text, &["p"]));
}
