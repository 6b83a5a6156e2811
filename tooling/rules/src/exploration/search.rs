//! The three strategies. Walkers propose states in parallel, and they are admitted here in one fixed order.

use retemesh_types::Diagnostic;

use super::crew::Crew;
use super::frontier::Frontier;
use super::space::{Admission, Candidate, Node, NodeId, Space};
use super::walker::Expansion;
use super::{Ending, Exploration, Outcome, Solution, Strategy};
use crate::Agenda;
use crate::error::{Error, Result};

/// How many nodes of a level each thread expands at a time.
const SHARE: usize = 128;

pub struct Search<'a> {
    plan: &'a Exploration,
    crew: Crew<'a>,
    space: Space,
    /// Goal nodes with their costs.
    found: Vec<(NodeId, u64)>,
    has_drawn: bool,
    depends_on_keys: bool,
}

impl<'a> Search<'a> {
    pub fn new(plan: &'a Exploration, agenda: &'a Agenda) -> Result<Self> {
        let most_states = match plan.strategy {
            Strategy::BreadthFirst | Strategy::DepthFirst => 1_000_000,
            Strategy::BestFirst if plan.cost.is_some() => 100_000,
            Strategy::BestFirst => {
                let help = "name a pattern with --cost, and the search minimises its number of matches".to_owned();
                return Err(Error::input(Diagnostic::error("a best-first search needs a cost").with_help(help)));
            }
        };
        let space = Space::new(plan.states.unwrap_or(most_states), agenda.world.model.engine.limits().memory);
        Ok(Self {
            plan,
            crew: Crew::new(plan, agenda)?,
            space,
            found: Vec::new(),
            has_drawn: false,
            depends_on_keys: false,
        })
    }

    pub fn run(mut self) -> Result<Outcome> {
        let ending = match (self.crew.own().candidate(Node::default())?, self.plan.strategy) {
            (None, _) => Ending::Forbidden,
            (Some(first), Strategy::BreadthFirst) => self.breadth_first(first)?,
            (Some(first), Strategy::DepthFirst) => self.depth_first(first)?,
            (Some(first), Strategy::BestFirst) => self.best_first(first)?,
        };
        self.conclude(ending)
    }

    /// It ends with a whole level, so that the count of states is that of all within the last solution's length.
    fn breadth_first(&mut self, first: Candidate) -> Result<Ending> {
        if let Admission::Full(ending) = self.admit(first, false) {
            return Ok(ending);
        }
        let mut level = vec![0];
        while !self.is_solved() {
            level.retain(|&node| self.may_expand(node));
            if level.is_empty() {
                return Ok(self.nothing_left());
            }
            let known = self.space.nodes.len();
            for batch in level.chunks(SHARE.saturating_mul(self.crew.threads())) {
                for expansion in self.crew.expand(batch, &self.space)? {
                    for candidate in self.open(expansion?) {
                        if let Admission::Full(ending) = self.admit(candidate, false) {
                            return Ok(if self.is_solved() { Ending::Solved } else { ending });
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
        let (mut children, mut stack, mut shortest) = (vec![first], Vec::new(), u32::MAX);
        loop {
            if !children.iter().all(|child| self.space.reserve(child)) {
                return Ok(Ending::Memory);
            }
            stack.extend(children.drain(..).rev());
            let Some(candidate) = stack.pop() else {
                // A solution is within the depth limit, which so has hidden no shorter one.
                return Ok(if self.found.is_empty() { self.nothing_left() } else { Ending::Exhausted });
            };
            self.space.release(&candidate);
            let (depth, is_goal) = (candidate.node.depth, candidate.is_goal);
            if depth >= shortest {
                continue;
            }
            let node = match self.admit(candidate, reopens) {
                Admission::New(node) | Admission::Shorter(node) => node,
                Admission::Known => continue,
                Admission::Full(ending) => return Ok(ending),
            };
            if self.is_solved() {
                return Ok(Ending::Solved);
            } else if is_goal {
                shortest = depth;
            } else if depth + 1 < shortest && self.may_expand(node) {
                let expansion = self.crew.own().expand(node, &self.space)?;
                children = self.open(expansion);
            }
        }
    }

    fn best_first(&mut self, first: Candidate) -> Result<Ending> {
        let (mut children, mut frontier, mut free_goals) = (vec![first], Frontier::default(), 0);
        loop {
            for candidate in children {
                let (cost, depth, is_goal) = (candidate.cost, candidate.node.depth, candidate.is_goal);
                let node = match self.admit(candidate, self.plan.depth.is_some()) {
                    Admission::New(node) => {
                        free_goals += usize::from(is_goal && cost == 0);
                        node
                    }
                    Admission::Shorter(node) => node,
                    Admission::Known => continue,
                    Admission::Full(ending) => return Ok(ending),
                };
                if free_goals >= self.plan.solutions {
                    return Ok(Ending::Solved);
                }
                if self.may_expand(node) {
                    frontier.push((cost, depth, node));
                }
            }
            match frontier.pop(&mut self.crew, &self.space)? {
                Some(expansion) => children = self.open(expansion),
                None => return Ok(self.nothing_left()),
            }
        }
    }

    fn open(&mut self, Expansion { candidates, has_drawn, depends_on_keys }: Expansion) -> Vec<Candidate> {
        self.depends_on_keys |= depends_on_keys;
        self.has_drawn |= has_drawn;
        candidates
    }

    fn admit(&mut self, Candidate { node, form, is_goal, cost }: Candidate, reopens: bool) -> Admission {
        let admission = self.space.admit(form, node, reopens);
        if let Admission::New(node) | Admission::Shorter(node) = admission {
            self.found.extend(is_goal.then_some((node, cost)));
        }
        admission
    }

    fn is_solved(&self) -> bool {
        self.found.len() >= self.plan.solutions
    }

    fn may_expand(&self, node: NodeId) -> bool {
        self.plan.depth.is_none_or(|limit| self.space.nodes[node].depth < limit)
    }

    fn nothing_left(&self) -> Ending {
        let is_cut = |node: &Node| !node.is_superseded && Some(node.depth) == self.plan.depth;
        if self.space.nodes.iter().any(is_cut) { Ending::Depth } else { Ending::Exhausted }
    }

    fn conclude(mut self, ending: Ending) -> Result<Outcome> {
        let nodes = &self.space.nodes;
        if self.plan.strategy == Strategy::BestFirst {
            self.found.retain(|&(node, _)| !nodes[node].is_superseded);
            self.found.sort_by_key(|&(node, cost)| (cost, nodes[node].depth));
        }
        let mut solutions = Vec::new();
        for &(node, cost) in self.found.iter().take(self.plan.solutions) {
            let steps = self.crew.own().replay(node, &self.space)?;
            solutions.push(Solution { steps, cost: self.plan.cost.is_some().then_some(cost) });
        }
        let Self { has_drawn, depends_on_keys, .. } = self;
        let is_thorough = !has_drawn && !depends_on_keys;
        let is_optimal = solutions.first().is_some_and(|first| match self.plan.strategy {
            Strategy::BestFirst if first.cost == Some(0) => true,
            Strategy::BreadthFirst => is_thorough,
            Strategy::DepthFirst | Strategy::BestFirst => is_thorough && ending == Ending::Exhausted,
        });
        let (states, warnings) = (self.space.states, self.crew.take_warnings());
        Ok(Outcome { solutions, states, ending, is_optimal, has_drawn, depends_on_keys, warnings })
    }
}
