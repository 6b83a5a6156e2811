//! One container, driven by messages alone.

use std::collections::BTreeMap;

use retemesh_types::message::{Blueprint, ContainerId, Content, Fault, Layout, Message, Order, Round, Route};
use retemesh_types::recipe::{Barrier, Input, JoinKind, NodeId, Operator, Phase, Question, Recipe};
use retemesh_types::{Batch, ClassId, Limit, Limits, Type, Weight, Word};

use super::Container;

mod multijoins;

const EDGES: u32 = 0;
const BY_SOURCE: u32 = 1;

fn blueprint(node: u32, operator: Operator, parents: &[u32], width: usize) -> Blueprint {
    let recipe = Recipe { operator, parents: parents.iter().copied().map(NodeId).collect(), width, scope: None };
    Blueprint { node: NodeId(node), routes: vec![Route::Stay; parents.len()], recipe }
}

/// Pairs of edges with one source: the index is both parents of the join. The production is node `first + 1`.
fn forks(first: u32) -> Vec<Blueprint> {
    let join = Operator::Join { kind: JoinKind::Inner, columns: vec![1, 3] };
    vec![blueprint(first, join, &[BY_SOURCE, BY_SOURCE], 2), blueprint(first + 1, Operator::Production, &[first], 2)]
}

struct Rig {
    container: Container,
    round: Round,
}

impl Rig {
    fn new(limits: Limits) -> Self {
        Self::among(1, limits)
    }

    fn among(containers: u32, limits: Limits) -> Self {
        let container = Container::new(ContainerId::HEAD, Layout { containers, first_shard: 0 }, limits);
        let mut rig = Self { container, round: Round::default() };
        let input = blueprint(EDGES, Operator::Input(Input::Instances(ClassId(0))), &[], 2);
        rig.build(vec![input, blueprint(BY_SOURCE, Operator::Index { key: 1 }, &[EDGES], 2)]);
        rig
    }

    fn send(&mut self, content: Content) -> Result<(), String> {
        self.container.handle(Message { round: self.round, content }, None).map_err(|error| error.to_string())
    }

    fn build(&mut self, blueprints: Vec<Blueprint>) {
        self.send(Content::Order(Order::Build(blueprints))).unwrap();
        self.send(Content::Order(Order::Fill)).unwrap();
        self.finish_round();
    }

    fn change(&mut self, edges: &[([Word; 2], Weight)]) {
        edges.iter().for_each(|&(edge, weight)| self.container.input(NodeId(EDGES)).push(&edge, weight));
        self.finish_round();
    }

    fn run(&mut self) {
        while !self.container.is_idle() {
            self.container.run(None);
        }
    }

    fn finish_round(&mut self) {
        self.run();
        self.round.number += 1;
        self.container.begin(self.round);
    }

    fn derivations(&mut self, production: u32) -> BTreeMap<[Word; 2], Weight> {
        let matches = self.container.production(NodeId(production)).unwrap().matches();
        matches.rows().map(|(row, weight)| ([row[0], row[1]], weight)).collect()
    }
}

#[test]
fn an_index_that_feeds_both_sides_counts_each_pair_once() {
    let mut rig = Rig::new(Limits::default());
    rig.build(forks(2));
    rig.change(&[([0, 1], 1), ([0, 2], 1)]);
    assert_eq!(rig.derivations(3), [[1, 1], [1, 2], [2, 1], [2, 2]].map(|pair| (pair, 1)).into());
    rig.change(&[([0, 1], -1), ([0, 3], 1), ([9, 3], 1)]);
    assert_eq!(rig.derivations(3), [([2, 2], 1), ([2, 3], 1), ([3, 2], 1), ([3, 3], 2)].into());
}

#[test]
fn a_join_added_over_a_full_index_agrees_with_one_that_saw_it_fill() {
    let mut rig = Rig::new(Limits::default());
    rig.build(forks(2));
    rig.change(&[([0, 1], 1), ([0, 2], 1), ([5, 2], 1)]);
    rig.build(forks(4));
    assert_eq!(rig.derivations(5).len(), 4);
    assert_eq!(rig.derivations(5), rig.derivations(3));
    rig.change(&[([0, 2], -1)]);
    assert_eq!(rig.derivations(5), [([1, 1], 1), ([2, 2], 1)].into());
}

#[test]
fn a_join_past_the_row_limit_fails_alone() {
    let mut limits = Limits::default();
    limits.rows = 50;
    let mut rig = Rig::new(limits);
    rig.build(forks(2));
    rig.build(vec![blueprint(4, Operator::Production, &[EDGES], 2)]);
    rig.change(&(0..10).map(|target| ([0, target], 1)).collect::<Vec<_>>());
    let faults = rig.container.take_report().faults;
    assert!(matches!(faults[..], [(NodeId(2), Fault::Limit(exceeded))] if exceeded.limit == Limit::Rows), "{faults:?}");
    assert_eq!(rig.derivations(4).len(), 10);
}

#[test]
fn a_closure_takes_the_slices_of_a_large_round_together() {
    let mut rig = Rig::among(2, Limits::default());
    let barrier = Barrier { stratum: 0, phase: Phase::Settle { depth: 0 } };
    let (question, vertex) = (Question::Targets, Type::Object);
    let closure = Operator::Closure { question, vertex, reflexive: false, barrier: Some(barrier) };
    rig.build(vec![blueprint(2, closure, &[EDGES], 2), blueprint(3, Operator::Production, &[2], 2)]);
    rig.change(&[([0, 1], 1)]);
    assert_eq!(rig.derivations(3).len(), 1, "a small round does not wait");

    rig.round.large = true;
    rig.container.begin(rig.round);
    for edge in [[1, 2], [2, 3]] {
        rig.container.input(NodeId(EDGES)).push(&edge, 1);
        rig.run();
    }
    assert_eq!((rig.derivations(3).len(), rig.container.take_report().waiting.to_vec()), (1, vec![barrier]));
    rig.send(Content::Order(Order::Release(barrier))).unwrap();
    rig.run();
    assert_eq!(rig.derivations(3).len(), 6);
}

#[test]
fn messages_that_do_not_fit_the_network_are_refused() {
    let mut rig = Rig::new(Limits::default());
    let delta = |node, width| Content::Delta { node: NodeId(node), parent: 0, rows: Batch::new(width) };
    let build = |operator, parent| Content::Order(Order::Build(vec![blueprint(7, operator, &[parent], 1)]));
    let refusals = [
        (delta(9, 2), "rows for an unknown node"),
        (delta(BY_SOURCE, 3), "rows of the wrong shape"),
        (build(Operator::Union, 8), "a node with an unknown parent"),
        (
            build(Operator::Project { columns: vec![2], constants: vec![] }, EDGES),
            "a node that does not fit its parents",
        ),
        (Content::Order(Order::Drop(vec![NodeId(EDGES)])), "an order to drop a node that is in use"),
    ];
    for (content, reason) in refusals {
        assert_eq!(rig.send(content), Err(format!("a peer sent {reason}")));
    }
}
