//! A whole cluster stays exact through faults, and converges after them.

use std::cell::RefCell;

use retemesh_chaos_tests::cluster::{self, Tally};
use retemesh_chaos_tests::generate::{self, Shape};
use retemesh_chaos_tests::{Dice, Scenario, for_seeds};

/// Drawing patterns that match costs several times what playing them does, so neighbouring seeds share them.
const SEEDS_OF_A_SCENARIO: u64 = 10;

fn play(dice: &mut Dice) -> Result<Tally, String> {
    thread_local!(static LAST: RefCell<Option<(u64, Scenario)>> = const { RefCell::new(None) });
    let number = dice.seed() / SEEDS_OF_A_SCENARIO;
    LAST.with_borrow_mut(|last| {
        last.take_if(|(last, _)| *last != number);
        let draw = || (number, generate::scenario(&mut Dice::new(number).fork(), Shape::CLUSTER));
        cluster::play(&last.get_or_insert_with(draw).1, dice)
    })
}

#[test]
fn a_cluster_is_exact_under_faults() {
    for_seeds(200, |dice| play(dice).map(drop));
}

/// In each, a watcher resumed from within a round in which a match had come and gone.
#[test]
fn seeds_that_have_failed_pass() {
    for seed in [3565, 17795, 23659, 25951, 70716, 91067] {
        play(&mut Dice::new(seed)).unwrap_or_else(|report| panic!("RETEMESH_SEED={seed}: {report}"));
    }
}

#[test]
fn the_faults_bite_and_one_seed_decides_them() {
    let tallies = || (0..40).map(|seed| play(&mut Dice::new(seed)).unwrap()).collect::<Vec<_>>();
    let runs = tallies();
    assert_eq!(runs, tallies());
    let total = |part: fn(&Tally) -> usize| runs.iter().map(part).sum::<usize>();
    let totals = [total(|it| it.tenures), total(|it| it.generations), total(|it| it.interruptions)];
    assert!(totals[0] > 60 && totals[1] > 120 && totals[2] > 40, "{totals:?}");
    assert!(total(|it| it.publications) > 200 && total(|it| it.resets) > 20, "{runs:?}");
}
