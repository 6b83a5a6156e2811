//! Taking a path, depth first, as far as it stays in this shard.

use retemesh_types::message::{ContainerId, Fault, Layout, Party};
use retemesh_types::recipe::Column;
use retemesh_types::shape::{Action, Shape, Step, Variable, members};
use retemesh_types::{Batch, Limit, Limits, Weight, Word};

use super::account::{Account, FAIR_FOR_A_MATCH};
use super::{Context, Parents};
use crate::memory::Pair;
use crate::operator::join::Output;

pub struct Walk<'a> {
    parents: Parents<'a>,
    layout: Layout,
    here: ContainerId,
    is_filling: bool,
    limits: &'a Limits,
    out: Output<'a>,
    departures: &'a mut Vec<(ContainerId, Party)>,
    /// Where the parties that are on the current path begin among the departures.
    on_this_path: usize,
    variables: [Word; Shape::MOST_VARIABLES],
    sign: Weight,
    account: &'a mut Account,
    /// How many lookups may be fruitless and no waste.
    credit: u64,
    lookups: u64,
    found: u64,
    sent: u64,
}

impl<'a> Walk<'a> {
    #[inline(always)]
    pub fn new(
        context: Context<'a>,
        parents: Parents<'a>,
        columns: &'a [Column],
        account: &'a mut Account,
        credit: u64,
    ) -> Self {
        let Context { layout, here, is_filling, limits, matches, departures, .. } = context;
        Self {
            parents,
            layout,
            here,
            is_filling,
            limits,
            out: Output::new(matches, columns, limits),
            departures,
            on_this_path: 0,
            variables: [0; _],
            sign: 1,
            account,
            credit: if is_filling { u64::MAX } else { credit },
            lookups: 0,
            found: 0,
            sent: 0,
        }
    }

    /// Among several shards, this one gets its scan as a party too. Else the others would hear of theirs only after it.
    pub fn through_all(&mut self, path: &[Step]) -> Result<(), Fault> {
        match self.layout.shards() {
            1 => self.take(path)?,
            _ => self.layout.shard_holders().try_for_each(|shard| self.send(shard, path))?,
        }
        self.end_path()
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
        self.end_path()
    }

    pub fn resume(&mut self, path: &[Step], partial: &Batch) -> Result<(), Fault> {
        for (row, sign) in partial.rows() {
            self.sign = sign.signum();
            members(path[0].carried).zip(row).for_each(|(variable, &word)| *self.variable(variable) = word);
            // The sender has asked every shard to scan.
            if path[0].action == Action::Scan { self.scan(&path[0], &path[1..])? } else { self.take(path)? }
        }
        self.end_path()
    }

    /// Settles the account, and shares what is left of the credit among those who leave. Returns the number of lookups.
    #[inline(always)]
    pub fn finish(&mut self) -> u64 {
        if self.is_filling {
            self.account.book_evaluation(self.lookups);
        } else {
            self.account.book_change(self.fruitless(), self.credit);
        }
        if let Some(for_each) = self.credit.saturating_sub(self.fruitless()).checked_div(self.sent) {
            self.departures.iter_mut().for_each(|(_, party)| party.credit = for_each * party.rows.len() as u64);
        }
        self.lookups
    }

    #[inline]
    fn end_path(&mut self) -> Result<(), Fault> {
        self.on_this_path = self.departures.len();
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
            let (key, adjacency) = (*self.variable(step.from), self.parents.get(step.parent.into()));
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
        let (carried, parties) = (steps[0].carried, &self.departures[self.on_this_path..]);
        let position = match parties.iter().rposition(|(other, party)| (*other, party.steps.len()) == (to, steps.len()))
        {
            Some(position) => self.on_this_path + position,
            None => {
                let rows = Batch::new(carried.count_ones() as usize);
                self.departures.push((to, Party { steps: steps.to_vec(), rows, credit: 0 }));
                self.departures.len() - 1
            }
        };
        let row = members(carried).map(|variable| self.variables[usize::from(variable)]);
        self.departures[position].1.rows.push_words(row, self.sign);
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
        self.parents.get(step.parent.into()).lists().iter().try_for_each(|(key, neighbours)| {
            *self.variable(step.from) = key;
            self.fork(step, key, neighbours, rest)
        })
    }

    #[inline(always)]
    fn fork(&mut self, step: &Step, key: Word, neighbours: &[Word], rest: &[Step]) -> Result<(), Fault> {
        self.spend(neighbours.len())?;
        let adjacency = self.parents.get(step.parent.into());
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
        match self.fruitless().checked_sub(self.credit) {
            Some(waste) if !self.account.can_afford(waste, self.parents) => Err(Fault::Wasteful),
            _ => Ok(()),
        }
    }
}
