//! At every version, every query gives what the plain evaluator gives.

mod census;
mod faults;
mod why;

use retemesh_chaos_tests::generate::{self, Shape};
use retemesh_chaos_tests::{Containers, Trial, for_seeds, graph};
use retemesh_engine::Strategy;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const RETE: Trial =
    Trial { containers: Containers::Simulated { least_workers: 0 }, strategies: &[Strategy::Rete], churn: 25 };
const BOTH: Trial = Trial { strategies: &[Strategy::Rete, Strategy::Search], ..RETE };

#[test]
fn rete_is_exact_in_any_order_of_packets() {
    for_seeds(150, |dice| RETE.play(&generate::scenario(dice, Shape::SMALL), dice));
}

#[test]
fn search_is_exact_beside_rete() {
    for_seeds(60, |dice| BOTH.play(&generate::scenario(&mut dice.fork(), Shape::SMALL), dice));
}

#[test]
fn rete_is_exact_on_threads() {
    let trial = Trial { containers: Containers::Threads, ..RETE };
    for_seeds(20, |dice| trial.play(&generate::scenario(&mut dice.fork().fork(), Shape::SMALL), dice));
}

#[test]
fn rete_is_exact_in_one_container() {
    let trial = Trial { containers: Containers::One, ..RETE };
    for_seeds(150, |dice| trial.play(&generate::scenario(&mut dice.fork().fork().fork(), Shape::SMALL), dice));
}

#[test]
fn large_rounds_and_hot_keys_are_exact_in_one_container() {
    let trial = Trial { containers: Containers::One, ..RETE };
    for_seeds(3, |dice| trial.play(&generate::scenario(&mut dice.fork(), Shape::GROWING), dice));
    for_seeds(1, |dice| Trial { churn: 0, ..trial }.play(&graph::hub(dice), dice));
}

#[test]
fn large_rounds_and_new_plans_are_exact() {
    let trial = Trial { strategies: &[Strategy::Rete, Strategy::Rete, Strategy::Rete, Strategy::Search], ..RETE };
    for_seeds(3, |dice| trial.play(&generate::scenario(dice, Shape::GROWING), dice));
}

#[test]
fn inputs_of_several_slices_are_exact() {
    let trial = Trial { containers: Containers::Simulated { least_workers: 1 }, churn: 0, ..RETE };
    for_seeds(1, |dice| trial.play(&graph::flood(dice), dice));
}

#[test]
fn a_hot_key_drains_row_by_row() {
    for_seeds(1, |dice| Trial { churn: 0, ..RETE }.play(&graph::hub(dice), dice));
}
