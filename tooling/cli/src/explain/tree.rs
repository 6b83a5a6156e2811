//! The nodes of an explanation as a tree that grows from its result.

use std::collections::{HashMap, HashSet};

use retemesh_engine::{Explanation, Strategy};
use retemesh_types::explanation::Node;

/// One place in the tree.
pub struct Branch<'a> {
    pub node: &'a Node,
    /// The node that it hangs from.
    pub reader: Option<&'a Node>,
    pub visit: Visit,
    /// The lines that lead to it, and those that pass beside its further lines of text.
    pub stem: String,
    pub beside: String,
}

/// What is below a node is listed once.
#[derive(Clone, Copy, PartialEq)]
pub enum Visit {
    First,
    Again,
    /// It is below itself.
    Recursive,
}

/// In the order in which they are printed.
pub fn branches(explanation: &Explanation) -> Vec<Branch<'_>> {
    let nodes: HashMap<u32, &Node> = explanation.nodes.iter().map(|node| (node.id, node)).collect();
    let (mut branches, mut seen, mut path) = (Vec::new(), HashSet::new(), Vec::<&Node>::new());
    let mut stack = Vec::from_iter(explanation.nodes.last().map(|root| (root, 0, String::new(), String::new())));
    while let Some((node, depth, stem, indent)) = stack.pop() {
        path.truncate(depth);
        let visit = match seen.insert(node.id) {
            true => Visit::First,
            false if path.iter().any(|above| above.id == node.id) => Visit::Recursive,
            false => Visit::Again,
        };
        let below = match (visit, explanation.engine) {
            (Visit::First, Strategy::Rete) => parents(node, &nodes).collect(),
            (Visit::First, _) => steps_below(node, path.last().copied(), &nodes),
            _ => Vec::new(),
        };
        for (position, &next) in below.iter().enumerate().rev() {
            let (turn, onward) = if position + 1 == below.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            stack.push((next, depth + 1, format!("{indent}{turn}"), format!("{indent}{onward}")));
        }
        let beside = indent + if below.is_empty() { "   " } else { "│  " };
        branches.push(Branch { node, reader: path.last().copied(), visit, stem, beside });
        path.push(node);
    }
    branches
}

fn parents<'a>(node: &Node, nodes: &HashMap<u32, &'a Node>) -> impl Iterator<Item = &'a Node> {
    node.parents.iter().filter_map(|parent| nodes.get(parent).copied())
}

/// A pattern has its bodies below it, a body its steps in the order in which they run, and a step the patterns it asks.
fn steps_below<'a>(node: &'a Node, reader: Option<&'a Node>, nodes: &HashMap<u32, &'a Node>) -> Vec<&'a Node> {
    let chain =
        |last: &'a Node| std::iter::successors(Some(last), |step| parents(step, nodes).next()).take(nodes.len());
    match reader {
        Some(reader) if reader.kind == "body" => parents(node, nodes).skip(1).collect(),
        None if node.kind == "filter" => parents(node, nodes).collect(),
        Some(pattern) if node.kind == "body" => {
            let chains = parents(pattern, nodes).map(|last| chain(last).collect::<Vec<_>>());
            let own = chains.filter(|steps| steps.last().is_some_and(|start| start.id == node.id));
            own.flat_map(|steps| steps.into_iter().rev().skip(1)).collect()
        }
        _ => parents(node, nodes).filter_map(|last| chain(last).last()).collect(),
    }
}
