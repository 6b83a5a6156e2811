//! An explanation as a tree, with its figures in columns on the left, where no long label can push them apart.

use std::io::{self, Write};

use retemesh_engine::{Explanation, Strategy};
use retemesh_types::explanation::Node;
use retemesh_types::{byte_size, counted, printable};

use super::figures::{duration, grouped, label_lines, places, rows, title};
use super::tree::{Branch, Visit, branches};
use crate::style::{DIM, DOUBTFUL, STRONG, paint};

const HEADINGS: [&str; 5] = ["estimate", "rows", "memory", "time", "containers"];
/// An estimate that is wrong by this factor, and by this many rows, may have misled the planner.
const FAR_OFF: (u64, u64) = (10, 1000);
/// The others who share a node are only counted.
const MOST_SHARERS: usize = 4;

/// The width of each column. One that no node has a figure for is left out.
struct Columns([Option<usize>; HEADINGS.len()]);

impl Columns {
    fn write(&self, target: &mut impl Write, cells: &[String; HEADINGS.len()], is_far_off: bool) -> io::Result<()> {
        for (column, (cell, width)) in cells.iter().zip(self.0).enumerate() {
            match width {
                Some(width) if is_far_off && column == 0 => write!(target, "{:>width$}  ", paint(DOUBTFUL, cell))?,
                Some(width) => write!(target, "{cell:>width$}  ")?,
                None => {}
            }
        }
        Ok(())
    }
}

pub fn write(target: &mut impl Write, explanation: &Explanation) -> io::Result<()> {
    let engine = if explanation.engine == Strategy::Rete { "the Rete network" } else { "local search" };
    let pattern = printable(explanation.pattern.as_deref().unwrap_or_default());
    writeln!(target, "{} at version {}, by {engine}\n", paint(STRONG, pattern), explanation.version)?;

    let is_divided = explanation.containers.len() > 1;
    let columns = Columns(std::array::from_fn(|column| {
        let widths = explanation.nodes.iter().map(|node| cells(node, is_divided)[column].chars().count());
        widths.max().filter(|&width| width > 0).map(|width| width.max(HEADINGS[column].len()))
    }));
    let mut headings = Vec::new();
    columns.write(&mut headings, &HEADINGS.map(String::from), false)?;
    writeln!(target, "{}", paint(DIM, String::from_utf8_lossy(&headings) + "node"))?;
    for branch in branches(explanation) {
        write_branch(target, &branch, &columns, explanation)?;
    }
    writeln!(target)?;
    write_totals(target, explanation)
}

fn cells(node: &Node, is_divided: bool) -> [String; HEADINGS.len()] {
    let [estimate, rows] = [node.estimated_rows, node.rows].map(|rows| rows.map(grouped));
    let memory = (node.bytes > 0).then(|| byte_size(node.bytes));
    [estimate, rows, memory, node.time_us.map(duration), is_divided.then(|| places(node))]
        .map(Option::unwrap_or_default)
}

fn write_branch(target: &mut impl Write, branch: &Branch, columns: &Columns, whole: &Explanation) -> io::Result<()> {
    let Branch { node, visit, stem, beside, .. } = branch;
    let (blank, id, kind) = (Default::default(), paint(DIM, format!("#{}", node.id)), printable(&node.kind));
    if *visit != Visit::First {
        let note = if *visit == Visit::Again { "as above" } else { "recursively" };
        columns.write(target, &blank, false)?;
        return writeln!(target, "{}{id} {}", paint(DIM, stem), paint(DIM, format!("{kind}, {note}")));
    }
    let is_far_off = node.estimated_rows.zip(node.rows).is_some_and(|(estimate, rows)| {
        estimate.max(rows) / FAR_OFF.0 > estimate.min(rows) && estimate.abs_diff(rows) >= FAR_OFF.1
    });
    columns.write(target, &cells(node, whole.containers.len() > 1), is_far_off)?;
    write!(target, "{}{id} {}", paint(DIM, stem), paint(STRONG, kind))?;
    let mut lines = label_lines(node);
    if lines.len() == 1 {
        write!(target, " {}", lines.remove(0))?;
    }
    writeln!(target)?;
    let notes = [sharing(branch, whole), shards(node)].into_iter().flatten().map(|note| paint(DIM, note).to_string());
    for line in lines.into_iter().chain(notes) {
        columns.write(target, &blank, false)?;
        writeln!(target, "{} {line}", paint(DIM, beside))?;
    }
    Ok(())
}

/// Whoever needs a node needs all below it, so this is told only where more patterns join in.
fn sharing(Branch { node, reader, .. }: &Branch, whole: &Explanation) -> Option<String> {
    let others = node.patterns.iter().filter(|&name| Some(name) != whole.pattern.as_ref());
    let mut names: Vec<_> = others.map(|name| printable(name.rsplit('.').next().unwrap_or_default())).collect();
    if names.len() > MOST_SHARERS + 1 {
        let more = names.split_off(MOST_SHARERS).len();
        names.push(format!("and {more} more"));
    }
    let is_news = reader.is_none_or(|reader| reader.patterns != node.patterns);
    (is_news && !names.is_empty()).then(|| format!("shared with {}", names.join(", ")))
}

/// How evenly a memory is divided.
fn shards(node: &Node) -> Option<String> {
    let shards = node.shards.iter().map(|it| format!("{}: {}, {}", it.container, rows(it.rows), byte_size(it.bytes)));
    (node.bytes > 0 && node.shards.len() > 1).then(|| format!("in {}", shards.collect::<Vec<_>>().join("; ")))
}

fn write_totals(
    target: &mut impl Write,
    Explanation { engine, nodes, containers, .. }: &Explanation,
) -> io::Result<()> {
    let time = duration(nodes.iter().filter_map(|node| node.time_us).sum());
    if *engine != Strategy::Rete {
        return writeln!(target, "{time}, and no memory is kept");
    }
    let shared = || nodes.iter().filter(|node| node.patterns.len() > 1);
    let bytes = byte_size(nodes.iter().map(|node| node.bytes).sum());
    write!(target, "{}, {bytes}, {time}", counted(nodes.len() as u64, "node"))?;
    if shared().next().is_some() {
        let bytes = byte_size(shared().map(|node| node.bytes).sum());
        write!(target, "; shared with other patterns: {}, {bytes}", counted(shared().count() as u64, "node"))?;
    }
    writeln!(target)?;
    for container in containers {
        let shards = nodes.iter().flat_map(|node| &node.shards).filter(|shard| shard.container == container.id);
        let (own, all) = (byte_size(shards.map(|shard| shard.bytes).sum()), byte_size(container.bytes));
        writeln!(target, "{}: {own} of its {all}", title(container))?;
    }
    Ok(())
}
