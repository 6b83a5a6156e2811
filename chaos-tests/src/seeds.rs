//! Running a property over seeds.

use std::any::Any;
use std::env;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use crate::dice::Dice;

/// Runs the property on `count` seeds, or on those that the environment asks for. Then panics if it failed on any, with
/// a line for each and all that is known of the first.
pub fn for_seeds(count: u64, property: impl Fn(&mut Dice) -> Result<(), String>) {
    let first = variable("RETEMESH_SEED");
    let deadline = variable("RETEMESH_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let most = variable("RETEMESH_SEEDS").or(deadline.map(|_| u64::MAX)).unwrap_or(first.map_or(count, |_| 1));
    let (mut count, mut failures) = (0, Vec::new());
    while count < most && deadline.is_none_or(|deadline| Instant::now() < deadline) {
        let seed = first.unwrap_or(0) + count;
        count += 1;
        if let Err(report) = catching(|| property(&mut Dice::new(seed))) {
            // A long run may be stopped before its end.
            eprintln!("RETEMESH_SEED={seed} fails");
            failures.push((seed, report));
        }
    }
    eprintln!("{count} seeds were run, from {}", first.unwrap_or(0));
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
