//! The memories against a plain map, under seeded changes.

use std::collections::BTreeMap;

use fastrand::Rng;
use retemesh_types::message::Fault;
use retemesh_types::{Batch, Weight, Word};

use super::{Adjacency, Bag, Index, Pile, consolidate};

type Totals = BTreeMap<Vec<Word>, Weight>;

fn totals<'a>(rows: impl IntoIterator<Item = (&'a [Word], Weight)>) -> Totals {
    let mut totals = Totals::new();
    rows.into_iter().for_each(|(row, weight)| *totals.entry(row.to_vec()).or_default() += weight);
    totals.retain(|_, weight| *weight != 0);
    totals
}

/// Changes that never take a row below zero. The ranges make keys dense or sparse, and lonely or crowded.
fn draw_changes(rng: &mut Rng, ranges: &[Word], state: &mut Totals) -> Batch {
    let mut changes = Batch::new(ranges.len());
    let removing = rng.f32();
    for _ in 0..rng.choice([1, 3, 40, 300]).unwrap() {
        let mut row: Vec<Word> = ranges.iter().map(|&range| rng.u32(..range)).collect();
        let mut weight = rng.i32(1..3);
        if let Some((held, &total)) = state.range(row.clone()..).next().filter(|_| rng.f32() < removing) {
            (row, weight) = (held.clone(), -rng.i32(1..=total));
        }
        changes.push(&row, weight);
        *state.entry(row.clone()).or_default() += weight;
        if state[&row] == 0 {
            state.remove(&row);
        }
    }
    changes
}

fn draw_ranges(rng: &mut Rng) -> Vec<Word> {
    (0..rng.usize(1..4)).map(|_| rng.choice([2, 50, 3000, Word::MAX]).unwrap()).collect()
}

#[test]
fn an_index_finds_the_rows_of_each_key() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let ranges = draw_ranges(rng);
        let key = rng.usize(0..=ranges.len());
        let (mut index, mut expected) = (Index::new(key, ranges.len()), Totals::new());
        for _ in 0..20 {
            let changes = draw_changes(rng, &ranges, &mut expected);
            index.apply(&changes).unwrap();
            assert_eq!(totals(index.contents().rows()), expected, "seed {seed}");
            for (row, _) in changes.rows().take(5) {
                let mut found = Batch::new(ranges.len());
                index.probe(&row[..key], |row, weight| found.push(row, weight));
                let wanted = expected.iter().filter(|(other, _)| other[..key] == row[..key]);
                assert_eq!(
                    totals(found.rows()),
                    totals(wanted.map(|(row, &weight)| (&row[..], weight))),
                    "seed {seed}"
                );
            }
        }
    }
}

#[test]
fn an_adjacency_shows_its_pairs_before_and_after_each_round() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (ranges, end) = ([(); 2].map(|()| rng.choice([1, 3, 50, 3000, Word::MAX]).unwrap()), rng.usize(..2));
        let (mut adjacency, mut expected) = (Adjacency::new(end), Totals::new());
        let listed = |adjacency: &Adjacency, less: fn(Weight) -> Weight| {
            let (lists, mut found) = (adjacency.lists(), Batch::new(2));
            let mut push = |[key, value]: [Word; 2], weight| found.push(&[[key, value], [value, key]][end], weight);
            for (key, values) in lists.iter() {
                assert_eq!(lists.get(key), values, "seed {seed}");
                assert!(values.iter().all(|&value| lists.contains([key, value])), "seed {seed}");
                values.iter().for_each(|&value| push([key, value], 1));
            }
            adjacency.marked().iter().for_each(|&(pair, _)| push(pair, -less(adjacency.mark(pair))));
            assert_eq!(lists.len(), lists.iter().map(|(_, values)| values.len()).sum::<usize>(), "seed {seed}");
            assert_eq!(lists.keys(), lists.iter().count(), "seed {seed}");
            totals(found.rows())
        };
        let mut sorted: Vec<_> =
            (0..rng.choice([0, 900]).unwrap()).map(|_| ranges.map(|range| rng.u32(..range))).collect();
        sorted.sort_unstable();
        let mut first = Batch::new(2);
        sorted.iter().for_each(|row| first.push(row, 1));
        expected.extend(totals(first.rows()));
        adjacency.fill(&first).unwrap();
        adjacency.fill(&draw_changes(rng, &ranges, &mut expected)).unwrap();
        for round in 0..20 {
            let (before, mut changes) = (expected.clone(), draw_changes(rng, &ranges, &mut expected));
            if round % 10 == 9 {
                std::mem::take(&mut expected).iter().for_each(|(row, total)| changes.push(row, -total));
            }
            adjacency.change(&changes).unwrap();
            assert_eq!(listed(&adjacency, |mark| mark.max(0)), before, "seed {seed}");
            assert_eq!(listed(&adjacency, |mark| -mark.min(0)), expected, "seed {seed}");
            adjacency.end_round().unwrap();
            assert_eq!(listed(&adjacency, |mark| mark), expected, "seed {seed}");
            for (row, _) in changes.rows() {
                assert_eq!(
                    adjacency.lists().contains([row[end], row[1 - end]]),
                    expected.contains_key(row),
                    "seed {seed}"
                );
            }
        }
        assert!(adjacency.bytes() < 100_000, "seed {seed}");
        let mut absent = Batch::new(2);
        absent.push(&[1, 1], -1);
        assert_eq!(adjacency.change(&absent).and(adjacency.end_round()), Err(Fault::Inconsistent), "seed {seed}");
    }
}

#[test]
fn a_bag_tells_when_rows_come_and_go() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let ranges = draw_ranges(rng);
        let (mut bag, mut transitions, mut expected) =
            (Bag::new(ranges.len()), Batch::new(ranges.len()), Totals::new());
        for _ in 0..20 {
            let changes = draw_changes(rng, &ranges, &mut expected);
            bag.reserve(&changes);
            for (row, weight) in changes.rows() {
                bag.add(row, weight).unwrap().into_iter().for_each(|change| transitions.push(row, change as Weight));
            }
            assert_eq!(totals(bag.rows().rows()), expected, "seed {seed}");
        }
        assert!(expected.keys().all(|row| bag.contains(row)), "seed {seed}");
        assert_eq!(totals(transitions.rows()), totals(bag.once_each().rows()), "seed {seed}");
    }
}

#[test]
fn a_pile_changes_as_a_bag_does() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let ranges = if seed == 0 { Vec::new() } else { draw_ranges(rng) };
        let (mut pile, mut bag, mut expected) = (Pile::new(ranges.len()), Bag::new(ranges.len()), Totals::new());
        // The first rows weigh 1, and may fill several pages.
        let mut changes = Batch::new(ranges.len());
        for _ in 0..rng.choice([1, 9000]).unwrap() {
            expected.insert(ranges.iter().map(|&range| rng.u32(..range)).collect(), 1);
        }
        expected.keys().for_each(|row| changes.push(row, 1));
        for round in 0..30 {
            let mut transitions = changes.clone();
            pile.apply(&mut transitions).unwrap();
            for ((row, weight), (_, transition)) in changes.rows().zip(transitions.rows()) {
                assert_eq!(transition, bag.add(row, weight).unwrap().map_or(0, |it| it as Weight), "seed {seed}");
            }
            assert!(pile.rows() == *bag.rows(), "seed {seed}");
            changes = draw_changes(rng, &ranges, &mut expected);
            if round == 20 {
                std::mem::take(&mut expected).iter().for_each(|(row, total)| changes.push(row, -total));
            }
        }
    }
}

#[test]
fn a_pile_finds_its_rows_in_a_table_of_many_pages() {
    let mut pile = Pile::new(1);
    let slices = (0..100_000).step_by(5000);
    for (first, weight) in slices.clone().map(|first| (first, 1)).chain(slices.map(|first| (first, -1))) {
        let mut changes = Batch::new(1);
        (first..first + 5000).for_each(|word| changes.push(&[word], weight));
        pile.apply(&mut changes).unwrap();
        assert!(changes.rows().all(|(_, transition)| transition == weight));
    }
    assert_eq!(pile.len(), 0);
}

#[test]
fn consolidating_keeps_the_totals_and_leaves_no_row_with_both_signs() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let ranges = draw_ranges(rng);
        let mut changes = draw_changes(rng, &ranges, &mut Totals::new());
        let expected = totals(changes.rows());
        consolidate(&mut changes).unwrap();
        assert_eq!(totals(changes.rows()), expected, "seed {seed}");
        assert!(changes.rows().all(|(row, weight)| expected[row].signum() == weight.signum()), "seed {seed}");
    }
}

#[test]
fn weights_neither_wrap_nor_fall_below_zero() {
    let mut bag = Bag::new(1);
    assert_eq!(bag.add(&[7], -1), Err(Fault::Inconsistent));
    bag.add(&[7], Weight::MAX).unwrap();
    assert_eq!(bag.add(&[7], 1), Err(Fault::Overflow));

    let (mut index, mut changes) = (Index::new(1, 2), Batch::new(2));
    changes.push(&[1, 2], 1);
    changes.push(&[1, 3], -1);
    assert_eq!(index.apply(&changes), Err(Fault::Inconsistent));
}
