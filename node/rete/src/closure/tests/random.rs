//! Seeded changes to small graphs, with each answer worked out anew.

use fastrand::Rng;

use super::*;

#[derive(Clone, Copy, Debug)]
struct Shape {
    vertices: u32,
    /// The numbers that the edges and the keys hover around.
    edges: usize,
    keys: usize,
    /// Out of 100 edges, how many may lead to a lower vertex.
    backward: u32,
    rounds: usize,
}

struct Trial {
    dice: Rng,
    shape: Shape,
    question: Question,
    reflexive: bool,
    keyed_by_edges: bool,
    edges: BTreeMap<Pair, Weight>,
    keys: BTreeMap<Pair, Weight>,
}

impl Trial {
    /// Changes that may repeat or cancel each other, in an order in which a total may dip below zero.
    fn changes(&mut self, count: usize, of_keys: bool) -> Changes {
        let (dice, shape) = (&mut self.dice, self.shape);
        let (present, wanted) = if of_keys { (&mut self.keys, shape.keys) } else { (&mut self.edges, shape.edges) };
        let mut changes = Changes::new();
        for _ in 0..count {
            let (first, second) = (dice.u32(..shape.vertices), dice.u32(..shape.vertices));
            let (pair, weight) = if dice.usize(..2 * wanted) < present.len() {
                let (&pair, &total) = present.iter().nth(dice.usize(..present.len())).unwrap();
                (pair, dice.choice([-total, -1]).unwrap())
            } else if of_keys && self.question != Question::Reaches {
                ((first, 0), dice.choice([0, 1, 2]).unwrap())
            } else if of_keys || dice.u32(..100) < shape.backward {
                ((first, second), dice.choice([0, 1, 2]).unwrap())
            } else {
                ((first.min(second), first.max(second)), 1)
            };
            *present.entry(pair).or_default() += weight;
            present.retain(|_, total| *total > 0);
            changes.push((pair, weight));
        }
        dice.shuffle(&mut changes);
        changes
    }

    fn answer(&self) -> BTreeSet<Pair> {
        let mut rows = BTreeSet::new();
        let tails = BTreeSet::from_iter(self.edges.keys().map(|&(from, _)| (from, 0)));
        let keys = if self.keyed_by_edges { tails } else { self.keys.keys().copied().collect() };
        for (source, wanted) in keys {
            let mut targets = plain_targets(&self.edges, source);
            targets.extend(self.reflexive.then_some(source));
            match self.question {
                Question::Targets => rows.extend(targets.iter().map(|&target| (source, target))),
                Question::Reaches => rows.extend(targets.contains(&wanted).then_some((source, wanted))),
                _ => rows.extend((!targets.is_empty()).then_some((source, targets.len() as u32))),
            }
        }
        if self.question == Question::CountPairs {
            let total = rows.iter().map(|&(_, count)| count).sum();
            return BTreeSet::from_iter((total > 0).then_some((total, 0)));
        }
        rows
    }

    fn run(mut self, mut subject: Subject, context: &str) {
        let mut old = BTreeSet::new();
        for round in 0..self.shape.rounds {
            let most = if round < 2 { 2 * self.shape.edges } else { self.dice.choice([1, 1, 1, 3, 8, 40]).unwrap() };
            let (edge_count, key_count) = (self.dice.usize(..=most), self.dice.usize(..=most));
            let key_count = if self.keyed_by_edges { 0 } else { key_count };
            let (edges, keys) = (self.changes(edge_count, false), self.changes(key_count, true));
            let new = self.answer();
            let mut expected = [weighted(&old - &new, -1), weighted(&new - &old, 1)].concat();
            expected.sort_unstable();
            assert_eq!(subject.update(&edges, &keys), Ok(expected), "round {round} of {context}");
            assert_eq!(subject.contents(), Ok(weighted(new.iter().copied(), 1)), "round {round} of {context}");
            old = new;
        }
        let undo =
            |present: BTreeMap<Pair, Weight>| Vec::from_iter(present.into_iter().map(|(pair, total)| (pair, -total)));
        assert_eq!(subject.update(&undo(self.edges), &undo(self.keys)), Ok(weighted(old, -1)), "{context}");
        assert!(subject.closure.known.vertices().all(|vertex| subject.closure.known.graph.degree(vertex) > 0));
    }
}

/// Ballast is a part of the graph that nothing touches. It makes a rebuild dear, so that all edits are repaired.
fn agrees_with_a_plain_search(shape: Shape) {
    for question in QUESTIONS {
        for seed in 0..if question == Question::Reaches { 8 } else { 10 } {
            let (reflexive, wide, keyed_by_edges) = (seed & 1 != 0, seed & 2 != 0, seed >= 8);
            let mut subject = Subject::new(question, if wide { Type::Long } else { Type::Object }, reflexive);
            if seed >= 4 && seed != 9 {
                subject.update(&weighted((1000..4000).map(|from| (from, from + 1)), 1), &[]).unwrap();
            }
            // Only now, and before batches too small for a pass over all edges, so that the ballast has no keys.
            subject.closure.keyed_by_edges = keyed_by_edges;
            let (edges, keys) = Default::default();
            let trial = Trial { dice: Rng::with_seed(seed), shape, question, reflexive, keyed_by_edges, edges, keys };
            trial.run(subject, &format!("{question:?}, seed {seed}"));
        }
    }
}

#[test]
fn tiny_graphs() {
    agrees_with_a_plain_search(Shape { vertices: 5, edges: 6, keys: 4, backward: 100, rounds: 300 });
}

#[test]
fn dense_graphs() {
    agrees_with_a_plain_search(Shape { vertices: 12, edges: 36, keys: 10, backward: 100, rounds: 200 });
}

#[test]
fn sparse_graphs() {
    agrees_with_a_plain_search(Shape { vertices: 40, edges: 45, keys: 20, backward: 100, rounds: 200 });
}

#[test]
fn a_large_component_with_a_fringe() {
    agrees_with_a_plain_search(Shape { vertices: 150, edges: 300, keys: 6, backward: 100, rounds: 150 });
}

#[test]
fn nearly_acyclic_graphs_with_many_keys() {
    agrees_with_a_plain_search(Shape { vertices: 200, edges: 400, keys: 200, backward: 20, rounds: 40 });
}
