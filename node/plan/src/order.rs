//! The cheapest order of a body's constraints, by dynamic programming.
//!
//! A plan costs the sum, over its prefixes, of the product of their weights. For each number of bound variables the
//! few cheapest plans that bind different sets are kept and extended. A check is taken as soon as it can be, and
//! is not charged: every plan must make it, and one that puts it off must not seem cheaper for now.

use std::cmp::Reverse;

use retemesh_vql::pattern::Variable;

use crate::cost::{Access, Factor};

const PLANS_KEPT: usize = 4;
/// Keeps estimates finite.
const MOST_ROWS: f64 = 1e100;

#[derive(Clone, Debug)]
pub struct Plan {
    /// Positions among the factors.
    pub steps: Vec<usize>,
    /// The estimated number of rows after the last step.
    pub rows: f64,
    cost: f64,
    bound: Vec<bool>,
    /// Some step so far has joined rows.
    started: bool,
}

/// Orders `factors`, which speak of `variables` variables, given the values of those that are `bound`.
pub fn cheapest(factors: &[Factor], variables: usize, bound: &[Variable]) -> Plan {
    let mut users = vec![Vec::new(); variables];
    for (position, factor) in factors.iter().enumerate() {
        factor.variables.iter().for_each(|(variable, _)| users[variable.index()].push(position));
    }
    let mut start = Plan { steps: Vec::new(), rows: 1.0, cost: 0.0, bound: vec![false; variables], started: false };
    bound.iter().for_each(|variable| start.bound[variable.index()] = true);
    start.take_checks(factors, (0..factors.len()).collect());

    let mut levels = vec![Vec::new(); variables + 1];
    levels[0].push(start);
    for level in 0..levels.len() {
        for plan in std::mem::take(&mut levels[level]) {
            if plan.steps.len() == factors.len() {
                return plan;
            }
            for (position, factor) in factors.iter().enumerate() {
                let free = factor.free(&plan.bound);
                if free == 0 || !factor.is_ready(&plan.bound) {
                    continue;
                }
                let rivals = &mut levels[level + free];
                let at_least = plan.cost_with(factor);
                if rivals.get(PLANS_KEPT - 1).is_none_or(|worst: &Plan| at_least + 1.0 <= worst.rank().0) {
                    keep_if_good(plan.extended(factors, position, &users), rivals);
                }
            }
        }
    }
    unreachable!("the front end refuses a body that cannot bind all of its variables")
}

/// `rivals` stay sorted by rank.
fn keep_if_good(plan: Plan, rivals: &mut Vec<Plan>) {
    if let Some(twin) = rivals.iter().position(|rival| rival.bound == plan.bound) {
        if rivals[twin].rank() <= plan.rank() {
            return;
        }
        rivals.remove(twin);
    }
    rivals.insert(rivals.partition_point(|rival| rival.rank() <= plan.rank()), plan);
    rivals.truncate(PLANS_KEPT);
}

impl Plan {
    fn extended(&self, factors: &[Factor], position: usize, users: &[Vec<usize>]) -> Plan {
        let mut plan = Plan { cost: self.cost_with(&factors[position]), ..self.clone() };
        plan.take(factors, position);
        let mut affected = Vec::new();
        for (variable, _) in &factors[position].variables {
            if !std::mem::replace(&mut plan.bound[variable.index()], true) {
                affected.extend(users[variable.index()].iter().filter(|&&user| user != position));
            }
        }
        plan.take_checks(factors, affected);
        plan
    }

    /// Its rows are the least that the next step costs. Of equals, the plan that has checked more has less to fear.
    fn rank(&self) -> (f64, Reverse<usize>) {
        (self.cost + self.rows, Reverse(self.steps.len()))
    }

    fn cost_with(&self, factor: &Factor) -> f64 {
        self.cost + self.rows * factor.effort(&self.bound, !self.started)
    }

    fn take_checks(&mut self, factors: &[Factor], mut candidates: Vec<usize>) {
        candidates.retain(|&position| factors[position].free(&self.bound) == 0);
        candidates.sort_by_key(|&position| (factors[position].expense, position));
        candidates.dedup();
        candidates.into_iter().for_each(|position| self.take(factors, position));
    }

    fn take(&mut self, factors: &[Factor], position: usize) {
        self.steps.push(position);
        self.started |= !matches!(factors[position].access, Access::Computed);
        // Were a prefix taken to be empty, any cross product after it would seem free.
        self.rows = (self.rows * factors[position].weight(&self.bound)).clamp(1.0, MOST_ROWS);
    }
}
