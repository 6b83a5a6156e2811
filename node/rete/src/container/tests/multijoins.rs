//! Multijoins over one relation, on any number of containers whose messages come in any order that links allow.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use fastrand::Rng;
use retemesh_types::message::{Blueprint, ContainerId, Content, Fault, Layout, Message, Order, Party, Round, Route};
use retemesh_types::recipe::{Barrier, Input, NodeId, Operator, Phase};
use retemesh_types::shape::{Action, Atom, Shape, Step, Variable};
use retemesh_types::{Batch, ClassId, Limits, Weight, Word};

use super::{Container, EDGES, blueprint};

/// The adjacency of the edges by their first end. That by the other is the next node.
const BY_END: u32 = 1;
const BARRIER: Barrier = Barrier { stratum: 0, phase: Phase::Settle { depth: 0 } };

type Edge = [Word; 2];

struct Shards {
    layout: Layout,
    containers: Vec<Container>,
    links: BTreeMap<(usize, usize), VecDeque<Message>>,
    round: Round,
    faults: Vec<(NodeId, Fault)>,
    rng: Rng,
}

impl Shards {
    fn new(layout: Layout, seed: u64) -> Self {
        let containers = layout.all().map(|id| Container::new(id, layout, Limits::default())).collect();
        let (links, round, faults) = Default::default();
        let mut shards = Self { layout, containers, links, round, faults, rng: Rng::with_seed(seed) };
        let adjacency = |end: usize| Blueprint {
            routes: vec![Route::Hash { first: end, key: 1 }],
            ..blueprint(BY_END + end as u32, Operator::Adjacency { end }, &[EDGES], 2)
        };
        let input = blueprint(EDGES, Operator::Input(Input::Instances(ClassId(0))), &[], 2);
        shards.build(vec![input, adjacency(0), adjacency(1)]);
        shards
    }

    fn build(&mut self, blueprints: Vec<Blueprint>) {
        self.round.number += 1;
        self.order(Order::Build(blueprints));
        self.order(Order::Fill);
    }

    fn change(&mut self, edges: impl IntoIterator<Item = (Edge, Weight)>) {
        self.round.number += 1;
        self.containers[0].begin(self.round);
        edges.into_iter().for_each(|(edge, weight)| self.containers[0].input(NodeId(EDGES)).push(&edge, weight));
        self.settle();
    }

    fn order(&mut self, order: Order) {
        for to in 0..self.containers.len() {
            let message = Message { round: self.round, content: Content::Order(order.clone()) };
            self.links.entry((usize::MAX, to)).or_default().push_back(message);
        }
        self.settle();
    }

    /// Runs to the global fixpoint, and past the barrier if anybody waits for it.
    fn settle(&mut self) {
        loop {
            self.links.retain(|_, link| !link.is_empty());
            let busy = (0..self.containers.len()).filter(|&id| !self.containers[id].is_idle()).map(|id| (id, id));
            let choices: Vec<_> = busy.chain(self.links.keys().copied()).collect();
            let Some((from, to)) = self.rng.choice(choices) else { break };
            match self.links.get_mut(&(from, to)).and_then(VecDeque::pop_front) {
                Some(message) => self.containers[to].handle(message, None).unwrap(),
                None => self.containers[to].run(None),
            }
            while let Some((next, message)) = self.containers[to].poll_send() {
                self.links.entry((to, next.index())).or_default().push_back(message);
            }
        }
        let reports: Vec<_> = self.containers.iter_mut().map(Container::take_report).collect();
        self.faults.extend(reports.iter().flat_map(|report| &report.faults));
        if reports.iter().any(|report| !report.waiting.is_empty()) {
            self.order(Order::Release(BARRIER));
        }
    }

    fn derivations(&mut self, production: u32) -> BTreeMap<Edge, Weight> {
        let matches = self.containers[0].production(NodeId(production)).unwrap().matches();
        matches.rows().map(|(row, weight)| ([row[0], row[1]], weight)).collect()
    }
}

fn production(node: u32, parent: u32) -> Blueprint {
    Blueprint { routes: vec![Route::To(ContainerId::HEAD)], ..blueprint(node, Operator::Production, &[parent], 2) }
}

/// The production is node `first + 1`.
fn multijoin(first: u32, shape: &Shape) -> Vec<Blueprint> {
    let parents = [BY_END, BY_END + 1].repeat(shape.atoms.len());
    let operator = Operator::Multijoin { shape: shape.clone(), barrier: BARRIER };
    vec![blueprint(first, operator, &parents, 2), production(first + 1, first)]
}

fn shape_of(atoms: &[[Variable; 2]]) -> Shape {
    let atoms = atoms.iter().map(|&variables| Atom { variables, negated: false }).collect();
    Shape { atoms, unequal: Vec::new(), output: vec![1, 2] }
}

/// The derivations of the output, by trying each of four values for each of four variables.
fn try_all(shape: &Shape, edges: &BTreeSet<Edge>) -> BTreeMap<Edge, Weight> {
    let mut derivations = BTreeMap::new();
    for choice in 0..256 {
        let value = |variable: Variable| choice >> (2 * (variable - 1)) & 3;
        let is_unused = |variable| shape.atoms.iter().all(|atom| !atom.variables.contains(&variable));
        if (1..=4).all(|variable| !is_unused(variable) || value(variable) == 0)
            && shape.atoms.iter().all(|atom| edges.contains(&atom.variables.map(value)) != atom.negated)
            && shape.unequal.iter().all(|&[one, other]| value(one) != value(other))
        {
            *derivations.entry([value(1), value(2)]).or_default() += 1;
        }
    }
    derivations
}

fn draw_shape(rng: &mut Rng) -> Shape {
    loop {
        let mut shape = shape_of(&[[1, 2]]);
        for variables in (0..rng.usize(..5)).map(|_| [rng.u8(1..=4), rng.u8(1..=4)]).collect::<Vec<_>>() {
            match rng.u8(..5) {
                0 => shape.unequal.push(variables),
                kind => shape.atoms.push(Atom { variables, negated: kind == 1 }),
            }
        }
        rng.shuffle(&mut shape.atoms);
        if shape.is_sound() {
            return shape;
        }
    }
}

#[test]
fn each_derivation_counts_once_whatever_the_shape_and_the_layout_and_whenever_a_node_is_built() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let containers = rng.u32(1..5);
        let mut shards = Shards::new(Layout { containers, first_shard: rng.u32(..containers.min(2)) }, seed);
        let (shape, late_shape, mut edges) = (draw_shape(rng), draw_shape(rng), BTreeSet::new());
        shards.build(multijoin(3, &shape));
        for round in 0..10 {
            // An edge may come and go within a round.
            let flips = (0..rng.usize(1..14)).map(|_| [rng.u32(..4), rng.u32(..4)]).collect::<Vec<_>>();
            shards.change(
                flips.into_iter().map(|edge| (edge, if edges.remove(&edge) { -1 } else { edges.insert(edge).into() })),
            );
            if round == 5 {
                shards.build([multijoin(5, &late_shape), vec![production(7, 3)]].concat());
            }
            let built = [(4, &shape), (6, &late_shape), (7, &shape)].into_iter().take(if round < 5 { 1 } else { 3 });
            for (production, shape) in built {
                assert_eq!(shards.derivations(production), try_all(shape, &edges), "seed {seed}, {:?}", shards.layout);
            }
        }
        assert_eq!(shards.faults, [], "seed {seed}");
    }
}

#[test]
fn the_shard_that_begins_a_search_tells_the_others_before_it_does_its_own_part() {
    let mut shards = Shards::new(Layout { containers: 2, first_shard: 0 }, 0);
    shards.change([([1, 2], 1), ([2, 3], 1)]);
    let round = Round { number: shards.round.number + 1, ..shards.round };
    let (blueprints, first) = (multijoin(3, &shape_of(&[[1, 3], [3, 2]])), &mut shards.containers[0]);
    let before = first.rows_touched;
    for order in [Order::Build(blueprints), Order::Fill, Order::Release(BARRIER)] {
        first.handle(Message { round, content: Content::Order(order) }, None).unwrap();
    }
    assert!(matches!(first.poll_send(), Some((ContainerId(1), Message { content: Content::Visit { .. }, .. }))));
    assert_eq!((first.rows_touched, first.is_idle()), (before, false));
}

#[test]
fn a_multijoin_gives_up_on_a_hub_that_leads_nowhere_but_not_on_many_fair_changes() {
    for containers in [1, 3] {
        let mut shards = Shards::new(Layout { containers, first_shard: 0 }, 0);
        shards.build(multijoin(3, &shape_of(&[[1, 2], [2, 3], [3, 1]])));
        for sign in [1, -1].repeat(20) {
            shards.change((10_000..13_000).map(|vertex| ([vertex, 23_000 - vertex % 2_000], sign)));
        }
        // An edge between these two hubs has 3,000 neighbours to try at either end.
        shards.change((1..=3000).flat_map(|spoke| [([0, spoke], 1), ([spoke + 3000, 9000], 1)]));
        assert_eq!(shards.faults, []);
        for sign in [1, -1].repeat(50) {
            shards.change([([9000, 0], sign)]);
        }
        assert_eq!(shards.faults.first(), Some(&(NodeId(3), Fault::Wasteful)), "on {containers}");
    }
}

#[test]
fn partial_matches_that_do_not_fit_their_multijoin_are_refused() {
    let mut shards = Shards::new(Layout { containers: 2, first_shard: 0 }, 0);
    shards.build(multijoin(3, &shape_of(&[[1, 2], [2, 3]])));
    let step = Step { action: Action::Follow, parent: 2, from: 2, to: 3, takes_changed: true, carried: 0b110 };
    let mut refuses = |node, steps, width| {
        let content = Content::Visit { node: NodeId(node), party: Party { steps, rows: Batch::new(width), credit: 0 } };
        shards.containers[1].handle(Message { round: shards.round, content }, None).is_err()
    };
    assert!(!refuses(3, vec![step], 2));
    assert!(refuses(4, vec![step], 2) && refuses(3, vec![step], 3) && refuses(3, Vec::new(), 0));
    assert!(refuses(3, vec![step; 3], 2) && refuses(3, vec![Step { parent: 4, ..step }], 2));
}
