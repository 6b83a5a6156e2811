//! Running a property over seeds.

use std::any::Any;
use std::env;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::dice::Dice;

/// Runs the property on `count` seeds, or on those that the environment asks for. Then panics if it failed on any, with
/// a line for each and all that is known of the first.
pub fn for_seeds(count: u64, property: impl Fn(&mut Dice) -> Result<(), String>) {
    let first = variable("RETEMESH_SEED");
    let count = variable("RETEMESH_SEEDS").unwrap_or(if first.is_some() { 1 } else { count });
    let run = |seed| Some((seed, catching(|| property(&mut Dice::new(seed))).err()?));
    let failures: Vec<(u64, String)> = (first.unwrap_or(0)..).take(count as usize).filter_map(run).collect();
    if let Some((seed, report)) = failures.first() {
        let headline = |(seed, report): &(u64, String)| format!("seed {seed}: {}", report.lines().next().unwrap_or(""));
        let headlines: Vec<String> = failures.iter().map(headline).collect();
        panic!(
            "RETEMESH_SEED={seed}: {report}\n\n{} of {count} seeds failed\n{}",
            failures.len(),
            headlines.join("\n")
        );
    }
}

/// Turns a panic into an error, so that it is reported with its seed and files.
pub fn catching(work: impl FnOnce() -> Result<(), String>) -> Result<(), String> {
    let describe = |panic: Box<dyn Any + Send>| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("panic: {}", message.unwrap_or("no message"))
    };
    catch_unwind(AssertUnwindSafe(work)).map_err(describe)?
}

fn variable(name: &str) -> Option<u64> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name} must be a number, not {text:?}")))
}
