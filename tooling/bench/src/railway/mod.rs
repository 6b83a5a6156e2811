//! Railway models of any size in the shape of the Train Benchmark's, and edits to them.
//!
//! A model is a ring of routes, each over a region of its own. A region is drawn from the seed and its number alone,
//! so only one is in memory at a time, and the edits need no model file.

mod edits;
mod region;
mod workload;
mod xmi;

use std::io::{self, Write};

use self::region::Ring;
pub(crate) use self::workload::write_workload;

/// How many faults a model has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Scenario {
    /// None
    Batch,
    /// A few
    Inject,
    /// Many
    Repair,
}

/// Writes a model as XMI. It has five routes and about 1,600 objects for each unit of `size`.
pub fn generate(size: u32, scenario: Scenario, seed: u64, target: &mut impl Write) -> io::Result<()> {
    xmi::write(&Ring::new(size, scenario, seed), target)
}

/// Writes `2 * pairs` transactions of one operation for the model that [`generate`] makes of the same arguments.
///
/// The first of a pair gives one of the six rules, picked at random, a new match. The second undoes it.
pub fn generate_edits(size: u32, scenario: Scenario, seed: u64, pairs: u64, target: &mut impl Write) -> io::Result<()> {
    edits::write(&Ring::new(size, scenario, seed), pairs, target)
}
