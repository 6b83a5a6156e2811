//! Which body gives a match, and on which matches of its own recursion that rests.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use hashbrown::HashSet;
use retemesh_types::message::Fault;
use retemesh_vql::pattern::{Constraint, PatternId, Variable};

use super::outline::Outline;
use super::solver::{Match, Outcome, Values};
use super::tree::Tree;

/// How much of the start and of the end of a long chain is shown.
pub const FIRST_SHOWN: usize = 5;
pub const LAST_SHOWN: usize = 3;
/// Following a chain to its end may take this many times the work so far, and some more.
const WORK_FACTOR: u64 = 16;
const SPARE_WORK: u64 = 1 << 20;

pub struct Support {
    pub found: Match,
    /// A position among the pattern's outlines.
    pub outline: usize,
    /// Those of the parameters, and of the arguments of recursive calls.
    pub values: Values,
    premises: Vec<Match>,
}

/// The matches of a recursion that one of them rests on. Each rests only on later ones.
#[derive(Default)]
pub struct Chain {
    pub first: Vec<Support>,
    pub skipped: usize,
    pub last: VecDeque<Support>,
    /// It was not followed to its end.
    pub is_cut: bool,
}

impl Tree<'_> {
    pub(super) fn recurs(&self, caller: PatternId, callee: PatternId) -> bool {
        self.catalog[caller].recursion.is_some_and(|recursion| self.catalog[callee].recursion == Some(recursion))
    }

    /// **Invariant: in a monotone recursion, the premises were found before the match.** So no derivation goes round in
    /// a circle, whatever the data does. The search found the match by such premises, and these are the earliest.
    pub(super) fn support(&mut self, found: &Match) -> Outcome<Support> {
        let mut best: Option<(Option<u64>, Support)> = None;
        for (position, outline) in self.outlines(found.pattern).iter().enumerate() {
            let Some((age, values)) = self.earliest(found, outline)? else { continue };
            if best.as_ref().is_none_or(|(best, _)| age < *best) {
                let premises = self.premises(found.pattern, outline, &values).collect();
                best = Some((age, Support { found: found.clone(), outline: position, values, premises }));
            }
            if age.is_none() {
                break;
            }
        }
        best.map(|(_, support)| support).ok_or(Fault::Inconsistent)
    }

    pub(super) fn chain(&mut self, found: Match) -> Outcome<Chain> {
        let allowance = self.solver.inquiry.work() * WORK_FACTOR + SPARE_WORK;
        let (mut chain, mut seen) = (Chain::default(), HashSet::new());
        let (mut agenda, mut matches) = (BinaryHeap::from([(0, Reverse(0))]), vec![found]);
        while let Some((_, Reverse(next))) = agenda.pop() {
            if chain.skipped > 0 && self.solver.inquiry.work() > allowance {
                return Ok(Chain { last: VecDeque::new(), is_cut: true, ..chain });
            }
            let support = self.support(&matches[next])?;
            for premise in support.premises.iter().filter(|&premise| seen.insert(premise.clone())) {
                agenda.push((self.age(premise), Reverse(matches.len())));
                matches.push(premise.clone());
            }
            if !self.is_written(support.found.pattern) {
                continue;
            } else if chain.first.len() < FIRST_SHOWN {
                chain.first.push(support);
            } else {
                chain.last.push_back(support);
                chain.skipped += usize::from(chain.last.len() > LAST_SHOWN && chain.last.pop_front().is_some());
            }
        }
        Ok(chain)
    }

    /// The values under which a body gives a match by the earliest premises, and the latest of those.
    fn earliest(&mut self, found: &Match, outline: &Outline) -> Outcome<Option<(Option<u64>, Values)>> {
        let (probe, wanted) = outline.premises.get_or_init(|| {
            let mut wanted = Vec::<Variable>::new();
            for argument in self.recursive_calls(found.pattern, outline).flat_map(|(_, arguments)| arguments) {
                wanted
                    .extend((!wanted.contains(argument) && !outline.parameters.contains(argument)).then_some(argument));
            }
            let body = outline.whole.body([&outline.parameters[..], &wanted].concat());
            (self.solver.inquiry.prepare(&body, outline.parameters.len()), wanted)
        });
        let (answer, count) = self.solver.inquiry.ask(probe, &found.row)?;
        let candidates = (0..count).map(|position| {
            let row = &answer[position * wanted.len()..][..wanted.len()];
            let mut values = outline.values(found.row.iter().copied().map(Some));
            wanted.iter().zip(row).for_each(|(variable, &bits)| values[variable.index()] = Some(bits));
            (self.premises(found.pattern, outline, &values).map(|premise| self.age(&premise)).max(), values)
        });
        let decoded = |values: &Values| -> Vec<_> {
            let value = |at: usize| Some(self.solver.inquiry.value(outline.whole.variables[at], values[at]?));
            wanted.iter().map(|variable| value(variable.index())).collect()
        };
        Ok(candidates.min_by(|left, right| left.0.cmp(&right.0).then_with(|| decoded(&left.1).cmp(&decoded(&right.1)))))
    }

    /// A recursion that is not monotone has no waves. Its author vouches for the data, and only circles are avoided.
    fn age(&self, premise: &Match) -> u64 {
        self.solver.inquiry.wave(premise.pattern, &premise.row).unwrap_or_else(|| self.open.contains(premise).into())
    }

    fn premises(&self, caller: PatternId, outline: &Outline, values: &Values) -> impl Iterator<Item = Match> {
        self.recursive_calls(caller, outline).map(|(pattern, arguments)| Match::of_call(pattern, arguments, values))
    }

    fn recursive_calls<'o>(
        &self,
        caller: PatternId,
        outline: &'o Outline,
    ) -> impl Iterator<Item = (PatternId, &'o [Variable])> {
        outline.whole.constraints.iter().filter_map(move |constraint| match constraint {
            Constraint::Call { pattern, arguments } if self.recurs(caller, *pattern) => {
                Some((*pattern, &arguments[..]))
            }
            _ => None,
        })
    }
}
