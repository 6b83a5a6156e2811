//! Bad changes, limits, and memory under churn.

use retemesh_types::Limit;

use super::*;

fn ring(length: u32) -> Changes {
    weighted((0..length).map(|from| (from, (from + 1) % length)), 1)
}

fn keys(count: u32) -> Changes {
    weighted((0..count).map(|key| (key, 0)), 1)
}

fn passed(result: Result<Changes, Fault>) -> Option<Limit> {
    if let Err(Fault::Limit(exceeded)) = result { Some(exceeded.limit) } else { None }
}

#[test]
fn a_total_below_zero_is_inconsistent() {
    for question in QUESTIONS {
        for removal in [((1, 0), -2), ((7, 8), -1), ((1, 0), Weight::MIN)] {
            for (edges, keys) in [(vec![removal], vec![]), (vec![], vec![removal])] {
                let mut subject = Subject::new(question, Type::Object, false);
                subject.update(&[((1, 0), 1)], &[((1, 0), 1)]).unwrap();
                assert_eq!(subject.update(&edges, &keys), Err(Fault::Inconsistent));
            }
        }
    }
}

#[test]
fn a_weight_cannot_wrap() {
    let mut subject = Subject::new(Question::Targets, Type::Object, false);
    assert_eq!(subject.update(&[((0, 1), Weight::MAX); 3], &[]), Err(Fault::Overflow));
}

#[test]
fn ten_billion_targets_are_refused_before_they_are_listed() {
    let mut subject = Subject::new(Question::Targets, Type::Object, false);
    assert_eq!(passed(subject.update(&ring(100_000), &keys(100_000))), Some(Limit::Rows));
}

#[test]
fn the_limit_on_rows_is_exact() {
    for (question, rows) in [(Question::Targets, 100), (Question::Reaches, 10), (Question::CountTargets, 10)] {
        let mut subject = Subject::new(question, Type::Object, false);
        subject.limits.rows = rows;
        assert_eq!(subject.update(&ring(10), &keys(10)).unwrap().len() as u64, rows);
        subject.limits.rows -= 1;
        assert_eq!(passed(subject.contents()), Some(Limit::Rows));
        assert_eq!(passed(subject.update(&[], &weighted((0..10).map(|key| (key, 0)), -1))), Some(Limit::Rows));
    }
}

#[test]
fn rows_that_come_and_go_within_an_update_do_not_count() {
    let mut subject = Subject::new(Question::Targets, Type::Object, false);
    subject.update(&ring(1000), &[]).unwrap();
    subject.limits.rows = 0;
    assert_eq!(subject.update(&[], &[((5, 0), 1), ((5, 0), -1)]), Ok(vec![]));
}

#[test]
fn long_searches_and_large_graphs_meet_their_limits() {
    let loaded = || {
        let mut subject = Subject::new(Question::CountTargets, Type::Object, false);
        subject.update(&ring(1000), &keys(1000)).unwrap();
        subject
    };
    let mut subject = loaded();
    subject.limits.work = 500;
    assert_eq!(subject.update(&[((0, 2), 1)], &[]), Ok(vec![]));
    assert_eq!(passed(subject.update(&[((500, 501), -1)], &[])), Some(Limit::Work));

    let mut subject = loaded();
    subject.limits.memory = subject.closure.bytes() as u64;
    assert_eq!(passed(subject.update(&ring(5000), &[])), Some(Limit::Memory));
}

#[test]
fn churn_does_not_grow_memory() {
    for question in QUESTIONS {
        let mut subject = Subject::new(question, Type::Object, true);
        subject.update(&ring(100), &[]).unwrap();
        let mut churn = |rounds: std::ops::Range<u32>| {
            for first in rounds.map(|round| 100 + 3 * round) {
                let edges = [(first, first + 1), (first + 1, first), (first, 0)];
                for weight in [1, -1] {
                    subject.update(&weighted(edges, weight), &[((first, first + 2), weight)]).unwrap();
                }
            }
            subject.closure.bytes()
        };
        let settled = churn(0..100);
        // A hash table may double once, to make room for the marks that removals leave.
        assert!(churn(100..5000) < 2 * settled);
    }
}
