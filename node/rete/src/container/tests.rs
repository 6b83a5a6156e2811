//! One container, driven by messages alone.

use std::collections::BTreeMap;

use retemesh_types::message::{Blueprint, ContainerId, Content, Fault, Layout, Message, Order, Round, Route};
use retemesh_types::recipe::{Input, JoinKind, NodeId, Operator, Recipe, Shape};
use retemesh_types::{Batch, ClassId, Limit, Limits, Weight, Word};

use super::Container;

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
        let container = Container::new(ContainerId::HEAD, Layout { containers: 1, first_shard: 0 }, limits);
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

    fn finish_round(&mut self) {
        while !self.container.is_idle() {
            self.container.run(None);
        }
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

/// Node 2 is an adjacency over the edges, and stands for every atom. The production is node `first + 1`.
fn multijoin(first: u32, atoms: &[[usize; 2]]) -> Vec<Blueprint> {
    let shape = Shape { atoms: atoms.to_vec(), unequal: Vec::new(), columns: vec![0, 1] };
    let join = blueprint(first, Operator::Multijoin(shape), &vec![2; atoms.len()], 2);
    vec![join, blueprint(first + 1, Operator::Production, &[first], 2)]
}

/// The derivations of the variables 0 and 1, by trying every edge for every atom.
fn try_all(atoms: &[[usize; 2]], edges: &[[Word; 2]]) -> BTreeMap<[Word; 2], Weight> {
    let mut bindings = vec![[None; 4]];
    for &[from, to] in atoms {
        let extend = |mut binding: [Option<Word>; 4], [source, target]: [Word; 2]| {
            let fits = *binding[from].get_or_insert(source) == source && *binding[to].get_or_insert(target) == target;
            fits.then_some(binding)
        };
        bindings =
            bindings.iter().flat_map(|&bound| edges.iter().filter_map(move |&edge| extend(bound, edge))).collect();
    }
    let mut derivations = BTreeMap::new();
    bindings.iter().for_each(|binding| *derivations.entry([0, 1].map(|at| binding[at].unwrap())).or_default() += 1);
    derivations
}

#[test]
fn a_multijoin_counts_each_derivation_once_whatever_its_shape_and_whenever_it_is_built() {
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut atoms = vec![[0, 1]];
        atoms.extend((0..3).map(|_| [rng.usize(..4), rng.usize(..4)]).filter(|[from, to]| from != to));
        let (mut rig, mut edges) = (Rig::new(Limits::default()), Vec::new());
        rig.build(vec![blueprint(2, Operator::Adjacency, &[EDGES], 2)]);
        rig.build(multijoin(3, &atoms));
        for _ in 0..8 {
            // An edge may be there several times.
            let mut changes: Vec<_> = edges.extract_if(.., |_| rng.u8(..4) == 0).map(|edge| (edge, -1)).collect();
            for edge in (0..3).map(|_| [rng.u32(..4), rng.u32(..4)]) {
                edges.push(edge);
                changes.push((edge, 1));
            }
            rig.change(&changes);
            assert_eq!(rig.derivations(4), try_all(&atoms, &edges), "seed {seed}");
        }
        let reversed: Vec<_> = atoms.iter().map(|&[from, to]| [to, from]).collect();
        rig.build(multijoin(5, &reversed));
        rig.build(vec![blueprint(7, Operator::Production, &[3], 2)]);
        assert_eq!(rig.derivations(6), try_all(&reversed, &edges), "seed {seed}");
        assert_eq!(rig.derivations(7), rig.derivations(4), "seed {seed}");
    }
}

#[test]
fn a_multijoin_that_is_exhausted_by_a_hub_says_so_and_stays_exact() {
    const TRIANGLE: [[usize; 2]; 3] = [[0, 1], [1, 2], [2, 0]];
    for sign in [1, -1] {
        let mut rig = Rig::new(Limits::default());
        // Every edge from a spoke to the hub 0 has the hub's 3,000 neighbours to try, and the first closes a triangle.
        let spokes = 5000..5200;
        let mut edges: Vec<_> = (1..=3000).map(|neighbour| [0, neighbour]).collect();
        edges.extend(spokes.clone().flat_map(|spoke| [[1, spoke], [spoke, 0]]));
        let is_at_first = |edge: &&[Word; 2]| sign < 0 || edge[1] != 0;
        rig.build(vec![blueprint(2, Operator::Adjacency, &[EDGES], 2)]);
        rig.change(&edges.iter().filter(is_at_first).map(|&edge| (edge, 1)).collect::<Vec<_>>());
        rig.build(multijoin(3, &TRIANGLE));
        assert_eq!(rig.container.take_wasteful(), []);

        rig.change(&spokes.clone().skip(1).map(|spoke| ([spoke, 0], sign)).collect::<Vec<_>>());
        assert_eq!(rig.container.take_wasteful(), [NodeId(3)]);
        let mut expected = BTreeMap::new();
        for spoke in spokes.filter(|&spoke| (spoke == 5000) == (sign < 0)) {
            [[0, 1], [1, spoke], [spoke, 0]].into_iter().for_each(|edge| *expected.entry(edge).or_default() += 1);
        }
        assert_eq!(rig.derivations(4), expected);
    }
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
