//! An agenda whose activations are picked by hand and may be undone, for exploration and simulation.

use retemesh_engine::Operation;
use retemesh_engine::direct::Seed;
use retemesh_model::Change;
use retemesh_types::Bits;

use super::ledger::{Event, Present, Waiting};
use super::{Agenda, Rule};
use crate::error::Result;
use crate::world::Mark;

impl Agenda {
    /// Adds rules with repeated firing on, and so without their other jobs. The matches that are there already are the
    /// first events.
    pub(crate) fn add_stepped(&mut self, rules: Vec<Rule>) -> Result<()> {
        self.ledger.events.get_or_insert_default();
        let rules = rules.into_iter().map(|rule| Rule { repeats: true, updated: None, disappeared: None, ..rule });
        self.install(rules.collect(), None)
    }

    /// In the order that [`Present::rule`] counts in.
    pub(crate) fn rules(&self) -> impl ExactSizeIterator<Item = &Rule> {
        self.rules.iter().map(|installed| &installed.rule)
    }

    /// The net changes since the last call: for each transaction and rule what went, and then what came, sorted.
    pub(crate) fn events(&mut self) -> impl Iterator<Item = Event> {
        self.ledger.events.get_or_insert_default().drain(..)
    }

    pub(crate) fn row(&self, activation: Present) -> &[Bits] {
        self.ledger.books[activation.rule as usize].rows.get(activation.slot)
    }

    pub(crate) fn find(&self, rule: u32, row: &[Bits]) -> Option<Present> {
        self.ledger.books[rule as usize].rows.find(row).map(|slot| Present { rule, slot })
    }

    /// The activations of a rule, ordered as results are.
    pub(crate) fn sorted(&mut self, rule: u32) -> Vec<Present> {
        let book = &self.ledger.books[rule as usize];
        let mut slots: Vec<_> = book.rows.slots().collect();
        book.sort(&mut slots, &mut self.world.model);
        slots.into_iter().map(|slot| Present { rule, slot }).collect()
    }

    pub(crate) fn step(&mut self, activation: Present) -> Result<()> {
        self.fire(&Waiting::Present(activation)).map(drop)
    }

    /// Makes each firing keep its [operations](Agenda::operations).
    pub(crate) fn keep_operations(&mut self, keeps: bool) {
        self.world.operations = keeps.then(Vec::new);
    }

    pub(crate) fn operations(&self) -> &[Operation] {
        self.world.operations.as_deref().unwrap_or_default()
    }

    /// Makes each firing and roll-back keep its [changes](Agenda::changes).
    pub(crate) fn keep_changes(&mut self) {
        self.world.log.get_or_insert_default();
    }

    pub(crate) fn changes(&self) -> &[Change] {
        self.world.log.as_deref().unwrap_or_default()
    }

    /// Marks nest: using one ends those made after it.
    pub(crate) fn savepoint(&mut self) -> Mark {
        self.world.savepoint()
    }

    pub(crate) fn roll_back(&mut self, mark: Mark) -> Result<()> {
        self.world.forget_last();
        self.world.undo(mark).map(|()| self.ledger.settle(&mut self.world))
    }

    /// A copy of this version of the model, for another thread.
    pub(crate) fn copy(&self) -> Seed {
        self.world.model.engine.seed()
    }
}
