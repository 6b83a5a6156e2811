//! Recursion through a negation, an aggregate or a closure, from the top down.
//!
//! The members ask each other as ordinary subqueries. On well-founded data that mostly ends by itself, in one pass. But
//! a question may be wider than the match that it serves, and so come to need its own answer. It then gets a *guess*,
//! which is its answer of the pass before, and passes are made until all guesses were right. The answers then solve the
//! recursion, and well-founded data has no other solution.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_rete::Bag;
use retemesh_types::message::Fault;
use retemesh_types::{Batch, Limit, Word};

use super::subquery::Memo;
use super::{Relations, Search};
use crate::plan::{Step, SubqueryId};

/// Sorted rows.
type Answer = Vec<Vec<Word>>;

#[derive(Default)]
pub struct Guesses {
    /// By subquery and inputs.
    answers: HashMap<(SubqueryId, Vec<Word>), Answer>,
    /// The cells under way that were guessed, and where their memo has the guess.
    open: HashMap<(SubqueryId, usize), Range<usize>>,
    was_wrong: bool,
    /// A negation is first guessed to find a match, rather than none.
    contrary: bool,
    has_negation: bool,
}

fn sorted(rows: &Batch, positions: Range<usize>) -> Answer {
    let mut answer: Answer = positions.map(|position| rows.row(position).to_vec()).collect();
    answer.sort_unstable();
    answer
}

impl Guesses {
    /// Rows of the memo that stand in for the answer of a cell that is under way.
    pub fn guess(&mut self, id: SubqueryId, cell: usize, memo: &mut Memo, negated: bool) -> Range<usize> {
        self.has_negation |= negated;
        let guess = self.open.entry((id, cell)).or_insert_with(|| {
            let first = || vec![Vec::new(); usize::from(negated && self.contrary)];
            let answer = self.answers.entry((id, memo.keys.rows().row(cell).to_vec())).or_insert_with(first);
            let start = memo.rows.len();
            answer.iter().for_each(|row| memo.rows.push(row, 1));
            start..memo.rows.len()
        });
        guess.clone()
    }

    /// Compares the answer of a cell with the guess at it, if there was one.
    #[inline]
    pub fn verify(&mut self, id: SubqueryId, cell: usize, memo: &Memo, answer: Range<usize>) {
        if !self.open.is_empty() && self.open.remove(&(id, cell)).is_some() {
            let (key, answer) = (memo.keys.rows().row(cell).to_vec(), sorted(&memo.rows, answer));
            self.was_wrong |= self.answers.insert((id, key), answer.clone()) != Some(answer);
        }
    }
}

impl Search<'_> {
    /// Data that is not well-founded may have no solution or several. Either way the recursion does not settle.
    pub(super) fn unique_solution(&mut self, wholes: &[SubqueryId], inner: &[SubqueryId]) -> Result<Relations, Fault> {
        let outer = std::mem::take(&mut self.guesses);
        let solution = self.settle(wholes, inner)?;
        if self.guesses.has_negation {
            self.guesses = Guesses { contrary: true, ..Guesses::default() };
            let all = |relation: &Arc<Bag>| sorted(relation.rows(), 0..relation.rows().len());
            if !self.settle(wholes, inner)?.iter().map(all).eq(solution.iter().map(all)) {
                return Err(self.endless());
            }
        }
        self.guesses = outer;
        Ok(solution)
    }

    fn settle(&mut self, wholes: &[SubqueryId], inner: &[SubqueryId]) -> Result<Relations, Fault> {
        let mut landmark = None;
        for pass in 1_u64.. {
            self.forget(inner);
            let relations = wholes.iter().map(|&whole| self.whole(whole)).collect::<Result<_, _>>()?;
            if !std::mem::take(&mut self.guesses.was_wrong) {
                return Ok(relations);
            }
            // Brent's way to notice that the guesses go round in a circle.
            if landmark.as_ref() == Some(&self.guesses.answers) {
                break;
            } else if pass.is_power_of_two() {
                landmark = Some(self.guesses.answers.clone());
            }
        }
        Err(self.endless())
    }

    fn whole(&mut self, id: SubqueryId) -> Result<Arc<Bag>, Fault> {
        self.key.clear();
        let answer = self.answer(id, false)?;
        let rows = &self.known.memos[id.index()].rows;
        let mut relation = Bag::new(rows.width());
        answer.for_each(|position| _ = relation.position_or_push(rows.row(position), 1));
        Ok(Arc::new(relation))
    }

    /// Drops all that may rest on a wrong guess, exceptions included.
    fn forget(&mut self, inner: &[SubqueryId]) {
        for id in inner {
            *self.known.memos.slot(id.index()) = None;
            let steps = self.context.library.subqueries[id.index()].plans.iter().flat_map(|plan| &plan.steps);
            for state in steps.filter_map(Step::state) {
                *self.known.merges.slot(state.index()) = None;
                *self.known.evaluations.slot(state.index()) = None;
                *self.known.explored.slot(state.index()) = None;
            }
        }
    }

    /// The fault that going on for ever would end in.
    fn endless(&self) -> Fault {
        let mut limits = *self.context.limits;
        limits.work = limits.work.min(u64::MAX - 1);
        limits.check(Limit::Work, u64::MAX).expect_err("that is above the limit").into()
    }
}
