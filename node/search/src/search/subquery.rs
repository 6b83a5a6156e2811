//! Calls, negations and aggregates. Each is answered once for each value of its inputs.

use std::ops::Range;

use retemesh_rete::Bag;
use retemesh_types::aggregate::Accumulator;
use retemesh_types::message::Fault;
use retemesh_types::{Batch, Bits, Primitive, Type, Word};

use super::rows::Sink;
use super::{Search, Verdict};
use crate::plan::{Columns, Fold, Plan, Step, Subquery, SubqueryId};

/// The stack that must be free when a plan begins: so much for each step, and a reserve for its expressions.
const STEP_BYTES: usize = 2 << 10;
const RESERVE_BYTES: usize = 256 << 10;
const SEGMENT_BYTES: usize = 8 << 20;

/// The answers of one subquery so far.
pub struct Memo {
    /// The position of a key is its *cell*.
    pub keys: Bag,
    /// The rows of each cell. `None` while they are being searched for.
    answers: Vec<Option<Range<usize>>>,
    pub rows: Batch,
    spare_sinks: Vec<Sink>,
}

impl Memo {
    fn new(subquery: &Subquery) -> Self {
        let width = match subquery.fold {
            Fold::Rows | Fold::Exists => subquery.width,
            // Whatever its type, a result is read from the front of these.
            Fold::Count | Fold::Tally | Fold::Aggregate { .. } => Type::Long.width(),
        };
        Self {
            keys: Bag::new(subquery.key_width),
            answers: Vec::new(),
            rows: Batch::new(width),
            spare_sinks: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + self.answers.capacity() * size_of::<Option<Range<usize>>>() + self.rows.bytes()
    }
}

/// Patterns nest as deeply as their authors like, and a recursion as deeply as the model. So the stack grows on the heap.
#[inline]
pub fn with_stack_for<T>(steps: &[Step], work: impl FnOnce() -> T) -> T {
    let needed = RESERVE_BYTES + steps.len() * STEP_BYTES;
    stacker::maybe_grow(needed, needed + SEGMENT_BYTES, work)
}

impl<'a> Search<'a> {
    #[inline(never)]
    pub(super) fn call(
        &mut self,
        id: SubqueryId,
        inputs: &Columns,
        outputs: &Columns,
        rest: &'a [Step],
        frame: &mut [Bits],
    ) -> Verdict {
        inputs.write(frame, &mut self.key);
        for position in self.answer(id, false)? {
            outputs.read(self.known.memos[id.index()].rows.row(position), frame);
            if self.descend(rest, frame)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline(never)]
    pub(super) fn exists(&mut self, id: SubqueryId, inputs: &Columns, negated: bool, caller: &[Bits]) -> Verdict {
        let subquery = &self.context.library.subqueries[id.index()];
        if !subquery.is_trivial {
            inputs.write(caller, &mut self.key);
            return Ok(!self.answer(id, negated)?.is_empty());
        }
        for plan in &subquery.plans {
            let mut frame = self.frame(plan);
            plan.inputs.slots().zip(inputs.slots()).for_each(|(own, given)| frame[own] = caller[given]);
            let found = self.run(&plan.steps, &mut frame)?;
            self.spare_frames.push(frame);
            if found {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    pub(super) fn frame(&mut self, plan: &Plan) -> Vec<Bits> {
        let mut frame = self.spare_frames.pop().unwrap_or_default();
        if frame.len() < plan.slots {
            frame.resize(plan.slots, 0);
        }
        frame
    }

    /// Runs a plan on the inputs that `load` puts in its frame.
    pub(super) fn run_plan(&mut self, plan: &'a Plan, load: impl FnOnce(&Self, &mut [Bits])) -> Verdict {
        self.spend(1)?;
        let mut frame = self.frame(plan);
        load(self, &mut frame);
        let verdict = with_stack_for(&plan.steps, || self.nested(|search| search.run(&plan.steps, &mut frame)));
        self.spare_frames.push(frame);
        verdict
    }

    /// The positions, among the rows of the subquery's memo, of its answer for the inputs in `self.key`.
    pub(super) fn answer(&mut self, id: SubqueryId, negated: bool) -> Result<Range<usize>, Fault> {
        let subquery = &self.context.library.subqueries[id.index()];
        let memo = self.known.memos.entry(id.index(), || Box::new(Memo::new(subquery)));
        if let Some(cell) = memo.keys.position_or_push(&self.key, 1) {
            return Ok(memo.answers[cell].clone().unwrap_or_else(|| self.guesses.guess(id, cell, memo, negated)));
        }
        let cell = memo.answers.len();
        memo.answers.push(None);
        self.sinks.push(memo.spare_sinks.pop().unwrap_or_else(|| Sink::of(subquery)));
        let mut has_witness = false;
        for plan in &subquery.plans {
            let load = |search: &Self, frame: &mut [Bits]| {
                plan.inputs.read(search.known.memos[id.index()].keys.rows().row(cell), frame);
            };
            has_witness = has_witness || self.run_plan(plan, load)?;
        }
        let mut sink = self.sinks.pop().expect("it was pushed above");
        let answer = self.fold(id, &sink, has_witness)?;
        sink.clear();
        let memo = &mut self.known.memos[id.index()];
        memo.spare_sinks.push(sink);
        memo.answers[cell] = Some(answer.clone());
        self.guesses.verify(id, cell, memo, answer.clone());
        Ok(answer)
    }

    /// Appends an answer to the rows of the memo.
    fn fold(&mut self, id: SubqueryId, matches: &Sink, has_witness: bool) -> Result<Range<usize>, Fault> {
        let (rows, texts) = (&mut self.known.memos[id.index()].rows, self.context.texts);
        let start = rows.len();
        let subquery = &self.context.library.subqueries[id.index()];
        let result = match subquery.fold {
            Fold::Rows => {
                rows.extend(matches.rows());
                None
            }
            Fold::Exists => has_witness.then_some(0),
            fold @ (Fold::Count | Fold::Tally) if subquery.counts_long => Some(matches.count(fold)),
            fold @ (Fold::Count | Fold::Tally) => {
                Some(i32::try_from(matches.count(fold)).map_err(|_| Fault::Overflow)?.encode())
            }
            Fold::Aggregate { aggregator, ty, position } => {
                let mut accumulator = Accumulator::new(aggregator, Some(ty));
                for value in matches.rows().rows().map(|(row, _)| ty.read(&row[position..])) {
                    accumulator.add(value, ty.is_text().then(|| texts.text(value as Word)).as_ref(), 1);
                }
                accumulator.result()?
            }
        };
        if let Some(result) = result {
            rows.push_words(Type::Long.words(result).take(rows.width()), 1);
        }
        Ok(start..rows.len())
    }
}
