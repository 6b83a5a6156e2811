//! Transitive closures: breadth-first searches, and a condensation of the whole graph once those have cost enough.

use retemesh_rete::Bag;
use retemesh_types::message::Fault;
use retemesh_types::recipe::Question;
use retemesh_types::{Bits, Type, Weight, Word};
use smallvec::SmallVec;

use super::condensation::Condensation;
use super::rows::truncate;
use super::{Search, Verdict};
use crate::plan::{Columns, Paths, Slot, Step};

/// A search this short is as quick as asking a condensation.
const SHORT_SEARCH: u64 = 32;
/// Roughly the steps of searching that condensing costs for each edge.
const STEPS_PER_EDGE: u64 = 4;
/// Roughly how much of the closure operator's work takes as long as one step of searching.
const WORK_PER_STEP: u64 = 16;
/// Estimates can be wildly high, so a larger one is not believed.
const MOST_EDGES: u64 = 1 << 20;

const DEAD_END: Weight = 0;
const LEADS_TO_WITNESS: Weight = 1;

/// What one step has learnt about its graph.
#[derive(Default)]
pub struct Explored {
    /// `None` before the first search, and during one.
    trail: Option<Trail>,
    /// The steps that long searches have taken.
    cost: u64,
    /// The cost at which condensing last turned out dearer still.
    abandoned_at: u64,
    condensation: Option<Condensation>,
}

impl Explored {
    pub fn bytes(&self) -> usize {
        let condensed = self.condensation.as_ref().map_or(0, Condensation::bytes);
        self.trail.as_ref().map_or(0, |trail| trail.seen.bytes()) + condensed
    }
}

struct Trail {
    /// Rows of a context and a vertex. Those that the current search adds are also its queue. Those of earlier ones
    /// say by their weight whether the vertex, or any that it reaches, is a witness.
    seen: Bag,
    /// For each row of the queue, the one that it was reached from, unless that was the start.
    parents: Vec<Option<usize>>,
    /// The row of the vertex at hand.
    row: Vec<Word>,
    steps: u64,
}

impl Trail {
    fn put(&mut self, vertex: Type, value: Bits) {
        self.row.truncate(self.row.len() - vertex.width());
        self.row.extend(vertex.words(value));
    }

    fn vertex(&self, vertex: Type, position: usize) -> Bits {
        vertex.read(&self.seen.rows().row(position)[self.row.len() - vertex.width()..])
    }

    /// A search that found a witness was cut short, and knows only about the path that led there.
    fn keep_only_path(&mut self, vertex: Type, first: usize, last: Option<usize>) {
        let positions = std::iter::successors(last, |position| self.parents[position - first]);
        let path: SmallVec<[Bits; 16]> = positions.map(|position| self.vertex(vertex, position)).collect();
        truncate(&mut self.seen, first);
        for value in path {
            self.put(vertex, value);
            self.seen.position_or_push(&self.row, LEADS_TO_WITNESS);
        }
    }
}

impl<'a> Search<'a> {
    #[inline(never)]
    pub(super) fn sweep(
        &mut self,
        paths: &Paths,
        context: Option<&Columns>,
        far: Slot,
        rest: &'a [Step],
        frame: &mut [Bits],
    ) -> Verdict {
        self.key.clear();
        context.inspect(|context| context.write(frame, &mut self.key));
        self.traverse(paths, frame[paths.near], context.is_some(), |search, vertex| {
            frame[far] = vertex;
            search.run(rest, frame)
        })
    }

    #[inline(never)]
    pub(super) fn reaches(&mut self, paths: &Paths, near: Bits, far: Bits) -> Verdict {
        if paths.reflexive && near == far {
            return Ok(true);
        }
        let limits = self.context.limits;
        if let Some(condensation) = self.condensation(paths, Question::Reaches)? {
            return condensation.reaches(near, far, limits);
        }
        self.key.clear();
        self.traverse(paths, near, false, |_, vertex| Ok(vertex == far))
    }

    #[inline(never)]
    pub(super) fn count_reached(&mut self, paths: &Paths, near: Bits) -> Result<u64, Fault> {
        if let Some(condensation) = self.condensation(paths, Question::CountTargets)? {
            return Ok(condensation.count(near).unwrap_or(paths.reflexive.into()));
        }
        let mut count = 0;
        self.key.clear();
        self.traverse(paths, near, false, |_, _| {
            count += 1;
            Ok(false)
        })?;
        Ok(count)
    }

    /// Offers `visit` each vertex that paths from `start` lead to, until one is a witness. If it `remembers`, a later
    /// search with the same context, which is in `self.key`, takes this one's word for what it has seen.
    fn traverse(
        &mut self,
        paths: &Paths,
        start: Bits,
        remembers: bool,
        visit: impl FnMut(&mut Self, Bits) -> Verdict,
    ) -> Verdict {
        let width = self.key.len() + paths.vertex.width();
        // A recursion may come back to this step meanwhile, and then begins a trail of its own.
        let trail = self.known.explored.entry(paths.state.index(), Box::default).trail.take();
        let mut trail =
            trail.unwrap_or_else(|| Trail { seen: Bag::new(width), parents: Vec::new(), row: Vec::new(), steps: 0 });
        trail.row.clone_from(&self.key);
        trail.row.resize(width, 0);
        trail.parents.clear();

        let first = trail.seen.rows().len();
        let witness = self.explore(paths, start, &mut trail, visit)?;
        match witness {
            _ if !remembers => truncate(&mut trail.seen, first),
            Some(Witness { last }) => trail.keep_only_path(paths.vertex, first, last),
            None => {}
        }
        let explored = &mut self.known.explored[paths.state.index()];
        explored.cost += std::mem::take(&mut trail.steps).saturating_sub(SHORT_SEARCH);
        explored.trail = Some(trail);
        Ok(witness.is_some())
    }

    fn explore(
        &mut self,
        paths: &Paths,
        start: Bits,
        trail: &mut Trail,
        mut visit: impl FnMut(&mut Self, Bits) -> Verdict,
    ) -> Result<Option<Witness>, Fault> {
        let first = trail.seen.rows().len();
        let mut offer = |search: &mut Self, trail: &mut Trail, vertex: Bits, parent: Option<usize>| {
            trail.steps += 1;
            search.spend(1)?;
            trail.put(paths.vertex, vertex);
            if let Some(known) = trail.seen.position_or_push(&trail.row, DEAD_END) {
                return Ok((trail.seen.rows().weight(known) == LEADS_TO_WITNESS).then_some(Witness { last: parent }));
            }
            let last = Some(first + trail.parents.len());
            trail.parents.push(parent);
            Ok::<_, Fault>(visit(search, vertex)?.then_some(Witness { last }))
        };
        if paths.reflexive
            && let Some(witness) = offer(self, trail, start, None)?
        {
            return Ok(Some(witness));
        }
        // A reflexive search has its start in the queue.
        let mut queue = (!paths.reflexive).then_some(None).into_iter().chain((first..).map(Some));
        while let Some(parent) = queue.next().filter(|&next| next < Some(first + trail.parents.len())) {
            self.key.clear();
            self.key.extend(paths.vertex.words(parent.map_or(start, |position| trail.vertex(paths.vertex, position))));
            for position in self.answer(paths.neighbours, false)? {
                let vertex = paths.vertex.read(self.known.memos[paths.neighbours.index()].rows.row(position));
                if let Some(witness) = offer(self, trail, vertex, parent)? {
                    return Ok(Some(witness));
                }
            }
        }
        Ok(None)
    }

    /// Condensing may take about as long as the searches have so far, and is tried again when that has doubled.
    fn condensation(&mut self, paths: &Paths, question: Question) -> Result<Option<&mut Condensation>, Fault> {
        let Some(graph) = &paths.graph else { return Ok(None) };
        let explored = self.known.explored.entry(paths.state.index(), Box::default);
        let (cost, expected) = (explored.cost, STEPS_PER_EDGE * graph.estimated_edges.min(MOST_EDGES));
        if explored.condensation.is_none() && cost > expected.max(2 * explored.abandoned_at) {
            explored.abandoned_at = cost;
            self.key.clear();
            // A subquery without inputs has one answer, which is all the rows of its memo.
            self.answer(graph.edges, false)?;
            let mut limits = *self.context.limits;
            limits.work = WORK_PER_STEP * cost;
            let edges = &self.known.memos[graph.edges.index()].rows;
            self.known.explored[paths.state.index()].condensation =
                Condensation::new(paths, graph, question, edges, &limits).ok();
        }
        Ok(self.known.explored[paths.state.index()].condensation.as_mut())
    }
}

/// The end of the path to a witness, or to a vertex that is known to lead to one.
#[derive(Clone, Copy)]
struct Witness {
    /// Its row in the queue, or `None` for the start.
    last: Option<usize>,
}
