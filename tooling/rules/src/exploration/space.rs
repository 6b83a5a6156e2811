//! The states that a search has visited, and the way to each.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::Ending;
use super::form::Form;

/// About what a node and its entries in the tables take, beside its form.
const NODE_BYTES: usize = 128;

/// A position in [`Space::nodes`]. The first state is at 0.
pub type NodeId = usize;

/// A way to a state.
#[derive(Clone, Copy, Default)]
pub struct Node {
    pub parent: NodeId,
    /// Which of the parent's moves leads here.
    pub choice: u32,
    pub depth: u32,
    /// A shorter way to its state has taken its place.
    pub is_superseded: bool,
}

/// A state that is not forbidden, and that may have been visited.
pub struct Candidate {
    pub node: Node,
    pub form: Form,
    pub is_goal: bool,
    pub cost: u64,
}

#[derive(Clone, Copy)]
pub enum Admission {
    New(NodeId),
    /// A shorter way to a known state.
    Shorter(NodeId),
    Known,
    /// It would pass this limit. The space takes nothing more.
    Full(Ending),
}

pub struct Space {
    pub nodes: Vec<Node>,
    pub states: u64,
    most_states: u64,
    /// The bytes that may still be taken.
    room: u64,
    /// By code, the only state that has it, or `None` once a second candidate had it. So most states with a code of
    /// their own are never made canonical.
    loners: HashMap<u64, Option<(Form, NodeId)>>,
    /// The others, by their canonical forms.
    forms: HashMap<Box<[u8]>, NodeId>,
}

impl Space {
    pub fn new(most_states: u64, room: u64) -> Self {
        Self { nodes: Vec::new(), states: 0, most_states, room, loners: HashMap::new(), forms: HashMap::new() }
    }

    /// Does the costly part of [`Space::admit`] ahead, in any thread. `None` if the state has a way that is no longer.
    pub fn sift(&self, mut candidate: Candidate) -> Option<Candidate> {
        if !self.loners.contains_key(&candidate.form.code) {
            return Some(candidate);
        }
        candidate.form = candidate.form.canonical();
        let known = self.forms.get(&candidate.form.bytes);
        known.is_none_or(|&known| self.nodes[known].depth > candidate.node.depth).then_some(candidate)
    }

    /// Counts a candidate that waits for its turn, until it is [released](Space::release). `false` if there is no room.
    pub fn reserve(&mut self, candidate: &Candidate) -> bool {
        self.room.checked_sub(weight(&candidate.form)).map(|room| self.room = room).is_some()
    }

    pub fn release(&mut self, candidate: &Candidate) {
        self.room += weight(&candidate.form);
    }

    /// Adds a way to a state, if the state is new, or if it `reopens` and the way is shorter than the known one.
    pub fn admit(&mut self, form: Form, node: Node, reopens: bool) -> Admission {
        let (next, room) = (self.nodes.len(), self.room.checked_sub(weight(&form)));
        let holder = match self.loners.entry(form.code) {
            Entry::Vacant(entry) => &mut entry.insert(None).insert((form, next)).1,
            Entry::Occupied(entry) => {
                self.forms.extend(entry.into_mut().take().map(|(first, node)| (first.canonical().bytes, node)));
                self.forms.entry(form.canonical().bytes).or_insert(next)
            }
        };
        let known = self.nodes.get_mut(*holder);
        if known.as_ref().is_some_and(|known| !reopens || known.depth <= node.depth) {
            return Admission::Known;
        }
        let Some(room) = room else { return Admission::Full(Ending::Memory) };
        let admission = match known {
            None if self.states == self.most_states => return Admission::Full(Ending::States),
            None => {
                self.states += 1;
                Admission::New(next)
            }
            Some(known) => {
                (known.is_superseded, *holder) = (true, next);
                Admission::Shorter(next)
            }
        };
        self.room = room;
        self.nodes.push(node);
        admission
    }
}

fn weight(form: &Form) -> u64 {
    (NODE_BYTES + form.size) as u64
}
