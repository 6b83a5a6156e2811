//! A small machine, and a member that plays Raft's part.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{fs, io};

use openraft::storage::{RaftLogStorage, RaftLogStorageExt, RaftStateMachine};
use openraft::{CommittedLeaderId, Entry, EntryPayload, LogId, Membership, RaftLogReader, Snapshot};
use retemesh_storage::{Chunks, Error, Image, Log, Machine, Node, Proposal, Reply, StateMachine, Storage, Types};
use tempfile::TempDir;

/// Joins its commands. An outcome is the length so far.
#[derive(Clone, Default)]
pub struct Tape(Arc<Mutex<Vec<u8>>>);

impl Tape {
    pub fn text(&self) -> String {
        String::from_utf8(self.0.lock().unwrap().clone()).unwrap()
    }
}

impl Machine for Tape {
    type Outcome = usize;

    fn apply(&mut self, command: &[u8]) -> usize {
        assert!(command != b"panic", "the tape tore");
        let mut tape = self.0.lock().unwrap();
        tape.extend(command);
        tape.len()
    }

    fn image(&mut self) -> Image {
        let tape = self.0.lock().unwrap().clone();
        Box::new(move |to| {
            to.write_all(&tape)?;
            if tape.ends_with(b"full") { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
        })
    }

    fn restore(&mut self, image: &mut dyn io::BufRead) -> Result<(), String> {
        let mut tape = self.0.lock().unwrap();
        tape.clear();
        image.read_to_end(&mut tape).map_err(|error| error.to_string())?;
        if tape.ends_with(b"unreadable") { Err("no such tape".to_owned()) } else { Ok(()) }
    }

    fn renew(&mut self) {
        self.0.lock().unwrap().extend(b"+renewed");
    }
}

pub struct Member {
    pub storage: Storage,
    pub log: Log,
    pub machine: StateMachine,
    pub tape: Tape,
}

impl Member {
    pub async fn try_open(data: &Path) -> Result<Self, Error> {
        let tape = Tape::default();
        let (storage, log, machine) = Storage::open(data, tape.clone()).await?;
        Ok(Self { storage, log, machine, tape })
    }

    pub async fn open(data: impl AsRef<Path>) -> Self {
        Self::try_open(data.as_ref()).await.unwrap()
    }

    /// The only member of cluster 7, with entry 0.
    pub async fn found(data: impl AsRef<Path>) -> Self {
        let mut member = Self::open(data).await;
        member.storage.set_cluster(7).await.unwrap();
        member.commit_payload(EntryPayload::Membership(membership())).await;
        member
    }

    /// Opens a directory and applies all of its log.
    pub async fn replay(data: impl AsRef<Path>) -> Self {
        let mut member = Self::open(data).await;
        member.catch_up().await;
        member
    }

    pub async fn catch_up(&mut self) {
        let next = self.machine.applied_state().await.unwrap().0.map_or(0, |id| id.index + 1);
        let entries = self.log.try_get_log_entries(next..).await.unwrap();
        self.machine.apply(entries).await.unwrap();
    }

    pub async fn commit(&mut self, proposal: Proposal) -> Reply {
        self.commit_payload(EntryPayload::Normal(proposal)).await
    }

    pub async fn commit_payload(&mut self, payload: EntryPayload<Types>) -> Reply {
        let index = self.log.get_log_state().await.unwrap().last_log_id.map_or(0, |id| id.index + 1);
        let entry = Entry { log_id: id(index), payload };
        self.log.blocking_append([entry.clone()]).await.unwrap();
        self.log.save_committed(Some(entry.log_id)).await.unwrap();
        self.machine.apply([entry]).await.unwrap().remove(0)
    }

    pub async fn write(&mut self, text: &str) {
        self.commit(command(text)).await;
    }

    /// Takes a snapshot, and purges what it covers.
    pub async fn compact(&mut self) {
        let last = self.storage.take_snapshot().await.unwrap().unwrap();
        self.log.purge(id(last)).await.unwrap();
    }

    pub async fn snapshot_bytes(&mut self) -> Vec<u8> {
        collect(self.machine.get_current_snapshot().await.unwrap().unwrap().snapshot.chunks()).await.unwrap()
    }

    pub async fn receive(&self, bytes: &[u8]) -> Result<Snapshot<Types>, Error> {
        let mut incoming = self.storage.receive_snapshot().await?;
        for chunk in bytes.chunks(100_000) {
            incoming.write(chunk.to_vec()).await?;
        }
        incoming.finish().await
    }

    pub async fn close(self) {
        self.storage.close().await;
    }
}

pub fn id(index: u64) -> LogId<u64> {
    LogId::new(CommittedLeaderId::new(3, 11), index)
}

pub fn membership() -> Membership<u64, Node> {
    let node = |name: &str| Node { name: name.to_owned(), address: format!("{name}:7400") };
    let voters = vec![BTreeSet::from([11]), BTreeSet::from([11, 12])];
    Membership::new(voters, BTreeMap::from([(11, node("a")), (12, node("b")), (13, node("learner"))]))
}

pub fn command(text: &str) -> Proposal {
    Proposal::group(vec![text.into()])
}

/// Entries that each carry `bytes` bytes.
pub fn entries(indexes: Range<u64>, bytes: usize) -> Vec<Entry<Types>> {
    let payload = |index| EntryPayload::Normal(Proposal::group(vec![vec![index as u8; bytes]]));
    indexes.map(|index| Entry { log_id: id(index), payload: payload(index) }).collect()
}

pub async fn collect(mut chunks: Chunks) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.next().await? {
        bytes.extend(chunk);
    }
    Ok(bytes)
}

pub type Files = BTreeMap<String, Vec<u8>>;

/// Of a directory that is open and idle, this is what a kill would leave.
pub fn files(data: impl AsRef<Path>) -> Files {
    let files = fs::read_dir(data).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_file());
    files.map(|file| (file.file_name().into_string().unwrap(), fs::read(file.path()).unwrap())).collect()
}

pub fn names(data: impl AsRef<Path>) -> Vec<String> {
    files(data).into_keys().collect()
}

pub fn directory_of(files: &Files) -> TempDir {
    let data = TempDir::new().unwrap();
    for (name, bytes) in files {
        fs::write(data.path().join(name), bytes).unwrap();
    }
    data
}

/// Why a directory with these files is refused, with `DATA` for its path. Refusing it must change nothing.
pub async fn refusal(before: &Files) -> String {
    let data = directory_of(before);
    let error = Member::try_open(data.path()).await.err().expect("a refusal");
    assert!(files(&data) == *before, "files were changed before: {error}");
    error.to_string().replace(data.path().to_str().unwrap(), "DATA")
}

/// A member that needs its snapshot and its log for the text `onetwothree`: as a kill leaves it, and as closing does.
pub async fn killed_and_closed() -> [Files; 2] {
    let data = TempDir::new().unwrap();
    let mut member = Member::found(&data).await;
    member.write("one").await;
    member.compact().await;
    member.write("two").await;
    member.write("three").await;
    let killed = files(&data);
    member.close().await;
    [killed, files(&data)].map(|mut files| {
        files.remove("reserve");
        files
    })
}
