//! Rete's closure operator, loaded once with a graph that does not change.

use retemesh_rete::{Bag, Closure};
use retemesh_types::message::Fault;
use retemesh_types::recipe::Question;
use retemesh_types::{Batch, Bits, Limits, Type, Word};

use crate::plan::{Graph, Paths};

pub struct Condensation {
    closure: Closure,
    vertex: Type,
    /// The vertices that have an edge, by their position.
    starts: Bag,
    /// For each of those, the number of its targets or, if pairs are asked about, 1 if it is on a cycle.
    answers: Vec<u64>,
    keys: Batch,
    changes: Batch,
}

fn words(value: Bits) -> [Word; 2] {
    [value as Word, (value >> Word::BITS) as Word]
}

impl Condensation {
    /// Every start is a key from the first, so that no later question makes the operator search.
    pub fn new(paths: &Paths, graph: &Graph, question: Question, rows: &Batch, limits: &Limits) -> Result<Self, Fault> {
        let (vertex, width) = (paths.vertex, paths.vertex.width());
        let (mut edges, mut starts) = (Batch::new(2 * width), Bag::new(width));
        let mut keys = Batch::new(question.key_width(vertex));
        for (from, to) in rows.rows().map(|(row, _)| row.split_at(width)) {
            let (near, far) = if graph.backward { (to, from) } else { (from, to) };
            edges.push_words(near.iter().chain(far).copied(), 1);
            if starts.position_or_push(near, 1).is_none() {
                keys.push_words(near.iter().cycle().take(keys.width()).copied(), 1);
            }
        }
        let counts = question == Question::CountTargets;
        let mut closure = Closure::new(question, vertex, paths.reflexive);
        let mut changes = Batch::new(width + if counts { Type::Long.width() } else { width });
        closure.update(&edges, &keys, &mut changes, limits)?;
        let mut answers = vec![0; keys.len()];
        for (start, rest) in changes.rows().map(|(row, _)| row.split_at(width)) {
            answers[starts.position(start).ok_or(Fault::Inconsistent)?] =
                if counts { Type::Long.read(rest) } else { 1 };
        }
        Ok(Self { closure, vertex, starts, answers, keys, changes })
    }

    /// `None` for a vertex without an edge.
    pub fn count(&self, near: Bits) -> Option<u64> {
        self.starts.position(&words(near)[..self.vertex.width()]).map(|position| self.answers[position])
    }

    pub fn reaches(&mut self, near: Bits, far: Bits, limits: &Limits) -> Result<bool, Fault> {
        match self.count(near) {
            None => Ok(false),
            Some(on_cycle) if near == far => Ok(on_cycle > 0),
            Some(_) => {
                self.changes.clear();
                for weight in [1, -1] {
                    self.keys.clear();
                    self.keys.push_words(self.vertex.words(near).chain(self.vertex.words(far)), weight);
                    self.closure.update(&Batch::new(self.keys.width()), &self.keys, &mut self.changes, limits)?;
                }
                Ok(!self.changes.is_empty())
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.closure.bytes() + self.starts.bytes() + self.answers.capacity() * size_of::<u64>()
    }
}
