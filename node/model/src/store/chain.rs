//! A long list that finds, appends and removes a value in constant time: linked nodes under a hash index.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use retemesh_types::Bits;

use super::list::{List, Spot};

#[derive(Clone, Debug)]
pub(crate) struct Chain {
    nodes: Vec<Node>,
    /// A stack, so that undoing a removal gives the value its old node back, which older spots may name.
    vacant: Vec<u32>,
    occurrences: HashMap<Bits, Occurrences>,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    value: Bits,
    previous: u32,
    next: u32,
}

#[derive(Clone, Copy, Debug)]
struct Occurrences {
    first: u32,
    count: u32,
}

impl Chain {
    /// The node without a value that closes the ring.
    pub const ENDS: u32 = 0;

    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len() - self.vacant.len() - 1
    }

    #[inline]
    fn node(&self, node: u32) -> Node {
        self.nodes[node as usize]
    }

    pub fn last(&self) -> Option<Bits> {
        (self.len() > 0).then(|| self.node(self.node(Self::ENDS).previous).value)
    }

    pub fn before_first(&self, value: Bits) -> Option<u32> {
        self.occurrences.get(&value).map(|occurrences| self.node(occurrences.first).previous)
    }

    /// The node before a spot. An index is reached from the nearer end.
    pub fn before(&self, spot: Spot) -> u32 {
        match spot {
            Spot::After(node) => node,
            Spot::Index(index) if index as usize <= self.len() / 2 => {
                (0..index).fold(Self::ENDS, |node, _| self.node(node).next)
            }
            Spot::Index(index) => (index as usize..=self.len()).fold(Self::ENDS, |node, _| self.node(node).previous),
        }
    }

    pub fn put(&mut self, previous: u32, value: Bits) {
        let next = self.node(previous).next;
        let node = self.vacant.pop().unwrap_or(self.nodes.len() as u32);
        match self.nodes.get_mut(node as usize) {
            Some(vacant) => *vacant = Node { value, previous, next },
            None => self.nodes.push(Node { value, previous, next }),
        }
        self.nodes[previous as usize].next = node;
        self.nodes[next as usize].previous = node;

        let occurrences = self.occurrences.entry(value).or_insert(Occurrences { first: node, count: 0 });
        occurrences.count += 1;
        if occurrences.count > 1 && next != Self::ENDS {
            occurrences.first = find_after(&self.nodes, Self::ENDS, value);
        }
    }

    pub fn take(&mut self, previous: u32) -> Bits {
        let node = self.node(previous).next;
        let Node { value, next, .. } = self.node(node);
        self.nodes[previous as usize].next = next;
        self.nodes[next as usize].previous = previous;
        self.vacant.push(node);

        if let Entry::Occupied(mut entry) = self.occurrences.entry(value) {
            let occurrences = entry.get_mut();
            occurrences.count -= 1;
            if occurrences.count == 0 {
                entry.remove();
            } else if occurrences.first == node {
                occurrences.first = find_after(&self.nodes, previous, value);
            }
        }
        value
    }

    /// Moves `node` on to the next value.
    #[inline]
    pub fn advance(&self, node: &mut u32, skip_repeats: bool) -> Option<Bits> {
        let skip_repeats = skip_repeats && self.occurrences.len() < self.len();
        loop {
            let next = self.node(*node).next;
            if next == Self::ENDS {
                return None;
            }
            *node = next;
            let value = self.node(next).value;
            if !skip_repeats || self.occurrences[&value].first == next {
                return Some(value);
            }
        }
    }
}

/// The first node after `start` that has `value`. There must be one.
fn find_after(nodes: &[Node], start: u32, value: Bits) -> u32 {
    let mut node = nodes[start as usize].next;
    while nodes[node as usize].value != value {
        node = nodes[node as usize].next;
    }
    node
}

impl From<List<'_>> for Chain {
    fn from(list: List) -> Self {
        let capacity = list.len() + list.len() / 2;
        let mut nodes = Vec::with_capacity(capacity);
        nodes.push(Node { value: 0, previous: Self::ENDS, next: Self::ENDS });
        let mut chain = Chain { nodes, vacant: Vec::new(), occurrences: HashMap::with_capacity(capacity) };
        for value in list.iter() {
            chain.put(chain.node(Self::ENDS).previous, value);
        }
        chain
    }
}
