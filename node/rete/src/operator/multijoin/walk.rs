//! Taking a path, depth first, as far as it stays in this shard.

use std::collections::BTreeMap;

use retemesh_types::message::{ContainerId, Fault, Layout, Party};
use retemesh_types::recipe::Column;
use retemesh_types::shape::{Action, Shape, Step, Variable, Variables};
use retemesh_types::{Batch, Limit, Limits, Weight, Word};

use super::Context;
use super::account::{Account, FAIR_FOR_A_MATCH};
use crate::memory::{Adjacency, Pair};
use crate::operator::join::Output;

pub struct Walk<'a> {
    parents: &'a [&'a Adjacency],
    layout: Layout,
    here: ContainerId,
    is_filling: bool,
    limits: &'a Limits,
    out: Output<'a>,
    departures: &'a mut Vec<(ContainerId, Party)>,
    /// The partial matches on this path that go elsewhere, by their destination and the number of steps ahead.
    leaving: BTreeMap<(ContainerId, usize), Batch>,
    variables: [Word; Shape::MOST_VARIABLES],
    sign: Weight,
    /// How many lookups may be fruitless.
    allowed: u64,
    lookups: u64,
    found: u64,
    sent: u64,
}

impl<'a> Walk<'a> {
    #[inline]
    pub fn new(context: Context<'a>, columns: &'a [Column], allowed: u64) -> Self {
        let Context { parents, layout, here, is_filling, limits, matches, departures } = context;
        let (out, leaving) = (Output::new(matches, columns, limits), BTreeMap::new());
        let (variables, sign, lookups, found, sent) = ([0; _], 1, 0, 0, 0);
        Self {
            parents,
            layout,
            here,
            is_filling,
            limits,
            out,
            departures,
            leaving,
            variables,
            sign,
            allowed,
            lookups,
            found,
            sent,
        }
    }

    pub fn through_all(&mut self, path: &[Step]) -> Result<(), Fault> {
        self.take(path)?;
        self.end_path(path)
    }

    /// Begins with these pairs in place of the scan that begins the path.
    #[inline]
    pub fn through_changes(&mut self, path: &[Step], marked: &[(Pair, Weight)], negated: bool) -> Result<(), Fault> {
        for &([key, value], mark) in marked.iter().filter(|&&(_, mark)| mark != 0) {
            self.sign = if (mark < 0) == negated { 1 } else { -1 };
            *self.variable(path[0].from) = key;
            *self.variable(path[0].to) = value;
            self.take(&path[1..])?;
        }
        self.end_path(path)
    }

    pub fn resume(&mut self, path: &[Step], partial: &Batch) -> Result<(), Fault> {
        for (row, sign) in partial.rows() {
            self.sign = sign.signum();
            members(path[0].carried).zip(row).for_each(|(variable, &word)| *self.variable(variable) = word);
            // The sender has asked every shard to scan.
            if path[0].action == Action::Scan { self.scan(&path[0], &path[1..])? } else { self.take(path)? }
        }
        self.end_path(path)
    }

    /// Settles the account, and shares what is left of `credit` among those who leave. Returns the number of lookups.
    #[inline]
    pub fn finish(self, credit: u64, account: &mut Account) -> u64 {
        if self.is_filling {
            account.book_evaluation(self.lookups);
        } else {
            account.book_change(self.fruitless(), credit);
        }
        if let Some(for_each) = credit.saturating_sub(self.fruitless()).checked_div(self.sent) {
            self.departures.iter_mut().for_each(|(_, party)| party.credit = for_each * party.rows.len() as u64);
        }
        self.lookups
    }

    #[inline]
    fn end_path(&mut self, path: &[Step]) -> Result<(), Fault> {
        while let Some(((to, ahead), rows)) = self.leaving.pop_first() {
            self.departures.push((to, Party { steps: path[path.len() - ahead..].to_vec(), rows, credit: 0 }));
        }
        self.out.check()
    }

    #[inline]
    fn fruitless(&self) -> u64 {
        self.lookups.saturating_sub(FAIR_FOR_A_MATCH * self.found)
    }

    #[inline(always)]
    fn variable(&mut self, variable: Variable) -> &mut Word {
        // The remainder changes nothing, and spares a bounds check.
        &mut self.variables[usize::from(variable) % Shape::MOST_VARIABLES]
    }

    /// Whether a pair with this mark counts at a step.
    #[inline(always)]
    fn admits(&self, step: &Step, mark: Weight) -> bool {
        mark == 0 || (step.takes_changed && mark.signum() == self.sign)
    }

    /// A loop while each step has one outcome, as most have, and a recursion only where the way forks.
    ///
    /// A key that has a list here is this shard's own, so only a lookup that finds nothing asks whose it is.
    fn take(&mut self, mut steps: &[Step]) -> Result<(), Fault> {
        while let [step, rest @ ..] = steps {
            let (key, adjacency) = (*self.variable(step.from), self.parents[usize::from(step.parent)]);
            self.lookups += 1;
            let goes_on = match step.action {
                Action::Follow => match *adjacency.lists().get(key) {
                    [] => {
                        self.goes_elsewhere(key, steps)?;
                        false
                    }
                    [only] => {
                        *self.variable(step.to) = only;
                        self.admits(step, adjacency.mark([key, only]))
                    }
                    ref neighbours => return self.fork(step, key, neighbours, rest),
                },
                Action::Test | Action::Exclude => {
                    let pair = [key, *self.variable(step.to)];
                    match (adjacency.lists().contains(pair), step.action == Action::Exclude) {
                        (false, excludes) => !self.goes_elsewhere(key, steps)? && excludes,
                        (true, false) => self.admits(step, adjacency.mark(pair)),
                        (true, true) => adjacency.mark(pair) != 0 && self.admits(step, -adjacency.mark(pair).signum()),
                    }
                }
                Action::Differ => key != *self.variable(step.to),
                Action::Scan => return self.scan_everywhere(steps),
            };
            if !goes_on {
                return Ok(());
            }
            steps = rest;
        }
        self.found += 1;
        self.out.emit(&self.variables, &[], self.sign, 1);
        Ok(())
    }

    /// Hands the partial match to the owner of `key`, if that is another shard.
    #[inline(always)]
    fn goes_elsewhere(&mut self, key: Word, steps: &[Step]) -> Result<bool, Fault> {
        if self.layout.shards() == 1 || self.layout.owner_of_word(key) == self.here {
            return Ok(false);
        }
        self.send(self.layout.owner_of_word(key), steps).map(|()| true)
    }

    #[inline(never)]
    fn send(&mut self, to: ContainerId, steps: &[Step]) -> Result<(), Fault> {
        let carried = steps[0].carried;
        let rows = self.leaving.entry((to, steps.len())).or_insert_with(|| Batch::new(carried.count_ones() as usize));
        rows.push_words(members(carried).map(|variable| self.variables[usize::from(variable)]), self.sign);
        self.sent += 1;
        Ok(self.limits.check(Limit::Rows, self.sent)?)
    }

    #[inline(never)]
    fn scan_everywhere(&mut self, steps: &[Step]) -> Result<(), Fault> {
        let here = self.here;
        self.layout.shard_holders().filter(|&other| other != here).try_for_each(|other| self.send(other, steps))?;
        self.scan(&steps[0], &steps[1..])
    }

    fn scan(&mut self, step: &Step, rest: &[Step]) -> Result<(), Fault> {
        self.parents[usize::from(step.parent)].lists().iter().try_for_each(|(key, neighbours)| {
            *self.variable(step.from) = key;
            self.fork(step, key, neighbours, rest)
        })
    }

    #[inline(always)]
    fn fork(&mut self, step: &Step, key: Word, neighbours: &[Word], rest: &[Step]) -> Result<(), Fault> {
        self.spend(neighbours.len())?;
        let adjacency = self.parents[usize::from(step.parent)];
        for &neighbour in neighbours {
            if self.admits(step, adjacency.mark([key, neighbour])) {
                *self.variable(step.to) = neighbour;
                self.take(rest)?;
            }
        }
        Ok(())
    }

    /// Called at each fork, so that a cross product stops at the limits.
    #[inline(always)]
    fn spend(&mut self, branches: usize) -> Result<(), Fault> {
        self.lookups += branches as u64;
        self.limits.check(Limit::Work, self.lookups)?;
        self.out.check()?;
        if self.fruitless() > self.allowed { Err(Fault::Wasteful) } else { Ok(()) }
    }
}

/// In ascending order.
#[inline]
fn members(mut set: Variables) -> impl Iterator<Item = Variable> {
    (0..set.count_ones()).map(move |_| {
        let lowest = set.trailing_zeros();
        set &= set - 1;
        lowest as Variable
    })
}
