//! A [`Machine`] as openraft's state machine.

mod applier;
mod staging;

use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use openraft::storage::RaftStateMachine;
use openraft::{AnyError, RaftSnapshotBuilder, Snapshot, StorageIOError};
use tokio::sync::{Mutex, oneshot};

use self::applier::{Answer, Applier, Cut, Job};
pub(crate) use self::staging::Staging;
use crate::directory::SNAPSHOT;
use crate::error::{At, Error};
use crate::snapshot::{Chunks, SnapshotFile, Snapshots, write_partial};
use crate::threads::{self, blocking, guarded};
use crate::types::{Entry, LogId, Membership, Meta, RaftResult, Reply, Types};

/// What the log's commands are applied to. It is called on one thread of its own, with a stack of 256 MiB. If it
/// panics, Raft stops.
pub trait Machine: Send + 'static {
    /// What a command gives its proposer.
    type Outcome: Send + Sync + 'static;

    /// Applies a command, in the same way on every member.
    fn apply(&mut self, command: &[u8]) -> Self::Outcome;

    /// Captures the state, quickly. The result is run on another thread, while commands go on.
    fn image(&mut self) -> Image;

    /// Replaces the state by an image, whose checksum has been verified.
    fn restore(&mut self, image: &mut dyn io::BufRead) -> Result<(), String>;

    /// Follows [`restore`](Self::restore), on every member, if the image comes from a backup of another cluster.
    fn renew(&mut self) {}
}

/// Writes the state that a machine had.
pub type Image = Box<dyn FnOnce(&mut dyn io::Write) -> io::Result<()> + Send>;

/// openraft's handle on a [`Machine`] and its snapshots.
#[derive(Clone)]
pub struct StateMachine {
    jobs: mpsc::Sender<Job>,
    snapshots: Arc<Snapshots>,
    /// Held while a snapshot is written: two would need twice the memory and the disk.
    writing: Arc<Mutex<()>>,
    /// A snapshot has been taken that Raft has not been given yet.
    is_prepared: Arc<AtomicBool>,
}

impl StateMachine {
    pub(crate) async fn start(machine: impl Machine, snapshots: Arc<Snapshots>) -> Result<Self, Error> {
        let jobs = Applier::spawn(machine, snapshots.clone())?;
        let this = Self { jobs, snapshots, writing: Arc::default(), is_prepared: Arc::default() };
        if let Some(snapshot) = this.snapshots.current() {
            // The applier lets go of the directory only some time after its last handle is dropped.
            let loaded = this.ask(|answer| Job::Load(snapshot, answer)).await;
            loaded.inspect_err(|_| this.snapshots.directory().unlock())?;
        }
        Ok(this)
    }

    fn send<T>(&self, job: impl FnOnce(Answer<T>) -> Job) -> oneshot::Receiver<Result<T, Error>> {
        let (answer, answered) = oneshot::channel();
        // A job that cannot be sent drops its answer.
        let _ = self.jobs.send(job(answer));
        answered
    }

    async fn ask<T>(&self, job: impl FnOnce(Answer<T>) -> Job) -> Result<T, Error> {
        self.send(job).await.unwrap_or(Err(Error::Closed))
    }

    pub(crate) async fn take_snapshot(&self) -> Result<SnapshotFile, Error> {
        let writing = self.writing.clone().lock_owned().await;
        let cut = self.ask(|answer| Job::Cut(Box::new(|| ()), answer)).await?;
        let (snapshots, (answer, answered)) = (self.snapshots.clone(), oneshot::channel());
        threads::spawn("snapshot", move || {
            let _writing = writing;
            let _ = answer.send(guarded("writing an image", move || write(cut, &snapshots)));
        })?;
        let snapshot = answered.await.unwrap_or(Err(Error::Closed))?;
        self.is_prepared.store(true, Relaxed);
        Ok(snapshot)
    }

    pub(crate) fn backup(&self, at_cut: impl FnOnce() + Send + 'static) -> Chunks {
        let cut = self.send(|answer| Job::Cut(Box::new(at_cut), answer));
        Chunks::from_writer(|to| cut.blocking_recv().unwrap_or(Err(Error::Closed))?.write(to).at(Path::new("backup")))
    }
}

fn write(cut: Cut, snapshots: &Snapshots) -> Result<SnapshotFile, Error> {
    let (meta, applied, directory) = (cut.contents.meta(), cut.applied, snapshots.directory());
    if let Some(current) = snapshots.current().filter(|current| current.meta().last_log_id >= meta.last_log_id) {
        return Ok(current);
    }
    let (partial, file) = write_partial(directory, |to| cut.write(to))?;
    snapshots.replace(partial, SnapshotFile::new(file, &directory.file(SNAPSHOT), meta)?, applied)
}

fn fatal(error: Error) -> openraft::StorageError<u64> {
    StorageIOError::write_state_machine(AnyError::error(error)).into()
}

impl RaftStateMachine<Types> for StateMachine {
    type SnapshotBuilder = Self;

    async fn applied_state(&mut self) -> RaftResult<(Option<LogId>, Membership)> {
        self.ask(Job::Report).await.map_err(fatal)
    }

    async fn apply<I: IntoIterator<Item = Entry> + Send>(&mut self, entries: I) -> RaftResult<Vec<Reply>> {
        let entries = entries.into_iter().collect();
        self.ask(|answer| Job::Apply(entries, answer)).await.map_err(fatal)
    }

    async fn get_snapshot_builder(&mut self) -> Self {
        self.clone()
    }

    /// An empty file. Only openraft's own transfer in chunks asks for one; ours uses [`Incoming`](crate::Incoming).
    async fn begin_receiving_snapshot(&mut self) -> RaftResult<Box<SnapshotFile>> {
        let directory = self.snapshots.directory().clone();
        let empty = blocking(move || {
            let (partial, file) = directory.begin(SNAPSHOT)?;
            SnapshotFile::new(file, partial.path(), Meta::default())
        });
        empty.await.map(Box::new).map_err(fatal)
    }

    async fn install_snapshot(&mut self, _: &Meta, snapshot: Box<SnapshotFile>) -> RaftResult<()> {
        self.ask(|answer| Job::Install(*snapshot, answer)).await.map_err(fatal)
    }

    async fn get_current_snapshot(&mut self) -> RaftResult<Option<Snapshot<Types>>> {
        Ok(self.snapshots.current().map(SnapshotFile::into_raft))
    }
}

impl RaftSnapshotBuilder<Types> for StateMachine {
    /// Any error here stops Raft, which is why the file is best taken beforehand. If it was not, and that fails now,
    /// Raft gets the last snapshot again, and ignores it.
    async fn build_snapshot(&mut self) -> RaftResult<Snapshot<Types>> {
        let taken = if self.is_prepared.load(Relaxed) { Ok(()) } else { self.take_snapshot().await.map(drop) };
        self.is_prepared.store(false, Relaxed);
        if let Err(error) = &taken {
            tracing::warn!(%error, "no snapshot was taken");
        }
        let current = self.snapshots.current().ok_or_else(|| fatal(taken.err().unwrap_or(Error::Closed)))?;
        Ok(current.into_raft())
    }
}
