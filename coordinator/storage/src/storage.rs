//! Opening a data directory, and what its owner can ask of it beside Raft.

use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::directory::{Directory, IDENTITY, LOG, SNAPSHOT};
use crate::error::Error;
use crate::format::State;
use crate::identity::Identity;
use crate::log::{self, Log, LogReader, Survey};
use crate::machine::{Machine, StateMachine};
use crate::snapshot::{Chunks, Incoming, Snapshots};
use crate::space::Space;
use crate::threads::blocking;

/// An open data directory.
#[derive(Clone)]
pub struct Storage {
    directory: Arc<Directory>,
    identity: Arc<Mutex<Identity>>,
    /// Held while the identity is written.
    joining: Arc<Mutex<()>>,
    snapshots: Arc<Snapshots>,
    log: LogReader,
    machine: StateMachine,
}

impl Storage {
    /// Opens or starts a directory, and brings `machine` to the state of its snapshot. The other two results are for
    /// `Raft::new`. Nothing is written until every file has been checked.
    pub async fn open(data: &Path, machine: impl Machine) -> Result<(Self, Log, StateMachine), Error> {
        let data = data.to_owned();
        let (directory, identity, snapshots, survey) = blocking(move || check(&data)).await?;
        let machine = StateMachine::start(machine, snapshots.clone()).await?;
        let log = blocking({
            let (directory, snapshots) = (directory.clone(), snapshots.clone());
            move || {
                directory.remove_partials()?;
                Log::open(directory, snapshots, survey)
            }
        })
        .await?;
        let (identity, joining) = (Arc::new(Mutex::new(identity)), Arc::default());
        let storage = Self { directory, identity, joining, snapshots, log: log.reader(), machine: machine.clone() };
        Ok((storage, log, machine))
    }

    /// This member's id in Raft.
    pub fn node_id(&self) -> u64 {
        self.identity.lock().node
    }

    /// The cluster that this member has formed or joined.
    pub fn cluster(&self) -> Option<u128> {
        self.identity.lock().cluster
    }

    /// Binds the directory to a cluster for good. It must precede whatever Raft stores for that cluster.
    pub async fn set_cluster(&self, cluster: u128) -> Result<(), Error> {
        let this = self.clone();
        blocking(move || {
            let _joining = this.joining.lock();
            match this.cluster() {
                Some(ours) if ours == cluster => Ok(()),
                Some(ours) => Err(Error::OtherCluster { path: this.directory.path().into(), ours, theirs: cluster }),
                None => {
                    Identity { node: this.node_id(), cluster: Some(cluster) }.write(&this.directory)?;
                    this.identity.lock().cluster = Some(cluster);
                    Ok(())
                }
            }
        })
        .await
    }

    /// Whether `bytes` of commands can be logged, and still leave room for elections and for the next snapshot,
    /// without which the log could never shrink again.
    pub fn has_room(&self, bytes: u64) -> bool {
        !self.log.is_waiting_for_space() && Space::of(&self.directory).fits(bytes, self.snapshots.expected_bytes())
    }

    /// About how many bytes of log have been applied since the last snapshot.
    pub fn log_bytes(&self) -> u64 {
        self.snapshots.log_bytes()
    }

    /// Whether the log has grown by `snapshot_bytes`, or takes a good part of the room that is left.
    pub fn wants_snapshot(&self, snapshot_bytes: u64) -> bool {
        const WORTH_FREEING: u64 = 64 << 10;
        let log = self.log_bytes();
        log >= snapshot_bytes.max(1) || log >= WORTH_FREEING && !self.has_room(log)
    }

    /// Writes a snapshot of all that is applied, and gives its last index. A failure harms nothing. After a success,
    /// triggering a snapshot in Raft only tells it of this one.
    pub async fn take_snapshot(&self) -> Result<Option<u64>, Error> {
        Ok(self.machine.take_snapshot().await?.meta().last_log_id.map(|last| last.index))
    }

    /// The bytes of a backup of all that is applied by now. They do not pass through the disk, which may be full.
    /// `at_cut` is called while the machine has just the state that the backup gets.
    pub fn backup(&self, at_cut: impl FnOnce() + Send + 'static) -> Chunks {
        self.machine.backup(at_cut)
    }

    /// Starts to receive another member's snapshot.
    pub async fn receive_snapshot(&self) -> Result<Incoming, Error> {
        Incoming::begin(self.directory.clone()).await
    }

    /// Closes the log and releases the directory. A write that is waiting for space fails.
    pub async fn close(&self) {
        self.directory.begin_closing();
        self.log.close().await;
        let directory = self.directory.clone();
        let _ = blocking(move || {
            directory.unlock();
            Ok(())
        })
        .await;
    }
}

/// Checks every file, and that they belong together. It writes only to a directory that holds no data.
fn check(data: &Path) -> Result<(Arc<Directory>, Identity, Arc<Snapshots>, Survey), Error> {
    let directory = Arc::new(Directory::lock(data)?);
    let missing = |name, evidence: &str| Error::Missing { path: directory.file(name), evidence: evidence.to_owned() };
    let identity = match (Identity::read(&directory)?, directory.has(LOG)?, directory.has(SNAPSHOT)?) {
        (Some(identity), true, _) => identity,
        // A first start, or one that was killed between these two writes.
        (None | Some(Identity { cluster: None, .. }), false, false) => {
            let identity = Identity::of_newcomer(&directory)?;
            identity.write(&directory)?;
            log::create(&directory, State { node: identity.node, vote: None, purged: None })?;
            identity
        }
        (Some(_), false, _) => return Err(missing(LOG, "the directory is that of a member of a cluster")),
        (None, true, _) => return Err(missing(IDENTITY, "there is a log")),
        (None, false, true) => return Err(missing(IDENTITY, "there is a snapshot")),
    };
    let snapshots = Arc::new(Snapshots::open(directory.clone())?);
    let survey = Survey::of(&directory, identity.node, snapshots.last())?;
    Ok((directory, identity, snapshots, survey))
}
