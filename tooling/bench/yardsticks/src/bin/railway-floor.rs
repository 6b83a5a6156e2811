//! Times one evaluation by plain loops on one thread, and prints one JSON line.

use std::env;

use serde::Serialize;
use yardsticks::Result;
use yardsticks::railway::loops::Indexes;
use yardsticks::railway::{Patterns, xmi};
use yardsticks::report::{millis, peak_rss_bytes, timed};

#[derive(Serialize)]
struct Report {
    objects: usize,
    read_ms: f64,
    index_ms: f64,
    loops_ms: f64,
    /// The sum of the two above.
    check_ms: f64,
    peak_rss_bytes: u64,
    counts: Counts,
}

#[derive(Serialize)]
struct Counts {
    start: Patterns<usize>,
}

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [path] = arguments.as_slice() else {
        return Err("usage: railway-floor MODEL.xmi".into());
    };

    let (model, read_time) = timed(|| xmi::read(path));
    let model = model?;
    let (indexes, index_time) = timed(|| Indexes::new(model.objects.count(), &model.facts));
    let (counts, loops_time) = timed(|| indexes.count());

    let report = Report {
        objects: model.objects.count(),
        read_ms: millis(read_time),
        index_ms: millis(index_time),
        loops_ms: millis(loops_time),
        check_ms: millis(index_time + loops_time),
        peak_rss_bytes: peak_rss_bytes(),
        counts: Counts { start: counts },
    };
    println!("{}", serde_json::to_string(&report)?);
    Ok(())
}
