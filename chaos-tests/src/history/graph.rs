//! The small graph that all writers edit, as plain data and as transactions.

use retemesh_client::{Transaction, Value};

use crate::Dice;

pub const LEDGER: &str = "ledger";
pub const NODES: usize = 12;
/// The nodes below this always exist. The others come and go, so whether an edit of them fits depends on its version.
const RESIDENTS: usize = 11;
/// How far an edge may lead around the ring of nodes. With so few, cycles keep forming and breaking.
const STRIDES: [usize; 3] = [1, 4, NODES - 2];

pub fn key(node: usize) -> String {
    format!("n{node}")
}

pub fn object(node: usize) -> Value {
    Value::object(key(node))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    Create(usize),
    Delete(usize),
    Weigh(usize, i32),
    Label(usize, Option<&'static str>),
    Link(usize, usize),
    Unlink(usize, usize),
    /// Sets a feature that there is not.
    Nonsense,
}

/// A transaction, which writes its id into the ledger before it edits the graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub id: i64,
    pub edits: Vec<Edit>,
}

impl Entry {
    pub fn random(id: i64, dice: &mut Dice) -> Self {
        let edits = (0..dice.between(1..=3)).flat_map(|_| random_edits(dice)).collect();
        Self { id, edits }
    }

    pub fn transaction(&self) -> Transaction {
        let entered = Transaction::new().add(LEDGER, "entries", self.id).set(LEDGER, "latest", self.id);
        self.edits.iter().fold(entered, |transaction, edit| match *edit {
            Edit::Create(node) => transaction.create_in(&key(node), "Node", LEDGER, "nodes"),
            Edit::Delete(node) => transaction.delete(&key(node)),
            Edit::Weigh(node, weight) => transaction.set(&key(node), "weight", weight),
            Edit::Label(node, Some(label)) => transaction.set(&key(node), "label", label),
            Edit::Label(node, None) => transaction.unset(&key(node), "label"),
            Edit::Link(node, next) => transaction.add(&key(node), "next", object(next)),
            Edit::Unlink(node, next) => transaction.remove(&key(node), "next", object(next)),
            Edit::Nonsense => transaction.set(LEDGER, "colour", "red"),
        })
    }
}

fn random_edits(dice: &mut Dice) -> Vec<Edit> {
    let (node, visitor) = (dice.below(NODES), dice.between(RESIDENTS..=NODES - 1));
    let next = (node + dice.pick(&STRIDES)) % NODES;
    let (weight, label) = (dice.below(7) as i32, dice.pick(&[None, Some(""), Some("ash"), Some("Élm"), Some("oak")]));
    let choices: [(usize, &[Edit]); 8] = [
        (60, &[Edit::Link(node, next)]),
        (50, &[Edit::Unlink(node, next)]),
        (50, &[Edit::Weigh(node, weight)]),
        (25, &[Edit::Label(node, label)]),
        (4, &[Edit::Delete(node), Edit::Create(node)]),
        (5, &[Edit::Create(visitor)]),
        (2, &[Edit::Delete(visitor)]),
        (2, &[Edit::Nonsense]),
    ];
    dice.weighted(&choices).to_vec()
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Node {
    pub weight: i32,
    pub label: Option<&'static str>,
    next: [bool; NODES],
}

/// The model at one version.
#[derive(Clone, Debug)]
pub struct Graph {
    pub latest: i64,
    nodes: [Option<Node>; NODES],
}

impl Graph {
    /// The graph before the first entry, and the transaction that makes it.
    pub fn initial() -> (Graph, Transaction) {
        let nodes = std::array::from_fn(|node| (node < RESIDENTS).then(Node::default));
        let create = |transaction: Transaction, node| transaction.create_in(&key(node), "Node", LEDGER, "nodes");
        (Graph { latest: 0, nodes }, (0..RESIDENTS).fold(Transaction::new().create(LEDGER, "Ledger"), create))
    }

    /// `None` if the entry must be rejected.
    pub fn after(&self, entry: &Entry) -> Option<Graph> {
        let mut nodes = self.nodes;
        for edit in &entry.edits {
            match *edit {
                Edit::Create(node) if nodes[node].is_none() => nodes[node] = Some(Node::default()),
                Edit::Delete(node) => {
                    nodes[node].take()?;
                    nodes.iter_mut().flatten().for_each(|other| other.next[node] = false);
                }
                Edit::Weigh(node, weight) => nodes[node].as_mut()?.weight = weight,
                Edit::Label(node, label) => nodes[node].as_mut()?.label = label,
                Edit::Link(node, next) if nodes[next].is_some() => nodes[node].as_mut()?.next[next] = true,
                Edit::Unlink(node, next) if nodes[next].is_some() => nodes[node].as_mut()?.next[next] = false,
                Edit::Create(_) | Edit::Link(..) | Edit::Unlink(..) | Edit::Nonsense => return None,
            }
        }
        Some(Graph { latest: entry.id, nodes })
    }

    pub fn nodes(&self) -> impl Iterator<Item = (usize, Node)> {
        self.nodes.into_iter().enumerate().filter_map(|(index, node)| Some((index, node?)))
    }

    pub fn successors(&self, node: usize) -> impl Iterator<Item = (usize, Node)> {
        let own = self.nodes[node];
        self.nodes().filter(move |&(next, _)| own.is_some_and(|own| own.next[next]))
    }

    /// The ends of all paths of one step or more.
    pub fn reachable(&self, node: usize) -> Vec<usize> {
        let (mut ends, mut open) = (Vec::new(), vec![node]);
        while let Some(node) = open.pop() {
            for (next, _) in self.successors(node) {
                if !ends.contains(&next) {
                    ends.push(next);
                    open.push(next);
                }
            }
        }
        ends
    }
}
