//! Transactions: a user's, a firing, or a `main`. Each applies whole or not at all, and then the agenda changes.

use retemesh_engine::{Transaction, Value};
use retemesh_types::{Diagnostic, printable};
use retemesh_vql::script::RoutineId;

use super::ledger::Waiting;
use super::rule::{Firing, Job};
use super::{Agenda, Installed, State, TRIGGER};
use crate::error::{Error, Result};
use crate::interpreter::too_many_steps;
use crate::world::rows::Row;

impl Agenda {
    /// Commits a transaction and returns its version. The agenda changes, and nothing fires.
    pub fn apply(&mut self, transaction: &Transaction) -> Result<u64> {
        let Some(mirror) = &mut self.mirror else { return self.apply_locally(transaction).map(|()| self.version()) };
        let version = mirror.link.apply(transaction)?;
        // It is committed whatever comes of this, and the next call catches up again.
        let _ = self.catch_up();
        Ok(version)
    }

    pub(super) fn apply_locally(&mut self, transaction: &Transaction) -> Result<()> {
        let operate = |agenda: &mut Self| agenda.world.operate(transaction).map_err(retemesh_engine::Error::from);
        self.transact(None, |agenda| Ok(operate(agenda)?), |_| Ok(true)).map(drop)
    }

    /// Commits a transaction, and then [fires all](Agenda::fire_all) that can fire.
    pub fn trigger(&mut self, transaction: &Transaction) -> Result<u64> {
        self.apply(transaction)?;
        self.fire_all()
    }

    /// Fires the oldest activation of the lowest priority number. `false` if none can fire.
    pub fn fire_next(&mut self) -> Result<bool> {
        self.world.check()?;
        loop {
            match self.ledger.next(TRIGGER).cloned() {
                Some(next) if self.fire(&next)? => return Ok(true),
                None if self.is_idle()? => return Ok(false),
                _ => {}
            }
        }
    }

    /// Whether nothing can fire, once a cluster's news are in.
    fn is_idle(&mut self) -> Result<bool> {
        self.catch_up()?;
        Ok(self.ledger.next(TRIGGER).is_none() && self.commit_lapses()?)
    }

    /// Fires until nothing can, and returns the number of firings.
    pub fn fire_all(&mut self) -> Result<u64> {
        self.fire_all_with(|| {})
    }

    /// As [`Agenda::fire_all`], with a call after each firing.
    #[doc(hidden)]
    pub fn fire_all_with(&mut self, mut after: impl FnMut()) -> Result<u64> {
        let max_steps = self.interpreter.max_steps;
        for steps in 0..max_steps {
            if !self.fire_next()? {
                return Ok(steps);
            }
            after();
        }
        match self.ledger.next(TRIGGER) {
            None => Ok(max_steps),
            Some(next) => Err(too_many_steps(self.rules[next.rule()].rule.blame(""), max_steps)),
        }
    }

    /// Runs the `main` of the `.rules` files that were loaded, as one transaction. `false` if there is none.
    pub fn run_main(&mut self) -> Result<bool> {
        while let Some(main) = self.prepared_main()? {
            if self.attempt(None, |it| it.interpreter.run(&it.catalog.script, main, &[], &mut it.world))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// As [`Agenda::run_main`], for a caller that gives up after a failure, so that a long `main` needs no undo log.
    #[doc(hidden)]
    pub fn run_main_without_undo(&mut self) -> Result<bool> {
        if self.mirror.is_some() || !self.rules.is_empty() {
            return self.run_main();
        }
        let Some(main) = self.prepared_main()? else { return Ok(false) };
        self.world.without_undo(|world| self.interpreter.run(&self.catalog.script, main, &[], world)).map(|()| true)
    }

    /// Evaluates the patterns that `main` needs. `false` if there is none.
    #[doc(hidden)]
    pub fn prepare_main(&mut self) -> Result<bool> {
        self.prepared_main().map(|main| main.is_some())
    }

    fn prepared_main(&mut self) -> Result<Option<RoutineId>> {
        let script = &self.catalog.script;
        let place = |main: RoutineId| &script.routines[main.index()].place;
        match script.mains.iter().copied().filter(|&main| self.is_chosen(place(main))).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [main] => self.prepare(main).map(|()| Some(main)),
            [first, second, ..] => {
                let help = format!("the other is at {}; name the files, and only one of these", place(first));
                Err(Error::input(
                    Diagnostic::error("two files have a `main`").at(place(second).clone()).with_help(help),
                ))
            }
        }
    }

    /// `false` if a cluster had moved on. The agenda has caught up then, and may no longer have the activation.
    pub(super) fn fire(&mut self, activation: &Waiting) -> Result<bool> {
        self.attempt(Some(activation), |agenda| {
            agenda.run_job(activation).map_err(|error| agenda.name_match(error, activation))
        })
    }

    fn attempt(&mut self, fired: Option<&Waiting>, edit: impl FnOnce(&mut Self) -> Result<()>) -> Result<bool> {
        if self.mirror.is_none() {
            return self.transact(fired, edit, |_| Ok(true));
        }
        let mark = fired.and_then(|activation| self.mark_of(activation));
        let outcome = self.transact(fired, edit, |agenda| agenda.commit(fired, mark));
        // A job that fails on an old version may not on the new one.
        let is_void = matches!(outcome, Ok(false) | Err(Error::Job(_)))
            && self.catch_up().inspect_err(|_| self.interpreter.conclude(false))?;
        let outcome = if is_void { Ok(false) } else { outcome };
        self.interpreter.conclude(matches!(outcome, Ok(true) | Err(Error::Job(_) | Error::Steps(_))));
        if matches!(outcome, Ok(true)) {
            self.ledger.lapsed.iter_mut().for_each(Vec::clear);
        }
        outcome
    }

    /// Keeps the edits if `commit` agrees.
    fn transact(
        &mut self,
        fired: Option<&Waiting>,
        edit: impl FnOnce(&mut Self) -> Result<()>,
        commit: impl FnOnce(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        let mark = self.world.begin()?;
        let outcome = edit(self).and_then(|()| self.world.finish()).and_then(|()| commit(self));
        match outcome {
            Ok(true) => {
                self.world.release(mark);
                self.world.version += 1;
                fired.inspect(|activation| self.ledger.fired(activation));
            }
            Ok(false) => self.world.undo(mark)?,
            Err(_) if self.world.undo(mark).is_ok() => {}
            Err(_) => return outcome,
        }
        self.ledger.settle(&mut self.world);
        outcome
    }

    /// A statement that fails names its line, and this adds the match.
    #[cold]
    fn name_match(&mut self, error: Error, activation: &Waiting) -> Error {
        let Error::Job(mut failure) = error else { return error };
        let values: Vec<_> =
            self.ledger.values(activation, &mut self.world.model).iter().map(Value::to_string).collect();
        let name = &self.rules[activation.rule()].rule.name;
        failure.help.get_or_insert_with(|| printable(&format!("it fails in {name}({})", values.join(", "))));
        Error::Job(failure)
    }

    fn run_job(&mut self, activation: &Waiting) -> Result<()> {
        let Self { world, ledger, interpreter, catalog, rules, .. } = self;
        let (Installed { rule, pattern }, book) = (&mut rules[activation.rule()], &ledger.books[activation.rule()]);
        let job = match activation {
            Waiting::Gone(..) => &mut rule.disappeared,
            Waiting::Present(present) if book.state(present.slot) == State::Updated => &mut rule.updated,
            Waiting::Present(_) => &mut rule.appeared,
        };
        let failure = match (job.as_mut().expect("a rule uses only the states that it has jobs for"), activation) {
            (Job::Script(routine), Waiting::Present(present)) => {
                return interpreter.run(&catalog.script, *routine, book.rows.get(present.slot), world);
            }
            (Job::Script(routine), Waiting::Gone(_, values)) => {
                match book
                    .types
                    .iter()
                    .zip(values)
                    .map(|(&ty, value)| world.model.encode(ty, value))
                    .collect::<Result<Row, _>>()
                {
                    Ok(row) => return interpreter.run(&catalog.script, *routine, &row, world),
                    Err(why) => why,
                }
            }
            (Job::Closure(closure), _) => {
                let values = ledger.values(activation, &mut world.model);
                let mut firing = Firing { world, parameters: &catalog[*pattern].parameters, values, rejection: None };
                match (closure(&mut firing), firing.rejection) {
                    (Ok(()), None) => return Ok(()),
                    (_, Some(rejection)) => rejection.to_string(),
                    (Err(error), _) => error.to_string(),
                }
            }
        };
        Err(Error::Job(rule.blame(&format!("fails: {failure}"))))
    }
}
