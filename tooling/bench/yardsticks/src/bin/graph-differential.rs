//! Times differential dataflow's iteration: a closure at the start, or a recursion through all edits.

use std::env;
use std::time::Duration;

use serde_json::{Map, json};
use yardsticks::Result;
use yardsticks::graph::Graph;
use yardsticks::graph::dataflow::{Question, follow};
use yardsticks::report::{micros, millis, peak_rss_bytes};

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let (pattern, versions) = match arguments.as_slice() {
        [pattern, path] if pattern == "reach" => {
            (pattern, follow(Graph { edits: Vec::new(), ..Graph::read(path)? }, Question::Pairs))
        }
        [pattern, path] if pattern == "reached" => (pattern, follow(Graph::read(path)?, Question::Reached)),
        _ => return Err("usage: graph-differential reach|reached GRAPH.json".into()),
    };
    let counts: Map<_, _> = (0_u32..)
        .zip(&versions)
        .map(|(version, (count, _))| (version.to_string(), json!({ pattern: count })))
        .collect();
    let edits = versions[1..].iter().map(|&(_, time)| time).sum::<Duration>().checked_div(versions.len() as u32 - 1);
    let report = json!({
        "check_ms": millis(versions[0].1),
        "commit_mean_us": edits.map(micros),
        "peak_rss_bytes": peak_rss_bytes(),
        "counts": counts,
    });
    println!("{report}");
    Ok(())
}
