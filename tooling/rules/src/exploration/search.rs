//! The three strategies. Walkers propose states in parallel, and they are admitted here in one fixed order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter;

use hashbrown::HashSet;
use retemesh_types::Diagnostic;

use super::space::{Admission, Candidate, Node, NodeId, Space};
use super::walker::{Expansion, Walker};
use super::{Ending, Exploration, Outcome, Solution, Strategy, crew};
use crate::Agenda;
use crate::error::{Error, Result};

/// How many nodes each thread expands at a time, breadth first and best first.
const BROAD_SHARE: usize = 128;
const BEST_SHARE: usize = 16;

pub struct Search<'a> {
    plan: &'a Exploration,
    walkers: Vec<Walker>,
    space: Space,
    /// Goal nodes with their costs.
    found: Vec<(NodeId, u64)>,
    has_drawn: bool,
}

impl<'a> Search<'a> {
    pub fn new(plan: &'a Exploration, agenda: &Agenda) -> Result<Self> {
        let (threads, most_states) = match plan.strategy {
            Strategy::BreadthFirst => (plan.threads, 1_000_000),
            Strategy::DepthFirst => (1, 1_000_000),
            Strategy::BestFirst if plan.cost.is_some() => (plan.threads, 100_000),
            Strategy::BestFirst => {
                let help = "name a pattern with --cost, and the search minimises its number of matches".to_owned();
                return Err(Error::input(Diagnostic::error("a best-first search needs a cost").with_help(help)));
            }
        };
        let walkers = (0..threads).map(|_| Walker::new(plan, agenda)).collect::<Result<_>>()?;
        let space = Space::new(plan.states.unwrap_or(most_states));
        Ok(Self { plan, walkers, space, found: Vec::new(), has_drawn: false })
    }

    pub fn run(mut self) -> Result<Outcome> {
        let first = self.walkers[0].candidate(Node::default())?;
        let ending = match (first, self.plan.strategy) {
            (None, _) => Ending::Exhausted,
            (Some(first), Strategy::BreadthFirst) => self.breadth_first(first)?,
            (Some(first), Strategy::DepthFirst) => self.depth_first(first)?,
            (Some(first), Strategy::BestFirst) => self.best_first(first)?,
        };
        self.conclude(ending)
    }

    /// It ends with a whole level, so that the count of states is that of all within the last solution's length.
    fn breadth_first(&mut self, first: Candidate) -> Result<Ending> {
        self.admit(first, false);
        let mut level = vec![0];
        while self.found.len() < self.plan.solutions {
            level.retain(|&node| self.may_expand(node));
            if level.is_empty() {
                return Ok(self.nothing_left());
            }
            let known = self.space.nodes.len();
            for batch in level.chunks(BROAD_SHARE * self.walkers.len()) {
                for expansion in crew::expand(&mut self.walkers, batch, &self.space) {
                    for candidate in self.open(expansion)? {
                        if let Admission::Full = self.admit(candidate, false) {
                            let is_solved = self.found.len() >= self.plan.solutions;
                            return Ok(if is_solved { Ending::Solved } else { Ending::States });
                        }
                    }
                }
            }
            level = (known..self.space.nodes.len()).collect();
        }
        Ok(Ending::Solved)
    }

    fn depth_first(&mut self, first: Candidate) -> Result<Ending> {
        // Under a limit, a state that was first met on a long way may have more to give on a short one.
        let reopens = self.plan.depth.is_some() || self.plan.solutions > 1;
        let (mut stack, mut shortest) = (vec![first], u32::MAX);
        while let Some(candidate) = stack.pop() {
            let (depth, is_goal) = (candidate.node.depth, candidate.is_goal);
            if depth >= shortest {
                continue;
            }
            let node = match self.admit(candidate, reopens) {
                Admission::New(node) | Admission::Shorter(node) => node,
                Admission::Known => continue,
                Admission::Full => return Ok(Ending::States),
            };
            if self.found.len() >= self.plan.solutions {
                return Ok(Ending::Solved);
            } else if is_goal {
                shortest = depth;
            } else if depth + 1 < shortest && self.may_expand(node) {
                let expansion = self.walkers[0].expand(node, &self.space);
                stack.extend(self.open(expansion)?.into_iter().rev());
            }
        }
        // A solution is within the depth limit, which so has hidden no shorter one.
        Ok(if self.found.is_empty() { self.nothing_left() } else { Ending::Exhausted })
    }

    fn best_first(&mut self, first: Candidate) -> Result<Ending> {
        let batch_size = if self.walkers.len() == 1 { 1 } else { BEST_SHARE * self.walkers.len() };
        let (mut candidates, mut frontier, mut free_goals) = (vec![first], BinaryHeap::new(), 0);
        loop {
            for candidate in candidates.drain(..) {
                let (cost, depth, is_goal) = (candidate.cost, candidate.node.depth, candidate.is_goal);
                let node = match self.admit(candidate, self.plan.depth.is_some()) {
                    Admission::New(node) => {
                        free_goals += usize::from(is_goal && cost == 0);
                        node
                    }
                    Admission::Shorter(node) => node,
                    Admission::Known => continue,
                    Admission::Full => return Ok(Ending::States),
                };
                if free_goals >= self.plan.solutions {
                    return Ok(Ending::Solved);
                }
                frontier.push(Reverse((cost, depth, node)));
            }
            let cheapest = iter::from_fn(|| frontier.pop()).map(|Reverse((_, _, node))| node);
            let batch: Vec<_> = cheapest.filter(|&node| self.may_expand(node)).take(batch_size).collect();
            if batch.is_empty() {
                return Ok(self.nothing_left());
            }
            for expansion in crew::expand(&mut self.walkers, &batch, &self.space) {
                candidates.extend(self.open(expansion)?);
            }
        }
    }

    fn open(&mut self, expansion: Result<Expansion>) -> Result<Vec<Candidate>> {
        let Expansion { candidates, has_drawn } = expansion?;
        self.has_drawn |= has_drawn;
        Ok(candidates)
    }

    fn admit(&mut self, Candidate { node, form, is_goal, cost }: Candidate, reopens: bool) -> Admission {
        let admission = self.space.admit(form, node, reopens);
        if let Admission::New(node) | Admission::Shorter(node) = admission {
            self.found.extend(is_goal.then_some((node, cost)));
        }
        admission
    }

    fn may_expand(&self, node: NodeId) -> bool {
        let Node { depth, is_superseded, .. } = self.space.nodes[node];
        !is_superseded && self.plan.depth.is_none_or(|limit| depth < limit)
    }

    fn nothing_left(&self) -> Ending {
        let is_cut = |node: &Node| !node.is_superseded && Some(node.depth) == self.plan.depth;
        if self.space.nodes.iter().any(is_cut) { Ending::Depth } else { Ending::Exhausted }
    }

    fn conclude(mut self, ending: Ending) -> Result<Outcome> {
        let (strategy, nodes) = (self.plan.strategy, &self.space.nodes);
        if strategy == Strategy::BestFirst {
            self.found.retain(|&(node, _)| !nodes[node].is_superseded);
            self.found.sort_by_key(|&(node, cost)| (cost, nodes[node].depth));
        }
        let mut solutions = Vec::new();
        for &(node, cost) in self.found.iter().take(self.plan.solutions) {
            let steps = self.walkers[0].replay(node, &self.space)?;
            solutions.push(Solution { steps, cost: self.plan.cost.is_some().then_some(cost) });
        }
        let is_proof = ending == Ending::Exhausted || ending == Ending::Solved && strategy != Strategy::DepthFirst;
        let is_optimal = is_proof && !self.has_drawn && !solutions.is_empty();

        let mut seen = HashSet::new();
        let mut warnings: Vec<_> = self.walkers.iter_mut().flat_map(|walker| walker.agenda.take_warnings()).collect();
        warnings.retain(|warning| seen.insert(warning.clone()));
        Ok(Outcome { solutions, states: self.space.states, ending, is_optimal, has_drawn: self.has_drawn, warnings })
    }
}
