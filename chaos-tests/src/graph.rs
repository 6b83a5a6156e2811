//! Scenarios of extreme shape, on one metamodel and with one pattern for each kind of node.

use std::rc::Rc;

use crate::dice::Dice;
use crate::plain::expression::{Expression, Function};
use crate::plain::metamodel::{Class, Feature, Metamodel};
use crate::plain::model::{Edit, Model, Slot};
use crate::plain::pattern::Constraint::{Check, Compute, Holds, Not};
use crate::plain::pattern::Term::{Aggregated, Any, Variable};
use crate::plain::pattern::{
    Aggregator, Atom, Body, Computation, Constraint, Declaration, Parameter, Pattern, Relation, Term,
};
use crate::plain::{Datum, Key, Type};
use crate::scenario::{History, Scenario, Step};

const NODE: Type = Type::Class(0);
const CHILDREN: usize = 0;
const NEXT: usize = 1;
const WEIGHT: usize = 2;

/// More links than one slice of input holds are loaded, deleted at once, and brought back.
pub fn flood(dice: &mut Dice) -> Scenario {
    const NODES: usize = 2400;
    const CLUSTER: usize = 40;
    let mut edits = nodes(dice, NODES);
    // Dense clusters keep the answers, and so the oracle's work, in proportion to the links.
    for from in 1..NODES {
        let cluster = (from - from % CLUSTER..).take(CLUSTER);
        edits.extend(cluster.filter(|&to| to != 0 && dice.percent(72)).map(|to| link(from, to)));
    }
    let mut history = History::new(model(&edits));
    history.push(Step::Savepoint);
    history.push(Step::Apply(vec![Edit::Delete(0)]));
    history.push(Step::RollBack);
    scenario(history, &[])
}

/// Hundreds of links lead to and from one node, and go one at a time.
pub fn hub(dice: &mut Dice) -> Scenario {
    const HUB: Key = 1;
    let size = dice.between(200..=300);
    let mut history = History::new(model(&nodes(dice, size)));
    let mut links: Vec<(Key, Key)> = (1..size).map(|spoke| (spoke, HUB)).collect();
    links.extend((2..size).filter(|_| dice.percent(2)).map(|spoke| (HUB, spoke)));
    history.push(Step::Apply(links.iter().map(|&(from, to)| link(from, to)).collect()));
    dice.shuffle(&mut links);
    for (on, to) in links {
        history.push(Step::Apply(vec![Edit::Remove(Slot { on, feature: NEXT }, Datum::Object(to))]));
    }
    let pairs = Relation::Plus(Box::new(Relation::Path { class: 0, features: vec![NEXT] }));
    let two_steps = vec![Holds(next(Variable(0), Variable(1))), Holds(next(Variable(1), Variable(2)))];
    let reachable = vec![Holds(pairs.of([Variable(0), Variable(1)]))];
    scenario(history, &[pattern(&[NODE; 3], [two_steps]), pattern(&[NODE; 2], [reachable])])
}

/// Node 0 contains all others.
fn nodes(dice: &mut Dice, count: usize) -> Vec<Edit> {
    let node = |key| {
        let container = (key > 0).then_some(Slot { on: 0, feature: CHILDREN });
        let weight = Datum::Int(dice.below(50) as i32);
        [Edit::Create { key, class: 0, container }, Edit::Set(Slot { on: key, feature: WEIGHT }, Some(weight))]
    };
    (0..count).flat_map(node).collect()
}

fn link(on: Key, to: Key) -> Edit {
    Edit::Add(Slot { on, feature: NEXT }, Datum::Object(to), None)
}

fn model(edits: &[Edit]) -> Model {
    let children = Feature { containment: true, ..Feature::many(0, NODE) };
    let features = vec![children, Feature::many(0, NODE), Feature::single(0, Type::Int)];
    let mut model = Model::new(Rc::new(Metamodel { classes: vec![Class::default()], enums: 0, features }));
    edits.iter().for_each(|edit| model.apply(edit));
    model
}

fn scenario(history: History, more_patterns: &[Pattern]) -> Scenario {
    let mut scenario = Scenario::new(history, usize::MAX);
    for (position, pattern) in patterns().iter().chain(more_patterns).enumerate() {
        scenario.patterns.push(pattern.clone());
        scenario.evaluate(position..position + 1).expect("there is no budget");
    }
    scenario
}

/// None has more matches than there are links.
fn patterns() -> [Pattern; 7] {
    let [x, y, z] = [0, 1, 2].map(|variable| move || Variable(variable));
    let weight = |node, value| Relation::Path { class: 0, features: vec![WEIGHT] }.of([node, value]);
    let node = || Holds(Relation::Instance(NODE).of([x()]));
    let aggregate = |aggregator, atom| vec![node(), Compute(y(), Computation::Aggregate(aggregator, atom))];
    let is_light = Check(Function::Less.of([Expression::Variable(1), 2.into()]));
    let incoming_weights = Relation::Call(0).of([x(), Aggregated]);
    [
        pattern(&[NODE, Type::Int], [vec![Holds(next(z(), x())), Holds(weight(z(), y()))]]),
        pattern(&[NODE, NODE], [vec![Holds(next(x(), y())), Not(next(y(), x()))]]),
        pattern(&[NODE], [vec![node(), Not(next(Any, x()))]]),
        pattern(&[NODE, Type::Int], [aggregate(Aggregator::Count, next(Any, x()))]),
        pattern(&[NODE, Type::Int], [aggregate(Aggregator::Maximum, incoming_weights)]),
        pattern(
            &[NODE],
            [vec![Holds(weight(x(), y())), is_light], vec![Holds(Relation::Call(5).of([y()])), Holds(next(x(), y()))]],
        ),
        pattern(&[NODE], [vec![Holds(Relation::Call(5).of([x()])), Not(Relation::Call(1).of([Any, x()]))]]),
    ]
}

fn next(from: Term, to: Term) -> Atom {
    Relation::Path { class: 0, features: vec![NEXT] }.of([from, to])
}

/// The parameters are the first of three variables.
fn pattern<const BODIES: usize>(types: &[Type], bodies: [Vec<Constraint>; BODIES]) -> Pattern {
    let parameters = types.iter().map(|&of| Parameter { of, declaration: Declaration::Inferred }).collect();
    let body = |constraints| Body { variables: 3, parameters: (0..types.len()).collect(), constraints };
    Pattern { modifiers: Vec::new(), parameters, bodies: bodies.map(body).into() }
}
