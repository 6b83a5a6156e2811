//! A closure beside a plain search, and the tests that compare them.

mod faults;
mod random;
mod scale;

use std::collections::{BTreeMap, BTreeSet};

use retemesh_types::message::Fault;
use retemesh_types::recipe::Question;
use retemesh_types::{Batch, Bits, Limits, Type, Weight};

use super::Closure;

const QUESTIONS: [Question; 4] = [Question::Targets, Question::Reaches, Question::CountTargets, Question::CountPairs];

/// An edge, a key or a row of the answer. The key of one vertex, and a total, have zero for the second.
type Pair = (u32, u32);
type Changes = Vec<(Pair, Weight)>;

fn weighted(pairs: impl IntoIterator<Item = Pair>, weight: Weight) -> Changes {
    pairs.into_iter().map(|pair| (pair, weight)).collect()
}

/// A closure that takes and gives pairs of numbers.
struct Subject {
    closure: Closure,
    question: Question,
    vertex: Type,
    limits: Limits,
}

impl Subject {
    fn new(question: Question, vertex: Type, reflexive: bool) -> Self {
        Self { closure: Closure::new(question, vertex, reflexive), question, vertex, limits: Limits::default() }
    }

    /// Wide vertices differ in one word or in the other.
    fn encode(&self, vertex: u32) -> Bits {
        if self.vertex.width() == 1 { vertex.into() } else { Bits::from(vertex / 3) << 32 | Bits::from(vertex % 3) }
    }

    fn decode(&self, bits: Bits) -> u32 {
        (bits >> 32) as u32 * 3 + bits as u32
    }

    fn batch(&self, changes: &[(Pair, Weight)], columns: usize) -> Batch {
        let mut batch = Batch::new(columns * self.vertex.width());
        for &((first, second), weight) in changes {
            let vertices = [first, second].into_iter().take(columns);
            batch.push_words(vertices.flat_map(|vertex| self.vertex.words(self.encode(vertex))), weight);
        }
        batch
    }

    /// The rows that `fill` gives, sorted.
    fn output(
        &mut self,
        fill: impl FnOnce(&mut Closure, &mut Batch, &Limits) -> Result<(), Fault>,
    ) -> Result<Changes, Fault> {
        let mut out = Batch::new(self.question.answer_width(self.vertex));
        fill(&mut self.closure, &mut out, &self.limits)?;
        let (vertex, count) = (|words| self.decode(self.vertex.read(words)), |words| Type::Long.read(words) as u32);
        let rows = out.rows().map(|(row, weight)| match self.question {
            Question::CountPairs => ((count(row), 0), weight),
            Question::CountTargets => ((vertex(row), count(&row[self.vertex.width()..])), weight),
            _ => ((vertex(row), vertex(&row[self.vertex.width()..])), weight),
        });
        let mut rows: Changes = rows.collect();
        rows.sort_unstable();
        Ok(rows)
    }

    fn update(&mut self, edges: &[(Pair, Weight)], keys: &[(Pair, Weight)]) -> Result<Changes, Fault> {
        let key_columns = if self.question == Question::Reaches { 2 } else { 1 };
        let (edges, keys) = (self.batch(edges, 2), self.batch(keys, key_columns));
        self.output(|closure, out, limits| closure.update(&edges, &keys, out, limits))
    }

    fn contents(&mut self) -> Result<Changes, Fault> {
        self.output(|closure, out, limits| closure.contents(out, limits))
    }
}

/// What `source` reaches in one step or more.
fn plain_targets(edges: &BTreeMap<Pair, Weight>, source: u32) -> BTreeSet<u32> {
    let (mut targets, mut open) = (BTreeSet::new(), vec![source]);
    while let Some(from) = open.pop() {
        let successors = edges.range((from, 0)..=(from, u32::MAX)).map(|(&(_, to), _)| to);
        open.extend(successors.filter(|&to| targets.insert(to)));
    }
    targets
}
