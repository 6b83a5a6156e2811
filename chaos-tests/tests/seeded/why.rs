//! `why` gives the evaluator's verdict, and all that it says is true.

use std::cell::RefCell;

use retemesh_chaos_tests::for_seeds;
use retemesh_chaos_tests::generate::{self, Shape};
use retemesh_chaos_tests::why::{Tally, interrogate};

#[test]
fn explanations_are_true() {
    let tally = RefCell::new(Tally::default());
    for_seeds(20, |dice| interrogate(&generate::scenario(dice, Shape::SMALL), dice, &mut tally.borrow_mut()));
    let tally = tally.into_inner();
    eprintln!("{tally:?}");
    let is_replay = std::env::var_os("RETEMESH_SEED").is_some();
    assert!(is_replay || [tally.bodies, tally.premises, tally.steps, tally.culprits].iter().all(|&count| count > 20));
}
