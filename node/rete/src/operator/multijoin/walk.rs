//! Taking a path, depth first.

use retemesh_types::message::Fault;
use retemesh_types::recipe::Shape;
use retemesh_types::{Weight, Word};

use super::path::{Action, Path, Step};
use crate::memory::{Adjacency, Lists, Pair};
use crate::operator::join::Output;

/// The lookups that are not held against a walk, for each match that it finds.
const FAIR_FOR_A_MATCH: u64 = 64;

/// Why a walk ends early.
pub enum Halt {
    Fault(Fault),
    /// It has made more fruitless lookups than it was allowed.
    Exhausted,
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Halt::Fault(fault)
    }
}

pub struct Walk<'a> {
    adjacencies: &'a [&'a Adjacency],
    out: Output<'a>,
    sign: Weight,
    changing: Option<Pair>,
    variables: [Word; Shape::MOST_VARIABLES],
    allowed: u64,
    pub lookups: u64,
    pub matches: u64,
}

impl<'a> Walk<'a> {
    #[inline]
    pub fn new(adjacencies: &'a [&'a Adjacency], out: Output<'a>, sign: Weight, allowed: u64) -> Self {
        Self { adjacencies, out, sign, changing: None, variables: [0; _], allowed, lookups: 0, matches: 0 }
    }

    /// Finds the matches that have this pair for the path's atom.
    #[inline]
    pub fn through(&mut self, path: &Path, pair: Pair) -> Result<(), Halt> {
        let Step { end, from, to, .. } = path.first;
        self.changing = Some(pair);
        *self.variable(from) = pair[usize::from(end)];
        *self.variable(to) = pair[usize::from(1 - end)];
        self.take(&path.steps)?;
        Ok(self.out.check()?)
    }

    pub fn through_all(&mut self, path: &Path) -> Result<(), Halt> {
        self.scan(&path.first, &path.steps)?;
        Ok(self.out.check()?)
    }

    #[inline]
    pub fn fruitless(&self) -> u64 {
        self.lookups.saturating_sub(FAIR_FOR_A_MATCH * self.matches)
    }

    #[inline(always)]
    fn variable(&mut self, variable: u8) -> &mut Word {
        // The remainder changes nothing, and spares a bounds check.
        &mut self.variables[usize::from(variable) % Shape::MOST_VARIABLES]
    }

    #[inline(always)]
    fn lists(&self, step: &Step) -> &'a Lists {
        self.adjacencies[usize::from(step.atom)].by(usize::from(step.end % 2))
    }

    /// The neighbour of `key` that the step must overlook once.
    #[inline(always)]
    fn hidden(&self, step: &Step, key: Word) -> Option<Word> {
        if !step.hides {
            return None;
        }
        let end = usize::from(step.end % 2);
        self.changing.filter(|pair| pair[end] == key).map(|pair| pair[1 - end])
    }

    /// A loop while each step has one outcome, as most have, and a recursion only where the way forks.
    fn take(&mut self, mut steps: &[Step]) -> Result<(), Halt> {
        while let [step, rest @ ..] = steps {
            let key = *self.variable(step.from);
            self.lookups += 1;
            match step.action {
                Action::Follow => match self.lists(step).get(key) {
                    [] => return Ok(()),
                    &[only] if self.hidden(step, key).is_none() => *self.variable(step.to) = only,
                    neighbours => return self.fork(step, key, neighbours, rest),
                },
                Action::Test => {
                    let value = *self.variable(step.to);
                    let hidden = usize::from(self.hidden(step, key) == Some(value));
                    match self.lists(step).count(key, value).saturating_sub(hidden) {
                        0 => return Ok(()),
                        1 => {}
                        copies => return self.repeat(copies, rest),
                    }
                }
                Action::Differ if key == *self.variable(step.to) => return Ok(()),
                Action::Differ => {}
                Action::Scan => return self.scan(step, rest),
            }
            steps = rest;
        }
        self.matches += 1;
        self.out.emit(&self.variables, &[], self.sign, 1);
        Ok(())
    }

    #[inline(never)]
    fn scan(&mut self, step: &Step, rest: &[Step]) -> Result<(), Halt> {
        self.lists(step).iter().try_for_each(|(key, neighbours)| {
            *self.variable(step.from) = key;
            self.fork(step, key, neighbours, rest)
        })
    }

    #[inline(always)]
    fn fork(&mut self, step: &Step, key: Word, neighbours: &[Word], rest: &[Step]) -> Result<(), Halt> {
        self.spend(neighbours.len())?;
        let mut hidden = self.hidden(step, key);
        for &neighbour in neighbours {
            if hidden.take_if(|hidden| *hidden == neighbour).is_none() {
                *self.variable(step.to) = neighbour;
                self.take(rest)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn repeat(&mut self, copies: usize, rest: &[Step]) -> Result<(), Halt> {
        self.spend(copies)?;
        (0..copies).try_for_each(|_| self.take(rest))
    }

    /// Called at each fork, so that a cross product stops at the limits.
    #[inline(always)]
    fn spend(&mut self, branches: usize) -> Result<(), Halt> {
        self.lookups += branches as u64;
        self.out.check_work(self.lookups)?;
        self.out.check()?;
        if self.fruitless() > self.allowed { Err(Halt::Exhausted) } else { Ok(()) }
    }
}
