//! Graphs with far more pairs than could be listed. Limits on work and memory catch anything quadratic.

use fastrand::Rng;

use super::*;

fn subject(question: Question, vertices: u32) -> Subject {
    let mut subject = Subject::new(question, Type::Object, false);
    subject.limits.work = 200 * u64::from(vertices);
    subject.limits.memory = 1000 * u64::from(vertices);
    subject
}

fn shuffled(pairs: impl IntoIterator<Item = Pair>) -> Changes {
    let mut changes = weighted(pairs, 1);
    Rng::with_seed(1).shuffle(&mut changes);
    changes
}

fn every_vertex(vertices: u32) -> Changes {
    shuffled((0..vertices).map(|key| (key, 0)))
}

fn chain(vertices: u32) -> Changes {
    shuffled((1..vertices).map(|to| (to - 1, to)))
}

fn assert_counts(subject: &mut Subject, vertices: u32, count: impl Fn(u32) -> u32) {
    let expected = weighted((0..vertices).map(|key| (key, count(key))).filter(|&(_, count)| count > 0), 1);
    assert!(subject.contents().unwrap() == expected);
}

#[test]
fn a_chain_closes_into_a_ring_and_breaks() {
    const LENGTH: u32 = 70_000;
    let mut subject = subject(Question::CountTargets, LENGTH);
    subject.update(&chain(LENGTH), &every_vertex(LENGTH)).unwrap();
    assert_counts(&mut subject, LENGTH, |key| LENGTH - 1 - key);
    subject.update(&[((LENGTH - 1, 0), 1)], &[]).unwrap();
    assert_counts(&mut subject, LENGTH, |_| LENGTH);
    subject.update(&[((999, 1000), -1)], &[]).unwrap();
    assert_counts(&mut subject, LENGTH, |key| (LENGTH + 999 - key) % LENGTH);
}

#[test]
fn a_chain_with_one_key_grows_at_the_cost_of_its_growth() {
    const LENGTH: u32 = 70_000;
    let mut subject = subject(Question::Targets, LENGTH);
    assert_eq!(subject.update(&chain(LENGTH), &[((0, 0), 1)]).unwrap().len() as u32, LENGTH - 1);
    subject.limits.work = 50;
    for weight in [1, -1] {
        assert_eq!(subject.update(&[((LENGTH - 1, LENGTH), weight)], &[]), Ok(vec![((0, LENGTH), weight)]));
    }
}

#[test]
fn deep_trees_load_in_slices_whichever_way_they_point() {
    // A spine of even vertices, each with an odd leaf.
    const VERTICES: u32 = 40_000;
    let downward = (1..VERTICES).map(|child| (child + child % 2 - 2, child));
    for upward in [false, true] {
        let edges =
            shuffled(downward.clone().map(|(parent, child)| if upward { (child, parent) } else { (parent, child) }));
        let mut subject = subject(Question::CountTargets, VERTICES);
        for (edges, keys) in edges.chunks(5000).zip(every_vertex(VERTICES).chunks(5000)) {
            subject.update(edges, keys).unwrap();
        }
        let count = |key: u32| if upward { key.div_ceil(2) } else { (1 - key % 2) * (VERTICES - 1 - key) };
        assert_counts(&mut subject, VERTICES, count);
    }
}

#[test]
fn a_vertex_leaves_and_joins_a_giant_component_at_a_small_cost() {
    const VERTICES: u32 = 50_000;
    let mut dice = Rng::with_seed(2);
    let ring = (0..VERTICES).map(|from| (from, (from + 1) % VERTICES));
    let chords: Vec<_> = (0..2 * VERTICES).map(|from| (from / 2, dice.u32(..VERTICES))).collect();
    let edges = shuffled(ring.chain(chords).chain([(0, VERTICES), (VERTICES, 7), (VERTICES, 8)]));
    let keys = shuffled((0..VERTICES).map(|key| (key, dice.u32(..VERTICES))).chain([(3, VERTICES)]));
    let mut subject = subject(Question::Reaches, VERTICES);
    assert_eq!(subject.update(&edges, &keys).unwrap().len(), keys.len());
    subject.limits.work = u64::from(VERTICES / 5);
    for weight in [-1, 1] {
        assert_eq!(subject.update(&[((0, VERTICES), weight)], &[]), Ok(vec![((3, VERTICES), weight)]));
    }
}

#[test]
fn an_edit_in_a_forest_stays_in_its_tree() {
    const VERTICES: u32 = 40_000;
    let mut subject = subject(Question::Targets, VERTICES);
    let paths = shuffled((0..VERTICES).filter(|to| to % 4 != 0).map(|to| (to - 1, to)));
    assert_eq!(subject.update(&paths, &every_vertex(VERTICES)).unwrap().len() as u32, VERTICES / 4 * 6);
    subject.limits.work = 200;
    for weight in [1, -1] {
        let rows = (400..404).flat_map(|source| (400..=source).map(move |target| (source, target)));
        assert_eq!(subject.update(&[((403, 400), weight)], &[]), Ok(weighted(rows, weight)));
    }
}

#[test]
fn counts_follow_edits_to_a_random_acyclic_graph() {
    const VERTICES: u32 = 3000;
    let mut dice = Rng::with_seed(3);
    let mut forward_from = |from: u32| ((from, from + 1 + dice.u32(..VERTICES - from - 1)), 1);
    let mut edges: BTreeMap<_, _> = (0..3 * (VERTICES - 1)).map(|from| forward_from(from / 3)).collect();
    let mut subject = Subject::new(Question::CountTargets, Type::Object, false);
    subject.update(&weighted(edges.keys().copied(), 1), &every_vertex(VERTICES)).unwrap();
    for removed in edges.keys().copied().step_by(50).collect::<Vec<_>>() {
        let added = forward_from(removed.0);
        edges.remove(&removed);
        edges.extend([added]);
        subject.update(&[(removed, -1), added], &[]).unwrap();
    }
    assert_counts(&mut subject, VERTICES, |key| plain_targets(&edges, key).len() as u32);
}
