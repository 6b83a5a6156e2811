//! The thread that owns the log's file.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use openraft::LogIdOptionExt;
use openraft::storage::LogFlushed;
use redb::Database;
use tokio::sync::oneshot;

use super::disk::Disk;
use super::mark::{Mark, MarkFile};
use super::survey::Survey;
use super::tables::{self, Change};
use super::tail::Batch;
use crate::directory::MARK;
use crate::error::{At, Error};
use crate::format::{Record, State, Vote};
use crate::snapshot::Snapshots;
use crate::types::{Entry, LogId, Types};

/// How long the log must be idle before a purge gets a commit of its own, and how long after one that did nothing.
const IDLE: (Duration, Duration) = (Duration::from_millis(5), Duration::from_millis(500));

pub(super) type Answer<T> = oneshot::Sender<Result<T, Error>>;

pub(super) enum Job {
    Append(Vec<Record>, LogFlushed<Types>),
    Vote(Vote, Answer<()>),
    Truncate(u64, Answer<()>),
    Purge(LogId),
    Read { range: Range<u64>, limit: u64, answer: Answer<Vec<Entry>> },
    Last(Answer<Option<LogId>>),
    Close(Answer<()>),
}

pub(super) struct Writer {
    disk: Disk,
    snapshots: Arc<Snapshots>,
    /// As it is on disk.
    state: State,
    /// How far Raft has purged. It does so before a snapshot that it installs is durable, so the disk follows only
    /// once the snapshot has got there: a crash in between must find either the entries or the snapshot.
    purged: Option<LogId>,
    /// Entries up to the state's `purged` may remain.
    has_garbage: bool,
    mark: MarkFile,
    /// The index after the last entry that this process has appended and not taken back, or that the mark had.
    next: u64,
}

impl Writer {
    pub fn new(disk: Disk, snapshots: Arc<Snapshots>, survey: &Survey) -> Result<Self, Error> {
        let (&Survey { state, purged, .. }, directory) = (survey, snapshots.directory());
        let next = Mark::read(directory, state.node).next;
        let mark = MarkFile::open(directory, state.node).at(&directory.file(MARK))?;
        Ok(Self { disk, snapshots, state, purged, has_garbage: state.purged.is_some(), mark, next })
    }

    pub fn run(mut self, jobs: Receiver<Job>) {
        let mut idle = IDLE.0;
        loop {
            let is_tidy = !self.has_garbage && self.state.purged.map(LogId::from) == self.purged;
            let job = if is_tidy { jobs.recv().map_err(RecvTimeoutError::from) } else { jobs.recv_timeout(idle) };
            idle = IDLE.0;
            match job {
                Ok(Job::Append(records, flushed)) => {
                    let next = records.last().map_or(self.next, |last| last.position.index + 1);
                    let result = self.commit(self.state, next, |change| change.append(&records));
                    flushed.log_io_completed(result.map_err(io::Error::other));
                }
                Ok(Job::Vote(vote, answer)) => {
                    let _ = answer.send(self.commit(State { vote: Some(vote), ..self.state }, self.next, |_| Ok(())));
                }
                Ok(Job::Truncate(since, answer)) => {
                    let _ = answer.send(self.truncate(since));
                }
                Ok(Job::Purge(upto)) => self.purged = Some(upto),
                Ok(Job::Read { range, limit, answer }) => {
                    let _ = answer.send(self.disk.patiently(|database| {
                        let mut batch = Batch::new(limit);
                        tables::read(database, range.clone(), |record| batch.offer(record.into_entry()))?;
                        Ok(batch.entries)
                    }));
                }
                Ok(Job::Last(answer)) => drop(answer.send(self.disk.patiently(|database| tables::last(database)))),
                Ok(Job::Close(answer)) => {
                    self.tidy();
                    drop(self);
                    let _ = answer.send(Ok(()));
                    return;
                }
                Err(RecvTimeoutError::Timeout) => idle = if self.tidy() { IDLE.0 } else { IDLE.1 },
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn truncate(&mut self, since: u64) -> Result<(), Error> {
        self.mark.withdraw().at(&self.snapshots.directory().file(MARK))?;
        self.commit(self.state, self.next.min(since), |change| change.truncate(since))
    }

    /// Makes a change durable, after which the entries end before `next`, and with it a step of any purge.
    fn commit(&mut self, state: State, next: u64, edit: impl Fn(&Change) -> tables::Result<()>) -> Result<(), Error> {
        let step = self.plan(state);
        let has_garbage = self.disk.patiently(|database| step.commit(database, &edit))?;
        self.next = next;
        self.mark.advance(Mark::new(state.vote, next));
        self.finish(step, has_garbage);
        Ok(())
    }

    /// Takes a step of a purge alone, and says whether it did. It never waits for space: reads would wait behind it.
    fn tidy(&mut self) -> bool {
        let step = self.plan(self.state);
        if !step.sweeps {
            return false;
        }
        let result = self.disk.attempt(&mut |database| step.commit(database, |_| Ok(())));
        result.map(|has_garbage| self.finish(step, has_garbage)).is_ok()
    }

    fn plan(&self, mut state: State) -> Step {
        if self.purged.index() <= self.snapshots.last().index() {
            state.purged = self.purged.map(Into::into);
        }
        Step { state, is_new: state != self.state, sweeps: self.has_garbage || state.purged != self.state.purged }
    }

    fn finish(&mut self, step: Step, has_garbage: bool) {
        (self.state, self.has_garbage) = (step.state, has_garbage);
        if step.sweeps && !has_garbage {
            self.disk.shrink_if_tight(self.snapshots.expected_bytes());
        }
    }
}

/// What a commit does beside its edit of the entries.
#[derive(Clone, Copy)]
struct Step {
    state: State,
    is_new: bool,
    sweeps: bool,
}

impl Step {
    /// Says whether purged entries remain.
    fn commit(self, database: &Database, edit: impl Fn(&Change) -> tables::Result<()>) -> tables::Result<bool> {
        let change = Change::begin(database)?;
        edit(&change)?;
        if self.is_new {
            change.set_state(&self.state)?;
        }
        let has_garbage = match self.state.purged {
            Some(purged) if self.sweeps => change.sweep(purged.index)?,
            _ => false,
        };
        change.commit().map(|()| has_garbage)
    }
}
