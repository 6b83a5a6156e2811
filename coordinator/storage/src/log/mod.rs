//! Raft's log, as openraft sees it.

mod disk;
mod mark;
mod overlay;
mod survey;
mod tables;
mod tail;
mod writer;

use std::fmt::Debug;
use std::ops::{Bound, Range, RangeBounds};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use openraft::storage::{LogFlushed, RaftLogStorage};
use openraft::{AnyError, LogIdOptionExt, LogState, RaftLogReader, StorageIOError, Vote};
use parking_lot::Mutex;
use tokio::sync::oneshot;

use self::disk::Disk;
pub(crate) use self::survey::Survey;
pub(crate) use self::tables::create;
use self::tail::Tail;
use self::writer::{Answer, Job, Writer};
use crate::directory::Directory;
use crate::error::Error;
use crate::format::Record;
use crate::snapshot::Snapshots;
use crate::threads;
use crate::types::{Entry, LogId, RaftResult, Types};

/// The most that is replicated at once: a follower must receive and sync it within a heartbeat.
const REPLICATION_BYTES: u64 = 1 << 20;

/// openraft's handle on the log.
pub struct Log {
    reader: LogReader,
    vote: Option<Vote<u64>>,
    committed: Option<LogId>,
}

/// A handle that reads the log.
#[derive(Clone)]
pub struct LogReader {
    jobs: mpsc::Sender<Job>,
    tail: Arc<Mutex<Tail>>,
    is_waiting: Arc<AtomicBool>,
}

impl Log {
    pub(crate) fn open(directory: Arc<Directory>, snapshots: Arc<Snapshots>, survey: Survey) -> Result<Self, Error> {
        let is_waiting = Arc::<AtomicBool>::default();
        let writer = Writer::new(Disk::open(directory, is_waiting.clone())?, snapshots, &survey)?;
        let Survey { state, purged, last, committed } = survey;
        let (jobs, queue) = mpsc::channel();
        threads::spawn("log", move || writer.run(queue))?;
        let reader = LogReader { jobs, tail: Arc::new(Mutex::new(Tail::new(purged, last))), is_waiting };
        Ok(Self { reader, vote: state.vote.map(Vote::from), committed })
    }

    pub(crate) fn reader(&self) -> LogReader {
        self.reader.clone()
    }
}

impl LogReader {
    pub(crate) fn is_waiting_for_space(&self) -> bool {
        self.is_waiting.load(Relaxed)
    }

    pub(crate) async fn close(&self) {
        // It fails only if the log is closed already.
        let _ = self.ask(Job::Close).await;
    }

    fn send(&self, job: Job) -> Result<(), Error> {
        self.jobs.send(job).map_err(|_| Error::Closed)
    }

    async fn ask<T>(&self, job: impl FnOnce(Answer<T>) -> Job) -> Result<T, Error> {
        let (answer, answered) = oneshot::channel();
        self.send(job(answer))?;
        answered.await.unwrap_or(Err(Error::Closed))
    }

    async fn read(&self, range: Range<u64>, limit: u64) -> RaftResult<Vec<Entry>> {
        let recent = self.tail.lock().read(range, limit);
        match recent {
            Ok(entries) => Ok(entries),
            Err(range) => self.ask(|answer| Job::Read { range, limit, answer }).await.map_err(unread),
        }
    }
}

fn unread(error: Error) -> openraft::StorageError<u64> {
    StorageIOError::read_logs(AnyError::error(error)).into()
}

fn unwritten(error: Error) -> openraft::StorageError<u64> {
    StorageIOError::write_logs(AnyError::error(error)).into()
}

impl RaftLogReader<Types> for LogReader {
    async fn try_get_log_entries<R: RangeBounds<u64> + Clone + Debug + Send>(
        &mut self,
        range: R,
    ) -> RaftResult<Vec<Entry>> {
        let start = match range.start_bound() {
            Bound::Included(&index) => index,
            Bound::Excluded(&index) => index.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&index) => index.saturating_add(1),
            Bound::Excluded(&index) => index,
            Bound::Unbounded => u64::MAX,
        };
        self.read(start..end, u64::MAX).await
    }

    async fn limited_get_log_entries(&mut self, start: u64, end: u64) -> RaftResult<Vec<Entry>> {
        self.read(start..end, REPLICATION_BYTES).await
    }
}

impl RaftLogReader<Types> for Log {
    async fn try_get_log_entries<R: RangeBounds<u64> + Clone + Debug + Send>(
        &mut self,
        range: R,
    ) -> RaftResult<Vec<Entry>> {
        self.reader.try_get_log_entries(range).await
    }

    async fn limited_get_log_entries(&mut self, start: u64, end: u64) -> RaftResult<Vec<Entry>> {
        self.reader.limited_get_log_entries(start, end).await
    }
}

impl RaftLogStorage<Types> for Log {
    type LogReader = LogReader;

    async fn get_log_state(&mut self) -> RaftResult<LogState<Types>> {
        let last = self.reader.ask(Job::Last).await.map_err(unread)?;
        let purged = self.reader.tail.lock().purged();
        let last_log_id = if last.index() > purged.index() { last } else { purged };
        Ok(LogState { last_purged_log_id: purged, last_log_id })
    }

    async fn get_log_reader(&mut self) -> LogReader {
        self.reader()
    }

    async fn save_vote(&mut self, vote: &Vote<u64>) -> RaftResult<()> {
        self.reader.ask(|answer| Job::Vote((*vote).into(), answer)).await.map_err(unwritten)?;
        self.vote = Some(*vote);
        Ok(())
    }

    async fn read_vote(&mut self) -> RaftResult<Option<Vote<u64>>> {
        Ok(self.vote)
    }

    /// It reaches the disk with the next entry. A restart may thus find an older one, which is harmless only because
    /// a leader commits a [`Begin`](crate::Proposal::Begin) before it serves.
    async fn save_committed(&mut self, committed: Option<LogId>) -> RaftResult<()> {
        self.committed = committed;
        Ok(())
    }

    async fn read_committed(&mut self) -> RaftResult<Option<LogId>> {
        Ok(self.committed)
    }

    async fn append<I: IntoIterator<Item = Entry> + Send>(
        &mut self,
        entries: I,
        flushed: LogFlushed<Types>,
    ) -> RaftResult<()> {
        let mut tail = self.reader.tail.lock();
        let mut records = Vec::new();
        for entry in entries {
            records.push(Record::new(&entry, self.committed));
            tail.push(entry);
        }
        // Under the lock, so that a read of an entry that has left the tail queues behind its write.
        self.reader.send(Job::Append(records, flushed)).map_err(unwritten)
    }

    async fn truncate(&mut self, since: LogId) -> RaftResult<()> {
        self.reader.tail.lock().truncate(since.index);
        self.reader.ask(|answer| Job::Truncate(since.index, answer)).await.map_err(unwritten)
    }

    /// The disk follows in its own time. Entries that a restart finds again do no harm.
    async fn purge(&mut self, upto: LogId) -> RaftResult<()> {
        self.reader.tail.lock().purge(upto);
        self.reader.send(Job::Purge(upto)).map_err(unwritten)
    }
}
