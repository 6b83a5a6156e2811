//! A container: one shard of every node, and the scheduler that runs them.
//!
//! It is a plain state machine. Messages go in by [`Container::handle`], [`Container::run`] does the work, and
//! messages come out of [`Container::poll_send`].

mod barriers;
mod build;
mod fill;
mod multijoins;
mod node;
mod routing;
mod survey;
#[cfg(test)]
mod tests;
mod validate;

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::{Index, IndexMut};

use hashbrown::HashMap;
use retemesh_types::expression::Exception;
use retemesh_types::message::{ContainerId, Content, Fault, Layout, Message, Order, Party, Report, Round};
use retemesh_types::recipe::{Barrier, JoinKind, NodeId, Operator};
use retemesh_types::{Batch, Limit, Limits};

use self::fill::Filling;
use self::node::{Node, Side, State};
use self::survey::{Lap, Stopwatch};
pub use self::validate::Violation;
use crate::operator::{Adjacencies, AtHead, Production, join};

/// How many rows [`Container::run`] handles before it lets its caller look for mail.
const ROWS_BETWEEN_MAIL: usize = 4096;

pub struct Container {
    id: ContainerId,
    layout: Layout,
    limits: Limits,
    round: Round,
    nodes: Nodes,
    adjacencies: Adjacencies,
    next_rank: u64,
    /// The internal queue: the nodes that have something in their inbox, by rank.
    dirty: BinaryHeap<Reverse<(u64, NodeId)>>,
    /// The nodes that are built, and wait for the order to fill.
    unfilled: Vec<NodeId>,
    /// Set in a round that builds nodes.
    filling: Option<Filling>,
    /// The nodes that wait for a barrier. One that has come to wait for an earlier barrier is here for both.
    waiting: BinaryHeap<Reverse<(Barrier, NodeId)>>,
    /// The adjacencies that still show how they were.
    marked: Vec<NodeId>,
    outbox: VecDeque<(ContainerId, Message)>,
    /// What multijoins have left for this shard, to be done once the others have been sent theirs.
    own_parties: VecDeque<(NodeId, Party)>,
    // These three are reused, so that a small round allocates nothing.
    scratch: Batch,
    due: Vec<NodeId>,
    parts: Vec<Batch>,
    report: Report,
    exceptions: HashMap<(NodeId, Exception), i64>,
    stopwatch: Stopwatch,
    lap: Option<Lap>,
    /// How many rows its nodes have taken in or looked up so far. Tests compare that between sizes of a model.
    pub rows_touched: u64,
}

#[derive(Default)]
struct Nodes(Vec<Option<Box<Node>>>);

impl Nodes {
    fn get(&self, id: NodeId) -> Option<&Node> {
        self.0.get(id.index())?.as_deref()
    }
}

impl Index<NodeId> for Nodes {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        self.get(id).expect("orders and deltas are validated")
    }
}

impl IndexMut<NodeId> for Nodes {
    fn index_mut(&mut self, id: NodeId) -> &mut Node {
        self.0[id.index()].as_deref_mut().expect("orders and deltas are validated")
    }
}

impl Container {
    pub fn new(id: ContainerId, layout: Layout, limits: Limits) -> Self {
        Self {
            id,
            layout,
            limits,
            round: Round::default(),
            nodes: Nodes::default(),
            adjacencies: Adjacencies::default(),
            next_rank: 0,
            dirty: BinaryHeap::new(),
            unfilled: Vec::new(),
            filling: None,
            waiting: BinaryHeap::new(),
            marked: Vec::new(),
            outbox: VecDeque::new(),
            own_parties: VecDeque::new(),
            scratch: Batch::default(),
            due: Vec::new(),
            parts: vec![Batch::default(); layout.containers as usize],
            report: Report::default(),
            exceptions: HashMap::new(),
            stopwatch: || 0,
            lap: None,
            rows_touched: 0,
        }
    }

    /// Tells the head container which round it is in. The others learn that from their messages.
    pub fn begin(&mut self, round: Round) {
        if std::mem::replace(&mut self.round, round).number != round.number {
            self.filling = None;
            self.clear_marks();
        }
    }

    /// Where the changes of an input node go.
    #[inline]
    pub fn input(&mut self, id: NodeId) -> &mut Batch {
        self.schedule(id);
        &mut self.nodes[id].inbox
    }

    pub fn handle(&mut self, message: Message, head: AtHead) -> Result<(), Violation> {
        self.validate(&message.content)?;
        self.begin(message.round);
        match message.content {
            Content::Delta { node, parent, mut rows } => self.receive(node, parent, &mut rows),
            Content::Visit { node, party } => self.host(node, &party),
            Content::Order(Order::Build(blueprints)) => self.build(blueprints, head),
            Content::Order(Order::Fill) => self.fill(head),
            Content::Order(Order::Release(barrier)) => self.release(barrier, head),
            Content::Order(Order::Drop(nodes)) => self.drop_nodes(&nodes, head),
            Content::Order(Order::Survey) => self.survey(),
        }
        Ok(())
    }

    /// Runs dirty nodes, until there is none, or something to send, or it is time to look for mail.
    pub fn run(&mut self, mut head: AtHead) {
        let mut handled = 0;
        while handled < ROWS_BETWEEN_MAIL && self.outbox.is_empty() {
            let Some(Reverse((_, id))) = self.dirty.pop() else {
                if self.is_alone() && self.go_on_alone(head.as_deref_mut()) {
                    continue;
                }
                if let Some((id, party)) = self.own_parties.pop_front() {
                    self.host(id, &party);
                }
                return;
            };
            let node = &mut self.nodes[id];
            node.queued = false;
            if let (Some(from), Some(head)) = (node.unscanned, &head) {
                self.timed(id, Self::ANY_ROWS, |this| this.scan(id, from, *head));
            }
            let node = &self.nodes[id];
            let rows = node.inbox.len();
            handled += 1 + rows;
            match (&node.state, &node.recipe.operator) {
                (&State::Adjacency(slot), _) => {
                    self.timed(id, rows, |this| this.change_adjacency(id, slot, head.as_deref_mut()));
                }
                (_, &Operator::Closure { barrier: Some(barrier), .. }) if self.round.large && !self.is_alone() => {
                    self.wait(id, barrier);
                }
                (state, _) => {
                    let rows = if matches!(state, State::Closure { .. }) { Self::ANY_ROWS } else { rows };
                    self.timed(id, rows, |this| this.process(id, head.as_deref_mut()));
                }
            }
        }
    }

    pub fn poll_send(&mut self) -> Option<(ContainerId, Message)> {
        self.outbox.pop_front()
    }

    /// Whether nothing is queued or waits to be sent.
    pub fn is_idle(&self) -> bool {
        let has_nothing_due = if self.is_alone() { self.waiting.is_empty() } else { self.own_parties.is_empty() };
        self.dirty.is_empty() && self.outbox.is_empty() && has_nothing_due
    }

    /// What has happened since the last report. The clock and the criteria are the caller's to fill in.
    pub fn take_report(&mut self) -> Report {
        let next = Report { bytes: self.report.bytes, ..Report::default() };
        let mut report = std::mem::replace(&mut self.report, next);
        if !self.exceptions.is_empty() {
            report.exceptions.extend(self.exceptions.drain().map(|((node, exception), rows)| (node, exception, rows)));
        }
        report
    }

    /// `None` if the node has failed.
    pub fn production(&mut self, id: NodeId) -> Option<&mut Production> {
        match &mut self.nodes[id].state {
            State::Production(production) => Some(production),
            _ => None,
        }
    }

    #[inline]
    fn schedule(&mut self, id: NodeId) {
        let node = &mut self.nodes[id];
        if !std::mem::replace(&mut node.queued, true) {
            self.dirty.push(Reverse((node.rank, id)));
        }
    }

    #[inline(always)]
    fn process(&mut self, id: NodeId, mut head: AtHead) {
        // Whatever reads other nodes comes first.
        self.probe_joins(id, Side::Left, None, head.as_deref_mut());
        self.activate(id, head, |node, round, limits, head, out| {
            let outcome = node.process(round, limits, head, out);
            node.inbox.clear();
            outcome
        });
    }

    /// Lets a node act, and then sees to its output, its barrier and its limits.
    fn activate(
        &mut self,
        id: NodeId,
        mut head: AtHead,
        act: impl FnOnce(&mut Node, Round, &Limits, AtHead, &mut Batch) -> Result<Option<Barrier>, Fault>,
    ) {
        let mut out = std::mem::take(&mut self.scratch);
        let node = &mut self.nodes[id];
        out.reset(node.recipe.width);
        self.rows_touched += node.inbox.len() as u64;
        let charged = node.usage.charge(node.inbox.len(), self.round, &self.limits);
        let outcome = charged.and_then(|()| act(node, self.round, &self.limits, head.as_deref_mut(), &mut out));
        if let State::Expression(expression) = &mut node.state {
            for (exception, rows) in expression.take_exceptions() {
                *self.exceptions.entry((id, exception)).or_default() += rows;
            }
        }
        match outcome {
            Ok(barrier) => {
                if let Some(barrier) = barrier {
                    self.wait(id, barrier);
                }
                if !out.is_empty() {
                    self.nodes[id].record.sent(&out);
                    self.probe_joins(id, Side::Right, Some(&out), head.as_deref_mut());
                    self.emit(id, &mut out);
                }
                self.account(id, head);
            }
            Err(fault) => self.fail(id, fault, head),
        }
        out.clear();
        self.scratch = out;
    }

    /// Joins the changes of a memory, by default those in its inbox, for each join that has it on this side.
    #[inline(always)]
    fn probe_joins(&mut self, id: NodeId, side: Side, changes: Option<&Batch>, mut head: AtHead) {
        for position in 0..self.nodes[id].joins.len() {
            let (join, join_side) = self.nodes[id].joins[position];
            if join_side == side {
                self.book_time_to(join);
                self.probe_join(join, side, id, changes, head.as_deref_mut());
                self.book_time_to(id);
            }
        }
    }

    fn probe_join(&mut self, join: NodeId, side: Side, memory: NodeId, changes: Option<&Batch>, head: AtHead) {
        let mut rows = std::mem::take(&mut self.nodes[join].inbox);
        let outcome = self.join(join, side, changes.unwrap_or(&self.nodes[memory].inbox), &mut rows);
        if !rows.is_empty() {
            self.schedule(join);
        }
        self.nodes[join].inbox = rows;
        if let Err(fault) = outcome {
            self.fail(join, fault, head);
        }
    }

    fn join(&self, id: NodeId, side: Side, changes: &Batch, rows: &mut Batch) -> Result<(), Fault> {
        let Node { recipe, state: State::Stateless, .. } = &self.nodes[id] else { return Ok(()) };
        let Operator::Join { kind, columns } = &recipe.operator else { return Ok(()) };
        let other = recipe.parents[usize::from(side == Side::Left)];
        let out = &mut join::Output::new(rows, columns, &self.limits);
        match (side, &self.nodes[other].state) {
            (Side::Left, State::Index(right)) => join::left_pairs(changes, right, out),
            (Side::Left, State::Distinct(keys)) => {
                join::left_tested(changes, keys.visible(), *kind == JoinKind::Semi, out)
            }
            (Side::Right, State::Index(left)) => {
                join::right_pairs(left, changes, if *kind == JoinKind::Anti { -1 } else { 1 }, out)
            }
            // The other side has failed.
            _ => Ok(()),
        }
    }

    /// Brings the container's size up to date. Past the limit, the node that grew most in this round gives up.
    fn account(&mut self, id: NodeId, head: AtHead) {
        let node = &mut self.nodes[id];
        let (before, after) = (node.usage.bytes, node.bytes(&self.adjacencies));
        node.usage.bytes = after;
        self.report.bytes = self.report.bytes - before + after;
        if after > before
            && let Err(exceeded) = self.limits.check(Limit::Memory, self.report.bytes)
        {
            let growth = |id: &NodeId| self.nodes.get(*id).map_or(0, |node| node.usage.growth(self.round));
            let culprit = (0..self.nodes.0.len()).map(NodeId::from_index).max_by_key(growth).unwrap_or(id);
            self.fail(culprit, exceeded.into(), head);
        }
    }

    fn fail(&mut self, id: NodeId, fault: Fault, head: AtHead) {
        match self.nodes[id].state {
            State::Failed => {}
            // Below a multijoin that gave up, the head must still learn what the matches were before the round.
            State::Production(_) if fault == Fault::Inconsistent => return self.report.faults.push((id, fault)),
            _ => self.report.faults.push((id, fault)),
        }
        self.discard_state(id, head);
    }

    fn discard_state(&mut self, id: NodeId, head: AtHead) {
        let node = &mut self.nodes[id];
        node.inbox.clear();
        self.report.bytes -= std::mem::take(&mut node.usage.bytes);
        match (std::mem::replace(&mut node.state, State::Failed), head) {
            (State::Expression(mut expression), Some(head)) => expression.forget(head),
            (State::Adjacency(slot), _) => {
                self.adjacencies.remove(slot);
                node.joins.clone().into_iter().for_each(|(reader, _)| self.discard_state(reader, None));
            }
            _ => {}
        }
    }
}
