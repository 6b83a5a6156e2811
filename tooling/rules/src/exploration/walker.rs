//! One engine that moves between states: back by undoing transactions, and forward by firing.
//!
//! **Invariant: what a move does follows from the way to its state alone**, never from where the walker has been
//! before. So any walker can expand any node, and a solution replays as it was found.

use hashbrown::HashSet;
use retemesh_engine::{Operation, Query, QueryId, Transaction};
use retemesh_types::{Diagnostic, ObjectId, printable};

use super::difference::{Difference, Extent};
use super::form::Form;
use super::space::{Candidate, Node, NodeId, Space};
use super::{Exploration, Step, Strategy, mix};
use crate::Agenda;
use crate::error::{Error, Result};
use crate::interpreter::Reordering;
use crate::world::Mark;
use crate::world::rows::Row;

/// How many of the steps before a failure are named.
const NAMED_STEPS: usize = 20;

pub struct Walker {
    pub agenda: Agenda,
    seed: u64,
    /// The rules by priority.
    rules: Vec<u32>,
    /// `None` if no state is a solution.
    goals: Option<Vec<QueryId>>,
    forbidden: Vec<QueryId>,
    cost: Option<QueryId>,
    difference: Difference,
    /// The states from the first to the present one.
    path: Vec<Stop>,
}

struct Stop {
    node: NodeId,
    /// The rules and matches that can fire here. Their texts are held, so that they outlast an undo.
    moves: Vec<(u32, Row)>,
    /// The way back to the stop before.
    undo: Option<Undo>,
}

type Undo = (Mark, Extent);

/// The states that one firing leads to.
#[derive(Default)]
pub struct Expansion {
    pub candidates: Vec<Candidate>,
    pub has_drawn: bool,
    pub depends_on_keys: bool,
}

impl Walker {
    pub fn new(plan: &Exploration, origin: &Agenda) -> Result<Self> {
        let mut engine = origin.copy().grow(plan.containers)?;
        let mut counter = |pattern: &String| {
            engine.install(Query::new(pattern).strategy(retemesh_engine::Strategy::Rete).count_only())
        };
        let goals: Vec<_> = plan.goals.iter().map(&mut counter).collect::<Result<_, _>>()?;
        let goals = (!goals.is_empty() || plan.strategy == Strategy::BestFirst).then_some(goals);
        let forbidden = plan.forbidden.iter().map(&mut counter).collect::<Result<_, _>>()?;
        let cost = plan.cost.as_ref().map(counter).transpose()?;

        // Most firings are undone, and many are repeated, so what they print would mean nothing.
        let mut agenda = Agenda::new(engine).max_steps(origin.interpreter.max_steps).on_print(|_| {});
        (agenda.chosen_files, agenda.world.created) = (origin.chosen_files.clone(), origin.world.created);
        agenda.add_stepped(agenda.loaded_rules().into_iter().chain(plan.rules.iter().map(|make| make())).collect())?;
        if agenda.rules.is_empty() {
            let help = "give a `.rules` file that has a `rule`; a `main` is not explored".to_owned();
            return Err(Error::input(Diagnostic::error("there is no rule to explore with").with_help(help)));
        }
        (agenda.ledger.events, agenda.world.repeats) = (None, Some(Vec::new()));
        agenda.interpreter.sorts_choices = true;
        agenda.keep_changes();
        agenda.keep_operations(!plan.rules.is_empty());

        let mut rules: Vec<_> = (0..agenda.rules.len() as u32).collect();
        rules.sort_by_key(|&rule| agenda.rules[rule as usize].rule.priority);
        let (seed, difference) = (origin.interpreter.random.get_seed(), Difference::new(agenda.world.model.store()));
        let mut walker = Self { agenda, seed, rules, goals, forbidden, cost, difference, path: Vec::new() };
        walker.arrive(0, None);
        Ok(walker)
    }

    /// The present state, unless it is forbidden.
    pub fn candidate(&mut self, node: Node) -> Result<Option<Candidate>> {
        let engine = &mut self.agenda.world.model.engine.engine;
        for &query in &self.forbidden {
            if engine.count(query)? > 0 {
                return Ok(None);
            }
        }
        let mut is_goal = self.goals.is_some();
        for &query in self.goals.iter().flatten() {
            is_goal &= engine.count(query)? > 0;
        }
        let cost = self.cost.map_or(Ok(0), |query| engine.count(query))?;
        Ok(Some(Candidate { node, form: self.difference.form(), is_goal, cost }))
    }

    /// Tries every move from a node, in the order of priorities and then of results.
    pub fn expand(&mut self, parent: NodeId, space: &Space) -> Result<Expansion> {
        self.go_to(parent, space)?;
        let (mut expansion, depth) = (Expansion::default(), space.nodes[parent].depth + 1);
        for choice in 0..self.moves().len() as u32 {
            self.agenda.interpreter.reordering = Some(Reordering::default());
            let fired = self.fire(choice);
            let mut met = self.agenda.interpreter.reordering.take().unwrap_or_default().met;
            let (undo, has_drawn) = fired.map_err(|error| self.locate(error, choice, space))?;
            let candidate = self.candidate(Node { parent, choice, depth, is_superseded: false })?;
            expansion.candidates.extend(candidate.and_then(|candidate| space.sift(candidate)));
            expansion.has_drawn |= has_drawn;
            met.retain(|&object| self.difference.was_created(object, undo.1));
            let doubted = (met.len() > 1 && !has_drawn && !expansion.depends_on_keys).then(|| self.difference.form());
            self.undo(undo)?;
            if let Some(form) = doubted {
                expansion.depends_on_keys = self.differs_in_reverse(choice, met, form)?;
            }
        }
        Ok(expansion)
    }

    /// Whether a move leads elsewhere if it meets these objects in the opposite order, as it might in a state that was
    /// merged with this one.
    fn differs_in_reverse(&mut self, choice: u32, reversed: HashSet<ObjectId>, form: Form) -> Result<bool> {
        self.agenda.interpreter.reordering = Some(Reordering { reversed, ..Reordering::default() });
        let fired = self.fire(choice);
        self.agenda.interpreter.reordering = None;
        let undo = match fired {
            Err(Error::Job(_) | Error::Steps(_)) => return Ok(true),
            fired => fired?.0,
        };
        let other = self.difference.form();
        self.undo(undo).map(|()| other.bytes != form.bytes && other.canonical().bytes != form.canonical().bytes)
    }

    /// The firings that lead to a node.
    pub fn replay(&mut self, node: NodeId, space: &Space) -> Result<Vec<Step>> {
        self.go_to(0, space)?;
        self.agenda.keep_operations(true);
        let mut steps = Vec::new();
        for next in self.way_to(node, space) {
            let (rule, row) = self.moves()[space.nodes[next].choice as usize].clone();
            let mut step = self.describe(rule, &row);
            self.enter(next, space)?;
            step.transaction = self.agenda.operations().iter().cloned().collect();
            steps.push(step);
        }
        Ok(steps)
    }

    /// A step without its transaction.
    fn describe(&mut self, rule: u32, row: &Row) -> Step {
        let Agenda { world, ledger, rules, catalog, .. } = &mut self.agenda;
        let (own, values) = (&rules[rule as usize], world.model.values(&ledger.books[rule as usize].types, row));
        let columns = catalog[own.pattern].parameters.iter().map(|parameter| parameter.name.clone()).collect();
        Step { rule: own.rule.name.clone(), columns, values, transaction: Transaction::new() }
    }

    /// Tells how to reach the state in which a move fails, since the user has never seen it.
    fn locate(&mut self, error: Error, choice: u32, space: &Space) -> Error {
        let Error::Job(mut failure) = error else { return error };
        let choices = self.path[1..].iter().map(|stop| space.nodes[stop.node].choice).chain([choice]);
        let skipped = self.path.len().saturating_sub(NAMED_STEPS);
        let moves = self.path.iter().zip(choices).skip(skipped);
        let moves: Vec<_> = moves.map(|(stop, choice)| stop.moves[choice as usize].clone()).collect();
        let steps = moves.iter().map(|(rule, row)| {
            let Step { rule, values, .. } = self.describe(*rule, row);
            format!("{rule}({})", values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
        });
        let (steps, earlier) = (steps.collect::<Vec<_>>().join(", "), if skipped > 0 { "..., " } else { "" });
        failure.help = Some(printable(&format!("it fails in the last of these steps: {earlier}{steps}")));
        Error::Job(failure)
    }

    fn go_to(&mut self, node: NodeId, space: &Space) -> Result<()> {
        let way = self.way_to(node, space);
        let left = self.path.split_off(space.nodes[node].depth as usize + 1 - way.len());
        for (rule, row) in left.iter().flat_map(|stop| &stop.moves) {
            self.agenda.world.model.let_go(&self.agenda.ledger.books[*rule as usize].types, row);
        }
        left.first().and_then(|stop| stop.undo).map_or(Ok(()), |undo| self.undo(undo))?;
        way.into_iter().try_for_each(|next| self.enter(next, space))
    }

    /// A node after those of its ancestors that are not on the path.
    fn way_to(&self, node: NodeId, space: &Space) -> Vec<NodeId> {
        let is_off = |&node: &NodeId| self.path.get(space.nodes[node].depth as usize).is_none_or(|on| on.node != node);
        let ancestors = std::iter::successors(Some(node), |&node| Some(space.nodes[node].parent));
        let mut way: Vec<_> = ancestors.take_while(is_off).collect();
        way.reverse();
        way
    }

    fn enter(&mut self, child: NodeId, space: &Space) -> Result<()> {
        self.fire(space.nodes[child].choice).map(|(undo, _)| self.arrive(child, Some(undo)))
    }

    fn arrive(&mut self, node: NodeId, undo: Option<Undo>) {
        let mut moves = Vec::new();
        for &rule in &self.rules {
            for activation in self.agenda.sorted(rule) {
                let row = Row::from_slice(self.agenda.row(activation));
                self.agenda.world.model.hold(&self.agenda.ledger.books[rule as usize].types, &row);
                moves.push((rule, row));
            }
        }
        self.path.push(Stop { node, moves, undo });
    }

    fn moves(&self) -> &[(u32, Row)] {
        self.path.last().map_or(&[], |stop| &stop.moves)
    }

    /// Also tells whether a `choose` had a choice.
    fn fire(&mut self, choice: u32) -> Result<(Undo, bool)> {
        let &(rule, ref row) = &self.moves()[choice as usize];
        let activation = self.agenda.find(rule, row).expect("an undo brings back the matches that were there");
        let seed = mix(mix(self.seed, self.difference.code()), choice.into());
        self.agenda.interpreter.random.seed(seed);

        let undo = (self.agenda.savepoint(), self.difference.extent());
        if let Err(error) = self.agenda.step(activation).and_then(|()| self.check_lists(rule)) {
            // A best-first search may never come to this state, and then the walker goes on.
            return self.undo(undo).and(Err(error));
        }
        let world = &self.agenda.world;
        let repeats = world.repeats.as_deref().unwrap_or_default();
        self.difference.advance(self.agenda.changes(), repeats, world.model.store());
        Ok((undo, self.agenda.interpreter.random.get_seed() != seed))
    }

    /// A closure's edits do not tell when they add or remove a repeat, so states that differ in one would be merged.
    fn check_lists(&self, rule: u32) -> Result<()> {
        let (rule, store) = (&self.agenda.rules[rule as usize].rule, self.agenda.world.model.store());
        for operation in self.agenda.operations().iter().filter(|_| !rule.is_written()) {
            if let Operation::Add { on, feature: name, .. } | Operation::Remove { on, feature: name, .. } = operation
                && let Some(class) = store.find(on).and_then(|owner| store.class_of(owner))
                && store.metamodel().feature(class, name).is_some_and(|feature| !store.metamodel()[feature].unique)
            {
                let refusal =
                    format!("is a closure, and edits `{name}`, which allows repeats; write it in a `.rules` file");
                return Err(Error::Job(rule.blame(&refusal)));
            }
        }
        Ok(())
    }

    fn undo(&mut self, (mark, extent): Undo) -> Result<()> {
        self.difference.retreat(extent);
        self.agenda.roll_back(mark)
    }
}
