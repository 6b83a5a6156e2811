//! An explanation for Graphviz. Rows flow downwards.
//!
//! Each node is drawn once, so that a cluster is a container, or else the containers among which its nodes are divided.

use std::collections::BTreeMap;
use std::io::{self, Write};

use retemesh_engine::Explanation;
use retemesh_types::explanation::Node;
use retemesh_types::{byte_size, printable};

use super::figures::{duration, grouped, label_lines, rows, title};

const PLAIN: &str = "white";
const MEMORY: &str = "#dbeafe";

pub fn write(target: &mut impl Write, explanation: &Explanation) -> io::Result<()> {
    let pattern = printable(explanation.pattern.as_deref().unwrap_or_default());
    let heading = quoted([format!("{pattern} at version {}", explanation.version)]);
    writeln!(target, "digraph explanation {{")?;
    writeln!(target, "  graph [label={heading}, labelloc=t, labeljust=l, fontname=Helvetica, newrank=true];")?;
    writeln!(target, "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica, fontsize=10];")?;

    let mut clusters = BTreeMap::<Vec<u32>, Vec<&Node>>::new();
    for node in &explanation.nodes {
        clusters.entry(node.shards.iter().map(|shard| shard.container).collect()).or_default().push(node);
    }
    for (number, (ids, nodes)) in clusters.iter().enumerate() {
        let containers = explanation.containers.iter().filter(|container| ids.contains(&container.id));
        let label = quoted(containers.map(|container| format!("{}: {}", title(container), byte_size(container.bytes))));
        writeln!(target, "  subgraph {}{number} {{", if ids.is_empty() { "unplaced_" } else { "cluster_" })?;
        writeln!(target, "    graph [label={label}, fontsize=11, style=\"rounded,dashed\", color=gray50];")?;
        for node in nodes {
            let (label, colour) = (quoted(lines(node)), if node.bytes > 0 { MEMORY } else { PLAIN });
            let borders = if node.patterns.len() > 1 { 2 } else { 1 };
            writeln!(target, "    n{} [label={label}, fillcolor=\"{colour}\", peripheries={borders}];", node.id)?;
        }
        writeln!(target, "  }}")?;
    }
    for node in &explanation.nodes {
        node.parents.iter().try_for_each(|parent| writeln!(target, "  n{parent} -> n{};", node.id))?;
    }
    writeln!(target, "}}")
}

fn lines(node: &Node) -> Vec<String> {
    let figures = [
        node.rows.map(rows),
        node.estimated_rows.map(|estimate| format!("{} expected", grouped(estimate))),
        (node.bytes > 0).then(|| byte_size(node.bytes)),
        node.time_us.map(duration),
    ];
    let figures: Vec<_> = figures.into_iter().flatten().collect();
    let mut lines = vec![format!("#{} {}", node.id, printable(&node.kind))];
    lines.extend(label_lines(node));
    lines.extend((!figures.is_empty()).then(|| figures.join(", ")));
    if node.bytes > 0 && node.shards.len() > 1 {
        let shards = node.shards.iter();
        lines.extend(shards.map(|it| format!("in {}: {}, {}", it.container, rows(it.rows), byte_size(it.bytes))));
    }
    lines
}

/// Lines that are flush left. Graphviz reads both backslashes and HTML's entities in a label.
fn quoted(lines: impl IntoIterator<Item = String>) -> String {
    let escaped = |line: String| line.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;") + r"\l";
    format!("\"{}\"", lines.into_iter().map(escaped).collect::<String>())
}
