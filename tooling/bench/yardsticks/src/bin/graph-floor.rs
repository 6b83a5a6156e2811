//! Times one plain pass from a list of edges to the strongly connected components.
//!
//! With the clock stopped, it also counts the closure's pairs at the start and after each quarter of the edits.

use std::env;

use rustc_hash::FxHashSet;
use serde_json::{Map, json};
use yardsticks::Result;
use yardsticks::graph::components::Components;
use yardsticks::graph::{Edge, Graph};
use yardsticks::report::{millis, timed};
use yardsticks::rows::Rows;

fn main() -> Result<()> {
    let path = env::args().nth(1).ok_or("usage: graph-floor GRAPH.json")?;
    let graph = Graph::read(&path)?;

    let (successors, index_time) = timed(|| Rows::new(graph.vertices, graph.edges.iter().copied()));
    let (components, search_time) = timed(|| Components::find(graph.vertices, &successors));

    let mut counts = Map::from_iter([("0".to_owned(), json!({ "reach": components.pairs(&successors) }))]);
    let (mut edges, mut version): (FxHashSet<Edge>, _) = (graph.edges.iter().copied().collect(), 0);
    for quarter in graph.edits.chunks(graph.edits.len().div_ceil(4).max(1)) {
        for &(edge, is_added) in quarter {
            _ = if is_added { edges.insert(edge) } else { edges.remove(&edge) };
        }
        version += quarter.len();
        let successors = Rows::new(graph.vertices, edges.iter().copied());
        let pairs = Components::find(graph.vertices, &successors).pairs(&successors);
        counts.insert(version.to_string(), json!({ "reach": pairs }));
    }
    let report = json!({
        "index_ms": millis(index_time),
        "search_ms": millis(search_time),
        "check_ms": millis(index_time + search_time),
        "counts": counts,
    });
    println!("{report}");
    Ok(())
}
