//! An agenda on a cluster. Its engine mirrors the cluster's model at one version.
//!
//! A firing runs on the mirror, so its statements see their own edits, and then commits its operations if the cluster is
//! still at that version. If it is not, the firing is undone, the mirror catches up, and the agenda is asked again.
//!
//! **Invariant: the cluster knows of every activation that has fired and is not inactive**, by the commit that fired it.

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use hashbrown::HashSet;
use retemesh_engine::{Engine, Transaction, Value};
use retemesh_types::service::Since;
use retemesh_types::write::{Firing, Mark};

use super::ledger::{Ledger, Waiting};
use super::progress::{Fired, fingerprint};
use super::rule::Subject;
use super::{Agenda, TRIGGER};
use crate::error::Result;
use crate::world::World;

/// The way to a cluster, which only one feature of this crate has.
pub trait Link: Send {
    fn copy(&mut self) -> Result<Snapshot>;

    /// `None` if a new copy is needed.
    fn since(&mut self, version: u64) -> Result<Option<Since>>;

    /// `false` if the cluster has moved on.
    fn commit(&mut self, firing: Firing) -> Result<bool>;

    fn apply(&mut self, transaction: &Transaction) -> Result<u64>;
}

/// One version of a cluster.
pub struct Snapshot {
    pub engine: Engine,
    /// By [`Agenda::progress_name`].
    pub fired: BTreeMap<String, Fired>,
    pub created: u64,
    /// The pattern files that the client brought along.
    pub own_files: Vec<String>,
}

pub struct Mirror {
    pub link: Box<dyn Link>,
    /// As the copy had it, for the rules that have not been added yet.
    fired: BTreeMap<String, Fired>,
    /// The rules that somebody else has fired since the copy.
    overtaken: HashSet<String>,
    /// Whether the loaded rules were added, and so are replaced when their files are.
    pub has_loaded: bool,
    /// A new copy was not taken in whole.
    is_torn: bool,
}

impl Agenda {
    /// An agenda that has nothing more to do with the cluster.
    pub(crate) fn detached(snapshot: Snapshot) -> Self {
        let mut agenda = Agenda::new(snapshot.engine);
        agenda.world.created = snapshot.created;
        agenda.choose_files(snapshot.own_files);
        agenda
    }

    pub(crate) fn mirroring(mut link: Box<dyn Link>) -> Result<Self> {
        let mut snapshot = link.copy()?;
        let (fired, mut agenda) = (mem::take(&mut snapshot.fired), Agenda::detached(snapshot));
        agenda.mirror = Some(Mirror { link, fired, overtaken: HashSet::new(), has_loaded: false, is_torn: false });
        agenda.keep_for_commits();
        Ok(agenda)
    }

    fn keep_for_commits(&mut self) {
        self.world.operations = Some(Vec::new());
        self.ledger.lapsed = Some(Vec::new());
        self.interpreter.withheld = Some(Vec::new());
    }

    /// Rules that are brought along hide those that the cluster has.
    fn choose_files(&mut self, mut files: Vec<String>) {
        let script = &self.catalog.script;
        let mains = script.mains.iter().map(|main| &script.routines[main.index()].place);
        let places: Vec<_> = script.rules.iter().map(|rule| &rule.place).chain(mains).collect();
        files.retain(|file| places.iter().any(|place| place.file == *file));
        self.chosen_files = files;
    }

    /// What the cluster calls a rule. One that is given another pattern starts afresh.
    fn progress_name(&self, rule: usize) -> String {
        format!("{} for {}", self.rules[rule].rule.name, self.catalog[self.rules[rule].pattern].name)
    }

    /// Gives the rules from `first` on, which are new, the states that the cluster remembers.
    pub(super) fn resume(&mut self, first: usize) {
        for rule in first..self.rules.len() {
            let name = self.mirror.is_some().then(|| self.progress_name(rule));
            let (Some(mirror), Some(name)) = (&mut self.mirror, name) else { return };
            mirror.is_torn |= mirror.overtaken.contains(&name);
            if let Some(fired) = mirror.fired.remove(&name) {
                self.ledger.restore(rule as u32, fired, &mut self.world.model);
            }
        }
    }

    /// Takes in what others have committed. Tells whether there was anything.
    pub(super) fn catch_up(&mut self) -> Result<bool> {
        let (start, mut goal) = (self.world.version, None);
        while let Some(mirror) = self.mirror.as_mut().filter(|_| goal.is_none_or(|goal| self.world.version < goal)) {
            let since = if mirror.is_torn { None } else { mirror.link.since(self.world.version)? };
            let Some(Since { writes, latest }) = since else { return self.copy_anew().map(|()| true) };
            goal.get_or_insert(latest);
            mirror.overtaken.extend(writes.iter().flat_map(|write| write.rules.iter().cloned()));
            let overtaken =
                |rule| self.mirror.as_ref().is_some_and(|it| it.overtaken.contains(&self.progress_name(rule)));
            if writes.iter().any(|write| !write.rules.is_empty()) && (0..self.rules.len()).any(overtaken) {
                return self.copy_anew().map(|()| true);
            }
            for transaction in writes.iter().flat_map(|write| &write.transactions) {
                self.apply_locally(transaction)?;
            }
        }
        Ok(self.world.version != start)
    }

    /// Starts over from the cluster's model and progress. Monitors keep theirs.
    fn copy_anew(&mut self) -> Result<()> {
        let Some(mirror) = &mut self.mirror else { return Ok(()) };
        mirror.is_torn = true;
        let Snapshot { engine, fired, created, own_files } = mirror.link.copy()?;
        let mut world = World::new(engine);
        world.created = created.max(self.world.created);
        let catalog = Arc::clone(world.model.catalog());
        // Closures cannot be had again, so nothing is given up until each is sure of its pattern.
        self.rules.iter().filter(|it| !it.rule.is_written()).try_for_each(|it| it.rule.view(&catalog).map(drop))?;
        (mirror.fired, mirror.is_torn) = (fired, false);
        mirror.overtaken.clear();
        let has_loaded = mirror.has_loaded;

        let (mut old_world, old_ledger) = (mem::replace(&mut self.world, world), mem::take(&mut self.ledger));
        self.ledger = Ledger::with_queues(old_ledger.queues.len());
        self.catalog = catalog;
        self.interpreter.load(&self.world);
        self.choose_files(own_files);
        self.keep_for_commits();
        let mut loaded = has_loaded.then(|| self.loaded_rules());
        let mut outcome = Ok(());
        for (installed, book) in mem::take(&mut self.rules).into_iter().zip(&old_ledger.books) {
            outcome = outcome.and(match installed.rule.subject {
                Subject::View(_) => loaded.take().map_or(Ok(()), |rules| self.install(rules, Some(TRIGGER))),
                Subject::Pattern(_) if book.policy.queue == Some(TRIGGER) => self.add(installed.rule),
                Subject::Pattern(_) => self.install(vec![installed.rule], book.policy.queue).map(|()| {
                    let fired = book.fired(&mut old_world.model);
                    self.ledger.restore(self.rules.len() as u32 - 1, fired, &mut self.world.model);
                }),
            });
        }
        outcome = outcome.and(loaded.map_or(Ok(()), |rules| self.install(rules, Some(TRIGGER))));
        outcome.inspect_err(|error| self.world.break_down(error))
    }

    /// What the cluster must remember of an activation that is about to fire.
    pub(super) fn mark_of(&mut self, activation: &Waiting) -> Option<Mark> {
        let book = &self.ledger.books[activation.rule()];
        self.mirror.as_ref().filter(|_| !book.policy.repeats)?;
        let fingerprint = match activation {
            Waiting::Present(present) => Some(fingerprint(book, present.slot, &mut self.world.model)),
            Waiting::Gone(..) => None,
        };
        let values = self.ledger.values(activation, &mut self.world.model);
        Some(Mark { rule: self.progress_name(activation.rule()), values, fingerprint })
    }

    /// Commits the transaction that has just been finished on the mirror. `false` if the cluster has moved on.
    pub(super) fn commit(&mut self, fired: Option<&Waiting>, mark: Option<Mark>) -> Result<bool> {
        let lapsing = self.ledger.lapsing(fired, &mut self.world);
        let marks = self.lapses().into_iter().chain(mark).chain(lapsing.into_iter().map(|lapse| self.lapse(lapse)));
        let marks = marks.collect();
        let transaction = self.world.operations.iter_mut().flat_map(mem::take).collect();
        self.send(Some(transaction), marks)
    }

    /// Commits which activations others have made inactive, if no firing has. `false` if the cluster has moved on.
    pub(super) fn commit_lapses(&mut self) -> Result<bool> {
        let marks = self.lapses();
        let is_current = marks.is_empty() || self.send(None, marks)?;
        self.ledger.lapsed.iter_mut().filter(|_| is_current).for_each(Vec::clear);
        Ok(is_current)
    }

    fn lapses(&self) -> Vec<Mark> {
        self.ledger.lapsed.iter().flatten().map(|lapse| self.lapse(lapse.clone())).collect()
    }

    fn lapse(&self, (rule, values): (u32, Vec<Value>)) -> Mark {
        Mark { rule: self.progress_name(rule as usize), values, fingerprint: None }
    }

    fn send(&mut self, transaction: Option<Transaction>, marks: Vec<Mark>) -> Result<bool> {
        let firing = Firing { if_version: self.world.version, transaction, marks, created: self.world.created };
        self.mirror.as_mut().map_or(Ok(true), |mirror| Ok(!mirror.is_torn && mirror.link.commit(firing)?))
    }
}
