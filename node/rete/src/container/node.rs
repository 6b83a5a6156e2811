//! A node: a recipe, the state that its operator needs, and its links to its children.

use retemesh_types::message::{Fault, Layout, Round, Route};
use retemesh_types::recipe::{Barrier, NodeId, Operator, Recipe};
use retemesh_types::{Batch, Limit, Limits};

use super::survey::Record;
use crate::closure::Closure;
use crate::memory::{Index, consolidate};
use crate::operator::{
    Adjacencies, Aggregate, AtHead, Atoms, Distinct, Expression, Feed, Holder, Multijoin, Production, Slot, stateless,
};

/// Running a node counts as handling this many rows, so that a recursion that never ends meets the work limit after
/// millions of laps rather than a billion.
const WORK_TO_RUN: usize = 200;

pub struct Node {
    pub recipe: Recipe,
    pub state: State,
    /// The changes that wait for the node to run. Those of a join are its output, which its parents made.
    pub inbox: Batch,
    pub edges: Vec<Edge>,
    /// The joins that read this memory. They get no rows by an edge.
    pub joins: Vec<(NodeId, Side)>,
    /// Nodes run by ascending rank, which is topological except around a recursion.
    pub rank: u64,
    pub queued: bool,
    /// Where a new input goes on reading the model. It reads only as it runs, so that little is held at once.
    pub unscanned: Option<usize>,
    pub waiting: Option<Barrier>,
    pub usage: Usage,
    pub record: Record,
}

pub enum State {
    Stateless,
    Input(Feed),
    Expression(Box<Expression>),
    Index(Index),
    Adjacency(Slot),
    Multijoin(Box<Multijoin>),
    Distinct(Distinct),
    Aggregate(Aggregate),
    Closure {
        closure: Box<Closure>,
        keys: Batch,
    },
    Gate(Holder),
    Production(Production),
    /// The node has given up, and swallows its input until it is dropped.
    Failed,
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub child: NodeId,
    /// The position of this node among the child's parents.
    pub parent: usize,
    pub route: Route,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
    /// The atoms of a multijoin that follow the changes of this adjacency. Others only read it.
    Atoms(Atoms),
}

/// What a node costs, for the limits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub bytes: u64,
    round: u64,
    work: u64,
    bytes_before_round: u64,
}

impl Usage {
    pub fn charge(&mut self, rows: usize, round: Round, limits: &Limits) -> Result<(), Fault> {
        self.spend(WORK_TO_RUN + rows, round, limits)
    }

    #[inline]
    pub fn spend(&mut self, work: usize, round: Round, limits: &Limits) -> Result<(), Fault> {
        if self.round != round.number {
            *self = Usage { round: round.number, work: 0, bytes_before_round: self.bytes, ..*self };
        }
        self.add_work(work, limits)
    }

    fn add_work(&mut self, work: usize, limits: &Limits) -> Result<(), Fault> {
        self.work += work as u64;
        Ok(limits.check(Limit::Work, self.work)?)
    }

    pub fn growth(&self, round: Round) -> u64 {
        if self.round == round.number { self.bytes.saturating_sub(self.bytes_before_round) } else { 0 }
    }
}

impl Node {
    pub fn new(recipe: Recipe, inbox_width: usize, rank: u64, round: Round, layout: Layout, limits: &Limits) -> Self {
        let width = recipe.width;
        let state = match recipe.operator {
            Operator::Filter(_) | Operator::Project { .. } | Operator::Union | Operator::Join { .. } => {
                State::Stateless
            }
            Operator::Input(_) if layout.containers > 1 => State::Input(Feed::default()),
            // One container has nothing in flight.
            Operator::Input(_) => State::Stateless,
            Operator::Evaluate { ref program, ref arguments, check } => {
                State::Expression(Box::new(Expression::new(program, arguments, check, width, limits)))
            }
            Operator::Index { key } => State::Index(Index::new(key, width)),
            // These get their state as they are linked.
            Operator::Adjacency { .. } | Operator::Multijoin { .. } => State::Failed,
            Operator::Distinct { rederive } => State::Distinct(Distinct::new(width, rederive.is_some())),
            Operator::Aggregate { aggregator, group, value } => {
                State::Aggregate(Aggregate::new(aggregator, group, value))
            }
            Operator::Closure { question, vertex, reflexive, .. } => State::Closure {
                closure: Box::new(Closure::new(question, vertex, reflexive).keyed_by_edges(recipe.parents.len() == 1)),
                keys: Batch::new(question.key_width(vertex)),
            },
            Operator::Gate(gate) => State::Gate(Holder::new(gate, width)),
            Operator::Production => State::Production(Production::new(width, round)),
        };
        let (edges, joins, queued, unscanned, waiting, usage, record) = Default::default();
        let inbox = Batch::new(inbox_width);
        Self { recipe, state, inbox, edges, joins, rank, queued, unscanned, waiting, usage, record }
    }

    /// Where rows from the parent at this position wait.
    pub fn inbox_for(&mut self, parent: usize) -> &mut Batch {
        match &mut self.state {
            State::Closure { keys, .. } if parent == 1 => keys,
            _ => &mut self.inbox,
        }
    }

    /// Turns the inbox into `out`, and returns the barrier that rows now wait for, if any.
    pub fn process(
        &mut self,
        round: Round,
        limits: &Limits,
        head: AtHead,
        out: &mut Batch,
    ) -> Result<Option<Barrier>, Fault> {
        let changes = &mut self.inbox;
        let mut waits_for = None;
        match &mut self.state {
            State::Stateless | State::Multijoin(_) => {
                transform(&self.recipe.operator, changes, out);
                consolidate(out)?;
            }
            State::Input(feed) => {
                out.append(changes);
                consolidate(out)?;
                feed.admit(out);
                waits_for = feed.has_backlog().then_some(Feed::BARRIER);
            }
            State::Expression(expression) => {
                // Each byte of new text is work, so that ever longer strings stop well short of the memory limit.
                let before = expression.text_bytes();
                expression.apply(changes, head, limits, out)?;
                self.usage.add_work(expression.text_bytes().saturating_sub(before), limits)?;
            }
            State::Index(index) => {
                index.apply(changes)?;
                out.append(changes);
            }
            State::Distinct(distinct) => {
                distinct.apply(changes, out)?;
                consolidate(out)?;
                if let Operator::Distinct { rederive } = self.recipe.operator {
                    waits_for = rederive.filter(|_| distinct.has_retracted());
                }
            }
            State::Aggregate(aggregate) => aggregate.apply(changes, head, out)?,
            State::Closure { closure, keys } => {
                closure.update(changes, keys, out, limits)?;
                keys.clear();
            }
            State::Gate(gate) if gate.is_open(round) => out.append(changes),
            State::Gate(gate) => {
                waits_for = gate.waits_for(changes);
                gate.hold(changes);
            }
            State::Production(production) => production.apply(changes, round)?,
            State::Adjacency(_) | State::Failed => {}
        }
        Ok(waits_for)
    }

    /// The round has reached a barrier that this node waits for. Rows go to `out`, or to the inbox to be processed.
    pub fn release(&mut self, reached: Barrier, out: &mut Batch) -> Result<Option<Barrier>, Fault> {
        match &mut self.state {
            State::Input(feed) => {
                *out = feed.next_slice();
                Ok(feed.has_backlog().then_some(Feed::BARRIER))
            }
            State::Distinct(distinct) => {
                distinct.rederive(&mut self.inbox);
                Ok(None)
            }
            State::Gate(gate) => gate.release(reached, out),
            _ => Ok(None),
        }
    }

    #[inline]
    pub fn bytes(&self, adjacencies: &Adjacencies) -> u64 {
        let bytes = match &self.state {
            State::Stateless | State::Input(_) | State::Multijoin(_) | State::Failed => 0,
            State::Adjacency(slot) => adjacencies[*slot].bytes(),
            State::Expression(expression) => expression.bytes(),
            State::Index(index) => index.bytes(),
            State::Distinct(distinct) => distinct.bytes(),
            State::Aggregate(aggregate) => aggregate.bytes(),
            State::Closure { closure, .. } => closure.bytes(),
            State::Gate(gate) => gate.bytes(),
            State::Production(production) => production.bytes(),
        };
        bytes as u64
    }
}

/// Applies an operator that needs no state. The others pass rows as they are.
pub fn transform(operator: &Operator, rows: &mut Batch, out: &mut Batch) {
    match operator {
        Operator::Project { columns, constants } => stateless::project(rows, columns, constants, out),
        Operator::Filter(comparison) => {
            stateless::filter(rows, comparison);
            out.append(rows);
        }
        _ => out.append(rows),
    }
}
