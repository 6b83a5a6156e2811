//! The Towers of Hanoi and the cloud.

use std::collections::BTreeSet;

use retemesh_engine::Engine;
use retemesh_rules::Agenda;
use retemesh_rules::exploration::{Ending, Exploration, Solution, Strategy};

use super::{agreed, lengths};

const FORBIDDEN: [&str; 2] = ["wasteful", "unclustered"];

fn example(name: &str) -> Agenda {
    Agenda::new(
        Engine::builder().path(format!("{}/../../examples/{name}", env!("CARGO_MANIFEST_DIR"))).build().unwrap(),
    )
}

fn cloud(goals: &[&str]) -> Exploration {
    goals.iter().copied().fold(FORBIDDEN.into_iter().fold(Exploration::new(), Exploration::forbid), Exploration::goal)
}

/// Each step's match is there before it, nothing is ever forbidden, and the goals hold at the end.
#[track_caller]
fn replay(solution: &Solution, name: &str, goals: &[&str], forbidden: &[&str]) {
    let mut agenda = example(name);
    for step in &solution.steps {
        let mut fresh = Agenda::new(agenda.into_engine());
        fresh.add_loaded().unwrap();
        assert!(fresh.waiting().iter().any(|it| it.rule == step.rule && it.values == step.values), "{step:?}");
        agenda = fresh;
        agenda.apply(&step.transaction).unwrap();
        assert!(forbidden.iter().all(|pattern| agenda.matches(pattern, &[]).unwrap().is_empty()), "{step:?}");
    }
    assert!(goals.iter().all(|goal| !agenda.matches(goal, &[]).unwrap().is_empty()));
}

#[test]
fn six_discs_have_729_states_and_take_63_moves() {
    let towers = example("hanoi");
    let outcome = agreed(&Exploration::new().goal("solved"), &towers);
    assert_eq!((lengths(&outcome), outcome.states, outcome.is_optimal), (vec![63], 729, true));
    replay(&outcome.solutions[0], "hanoi", &["solved"], &[]);

    for strategy in [Strategy::BreadthFirst, Strategy::DepthFirst] {
        let all = Exploration::new().strategy(strategy).run(&towers).unwrap();
        assert_eq!((all.states, all.ending, all.solutions.len()), (729, Ending::Exhausted, 0));
    }
    let short = Exploration::new().goal("solved").depth(62).run(&towers).unwrap();
    assert_eq!((short.states, short.ending, short.solutions.len()), (729 - 64, Ending::Depth, 0));
}

#[test]
fn best_first_solves_the_towers_alike_on_any_number_of_threads() {
    let outcome = agreed(&Exploration::new().strategy(Strategy::BestFirst).cost("misplaced"), &example("hanoi"));
    assert_eq!((outcome.solutions[0].cost, outcome.is_optimal), (Some(0), true));
    replay(&outcome.solutions[0], "hanoi", &["solved"], &[]);
}

#[track_caller]
fn shortest(goals: &[&str], length: usize) -> u64 {
    let outcome = cloud(goals).threads(2).run(&example("cloud")).unwrap();
    assert_eq!((lengths(&outcome), outcome.is_optimal), (vec![length], true));
    replay(&outcome.solutions[0], "cloud", goals, &FORBIDDEN);
    outcome.states
}

#[test]
fn two_databases_take_9_steps() {
    let states = shortest(&["twoDatabases"], 9);
    assert!(states < 2_000);
    assert_eq!(states, configurations_within(9));
}

#[test]
fn three_databases_take_13_steps() {
    shortest(&["threeDatabases"], 13);
}

#[test]
fn an_application_with_a_storage_takes_14_steps() {
    shortest(&["application", "storage"], 14);
}

#[test]
fn the_cloud_does_not_depend_on_threads_or_containers() {
    let agenda = example("cloud");
    assert_eq!(lengths(&agreed(&cloud(&["storage"]).solutions(3), &agenda)), [5, 6, 6]);
    let cheap = cloud(&["storage"]).strategy(Strategy::BestFirst).cost("idle").states(150).solutions(5);
    assert_eq!(agreed(&cheap, &agenda).solutions[0].cost, Some(1));
}

#[test]
fn priorities_lead_depth_first_straight_to_an_application() {
    let outcome = cloud(&["application"]).strategy(Strategy::DepthFirst).depth(15).run(&example("cloud")).unwrap();
    assert!(outcome.states < 500, "{}", outcome.states);
    replay(&outcome.solutions[0], "cloud", &["application"], &FORBIDDEN);
}

/// Counts by sorted lists, with no graph. It knows no application, of which the first takes 10 steps.
fn configurations_within(steps: usize) -> u64 {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Cluster {
        Servers(usize),
        Database,
        Storage,
    }
    use Cluster::*;
    /// Its own servers, and its clusters.
    type Cloud = (usize, Vec<Cluster>);

    let growths = |(servers, clusters): &Cloud| {
        let mut grown = vec![(servers + 1, clusters.clone()), (*servers, [clusters, &[Servers(0)][..]].concat())];
        for (position, cluster) in clusters.iter().enumerate() {
            let successors = match cluster {
                Servers(2) => vec![Database, Storage],
                Servers(count) => vec![Servers(count + 1)],
                _ => vec![],
            };
            let with = |next| [&clusters[..position], &[next], &clusters[position + 1..]].concat();
            grown.extend(successors.into_iter().map(|next| (*servers, with(next))));
        }
        grown.iter_mut().for_each(|(_, clusters)| clusters.sort());
        grown
    };
    let idle = |(servers, clusters): &Cloud| {
        (servers + clusters.len() + clusters.iter().filter(|&&cluster| cluster == Servers(2)).count()).max(1)
    };
    let (mut level, mut total) = (BTreeSet::from([Vec::<Cloud>::new()]), 1);
    for _ in 0..steps {
        let mut next = Vec::new();
        for clouds in &level {
            next.push([clouds, &[(0, vec![])][..]].concat());
            for (position, cloud) in clouds.iter().enumerate() {
                let with = |grown| [&clouds[..position], &[grown], &clouds[position + 1..]].concat();
                next.extend(growths(cloud).into_iter().map(with));
            }
        }
        next.iter_mut().for_each(|clouds| clouds.sort());
        level = next.into_iter().filter(|clouds| clouds.iter().map(idle).sum::<usize>() <= 5).collect();
        total += level.len() as u64;
    }
    total
}
