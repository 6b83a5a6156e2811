//! The thread that owns the machine.

use std::io::{self, Write};
use std::sync::{Arc, mpsc};

use openraft::EntryPayload;
use tokio::sync::oneshot;

use super::{Image, Machine};
use crate::error::Error;
use crate::snapshot::{Contents, SnapshotFile, Snapshots};
use crate::threads::{self, guarded};
use crate::types::{Entry, LogId, Membership, Proposal, Reply, weight};

pub(super) type Answer<T> = oneshot::Sender<Result<T, Error>>;

pub(super) enum Job {
    Apply(Vec<Entry>, Answer<Vec<Reply>>),
    Report(Answer<(Option<LogId>, Membership)>),
    /// Calls the function at the cut.
    Cut(Box<dyn FnOnce() + Send>, Answer<Cut>),
    /// Takes on the state of the directory's own snapshot.
    Load(SnapshotFile, Answer<()>),
    /// Takes on the state of another member's snapshot, and keeps that.
    Install(SnapshotFile, Answer<()>),
}

/// The state between two entries, which can be written while later ones are applied.
pub(super) struct Cut {
    pub contents: Contents,
    /// [`Snapshots::applied`] at that moment.
    pub applied: u64,
    image: Image,
}

impl Cut {
    pub fn write(self, to: &mut dyn Write) -> io::Result<()> {
        self.contents.write(to, self.image)
    }
}

pub(super) struct Applier<M> {
    machine: M,
    contents: Contents,
    snapshots: Arc<Snapshots>,
    /// What the machine said when it panicked. It may be in any state since, so it is never called again.
    panic: Option<String>,
}

impl<M: Machine> Applier<M> {
    pub fn spawn(machine: M, snapshots: Arc<Snapshots>) -> Result<mpsc::Sender<Job>, Error> {
        let (sender, jobs) = mpsc::channel();
        let mut this = Self { machine, contents: Contents::default(), snapshots, panic: None };
        threads::spawn("apply", move || jobs.into_iter().for_each(|job| this.run(job)))?;
        Ok(sender)
    }

    fn run(&mut self, job: Job) {
        match job {
            Job::Apply(entries, answer) => {
                self.answer(answer, |this| Ok(entries.into_iter().map(|entry| this.apply(entry)).collect()));
            }
            Job::Report(answer) => {
                self.answer(answer, |this| Ok((this.contents.last, this.contents.membership.clone())));
            }
            Job::Cut(at_cut, answer) => self.answer(answer, |this| {
                at_cut();
                Ok(Cut {
                    contents: this.contents.clone(),
                    applied: this.snapshots.applied(),
                    image: this.machine.image(),
                })
            }),
            Job::Load(snapshot, answer) => self.answer(answer, |this| this.load(&snapshot)),
            // In this order, an image that the machine cannot read does not replace one that it can.
            Job::Install(snapshot, answer) => {
                self.answer(answer, |this| this.load(&snapshot).and_then(|()| this.snapshots.adopt(&snapshot)));
            }
        }
    }

    fn answer<T>(&mut self, answer: Answer<T>, work: impl FnOnce(&mut Self) -> Result<T, Error>) {
        const WHAT: &str = "the state machine";
        let result = match self.panic.clone() {
            Some(message) => Err(Error::Panicked { what: WHAT, message }),
            None => guarded(WHAT, || work(self)),
        };
        if let Err(Error::Panicked { message, .. }) = &result {
            self.panic = Some(message.clone());
        }
        let _ = answer.send(result);
    }

    fn apply(&mut self, entry: Entry) -> Reply {
        self.snapshots.count_applied(weight(&entry));
        self.contents.last = Some(entry.log_id);
        let staging = &mut self.contents.staging;
        let mut outcomes = Vec::new();
        match entry.payload {
            EntryPayload::Blank => {}
            EntryPayload::Membership(members) => {
                self.contents.membership = Membership::new(Some(entry.log_id), members)
            }
            EntryPayload::Normal(Proposal::Begin) => staging.clear(),
            EntryPayload::Normal(Proposal::Group(commands)) => {
                outcomes.extend(commands.iter().map(|command| self.machine.apply(command)));
            }
            EntryPayload::Normal(Proposal::Part { command, offset, bytes }) => staging.add(command, offset, bytes),
            EntryPayload::Normal(Proposal::Commit { command, length }) => {
                outcomes.extend(staging.take(command, length).map(|whole| self.machine.apply(&whole)));
            }
            EntryPayload::Normal(Proposal::Abandon { command }) => drop(staging.remove(command)),
        }
        Reply::new(entry.log_id.index, outcomes)
    }

    fn load(&mut self, snapshot: &SnapshotFile) -> Result<(), Error> {
        let (contents, mut image) = snapshot.contents()?;
        let unreadable = |fault| Error::damaged(snapshot.path(), format!("its image cannot be read ({fault})"));
        self.machine.restore(&mut image).map_err(unreadable)?;
        if contents.is_restored {
            self.machine.renew();
        }
        self.contents = Contents { is_restored: false, ..contents };
        Ok(())
    }
}
