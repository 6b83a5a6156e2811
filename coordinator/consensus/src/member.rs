//! The state that the tasks of one member share, and their start and end.

use std::collections::BTreeSet;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use openraft::{Config, SnapshotPolicy};
use parking_lot::Mutex;
use retemesh_storage::{Log, StateMachine, Storage};
use retemesh_transport::Socket;
use tokio::sync::{Notify, watch};
use tokio::time::timeout;

use crate::message::Contact;
use crate::metrics::Metrics;
use crate::network::Network;
use crate::peers::Peers;
use crate::timing::{HEARTBEAT, LEASE};
use crate::types::{LogId, Node, NodeId, Raft, RaftMetrics, Vote};
use crate::{Error, Settings, View, compaction, forming, membership, monitor, probe};

/// On a disk that is entirely full Raft waits for space, and only closing the disk ends that.
const STOPPING_TIME: Duration = Duration::from_secs(2);

pub struct Member {
    pub id: NodeId,
    pub settings: Settings,
    pub raft: Raft,
    pub storage: Storage,
    pub peers: Arc<Peers>,
    pub metrics: Metrics,
    pub phase: watch::Sender<Phase>,
    /// The vote that elected it, while it leads and is in touch with a quorum.
    pub leading: watch::Sender<Option<Vote>>,
    pub tenure: watch::Sender<Option<u64>>,
    pub view: watch::Sender<View>,
    /// Wakes the monitor.
    pub news: Notify,
    /// See [`Introduction::Empty`](crate::message::Introduction::Empty). A founder keeps it until it first serves.
    pub circle: Mutex<Option<BTreeSet<NodeId>>>,
    /// The index of its admission, if this process asked for that.
    pub admitted: AtomicU64,
    pub is_stalled: AtomicBool,
    pub is_leaving: AtomicBool,
    /// Held from deciding on a change of the membership until it is made.
    pub changing: tokio::sync::Mutex<()>,
}

/// The last two have the failure, if there was one.
pub enum Phase {
    Running,
    Ending(Option<Error>),
    Closed(Option<Error>),
}

impl Member {
    /// The future is boxed so that openraft is compiled here, and not again in the caller's crate.
    pub fn start(
        settings: Settings,
        socket: Socket,
        (storage, log, machine): (Storage, Log, StateMachine),
        metrics: Metrics,
    ) -> BoxFuture<'static, Result<Arc<Self>, Error>> {
        async move {
            let id = storage.node_id();
            let peers = Arc::new(Peers::new(id, storage.cluster(), socket));
            let raft = match Raft::new(id, config(), Network(peers.clone()), log, machine).await {
                Ok(raft) => raft,
                Err(error) => {
                    storage.close().await;
                    return Err(Error::raft(error));
                }
            };
            // Reading the log may have taken long, and nobody could be heard meanwhile.
            peers.roster.lock().hear_leader(Instant::now());
            let member = Arc::new(Self {
                id,
                settings,
                raft,
                peers,
                metrics,
                phase: watch::Sender::new(Phase::Running),
                leading: watch::Sender::new(None),
                tenure: watch::Sender::new(None),
                view: watch::Sender::new(View::without_leader(storage.cluster(), "this coordinator is starting")),
                storage,
                news: Notify::new(),
                circle: Mutex::default(),
                admitted: AtomicU64::default(),
                is_stalled: AtomicBool::default(),
                is_leaving: AtomicBool::default(),
                changing: tokio::sync::Mutex::default(),
            });
            member.spawn(forming::run(member.clone()));
            member.spawn(probe::run(member.clone()));
            member.spawn(monitor::run(member.clone()));
            member.spawn(membership::run(member.clone()));
            member.spawn(compaction::run(member.clone()));
            tokio::spawn(member.clone().close_at_end());
            Ok(member)
        }
        .boxed()
    }

    pub fn node(&self) -> Node {
        Node { name: self.settings.name.clone(), address: self.settings.advertise.clone() }
    }

    pub fn contact(&self) -> Contact {
        Contact { id: self.id, address: self.settings.advertise.clone() }
    }

    /// The addresses in `peers`, but for this member's own, where that is spelt as it advertises it.
    pub fn seeds(&self) -> impl Iterator<Item = &String> {
        self.settings.peers.iter().filter(|peer| **peer != self.settings.advertise)
    }

    /// A copy, because Raft waits for as long as the original is borrowed.
    pub fn state(&self) -> RaftMetrics {
        self.raft.metrics().borrow().clone()
    }

    pub fn last_log(&self) -> Option<LogId> {
        self.raft.data_metrics().borrow().last_log
    }

    /// Runs a task until the member ends. If the task fails, that is the end.
    pub fn spawn(self: &Arc<Self>, task: impl Future<Output = Result<(), Error>> + Send + 'static) {
        let member = self.clone();
        tokio::spawn(async move {
            match member.while_running(AssertUnwindSafe(task).catch_unwind()).await {
                Some(Ok(Err(error))) => member.end(Some(error)),
                Some(Err(_)) => member.end(Some(Error::raft("one of its tasks panicked"))),
                Some(Ok(Ok(()))) | None => {}
            }
        });
    }

    pub async fn while_running<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        tokio::select! {
            biased;
            _ = self.ended() => None,
            done = work => Some(done),
        }
    }

    /// Does `work` unless this member ceases to lead. openraft itself would wait for a quorum without end.
    pub async fn while_leading<T>(&self, work: impl Future<Output = T>) -> Option<T> {
        let mut leading = self.leading.subscribe();
        leading.borrow_and_update().as_ref()?;
        tokio::select! {
            biased;
            done = work => Some(done),
            _ = leading.changed() => None,
        }
    }

    pub async fn until_leading(&self) {
        _ = self.leading.subscribe().wait_for(Option::is_some).await;
    }

    pub fn end(&self, failure: Option<Error>) {
        self.phase.send_modify(|phase| {
            if matches!(phase, Phase::Running) {
                *phase = Phase::Ending(failure);
            }
        });
    }

    pub async fn ended(&self) -> Option<Error> {
        let mut phase = self.phase.subscribe();
        let phase = phase.wait_for(|phase| !matches!(phase, Phase::Running)).await.ok()?;
        match &*phase {
            Phase::Running => None,
            Phase::Ending(failure) | Phase::Closed(failure) => failure.clone(),
        }
    }

    async fn close_at_end(self: Arc<Self>) {
        let failure = self.ended().await;
        self.leading.send_replace(None);
        _ = timeout(STOPPING_TIME, self.raft.shutdown()).await;
        self.view.send_replace(View::without_leader(self.peers.cluster(), "this coordinator has stopped"));
        self.storage.close().await;
        self.phase.send_replace(Phase::Closed(failure));
    }
}

fn config() -> Arc<Config> {
    let lease = LEASE.as_millis() as u64;
    Arc::new(Config {
        heartbeat_interval: HEARTBEAT.as_millis() as u64,
        // `monitor` calls the elections.
        enable_elect: false,
        election_timeout_min: lease - 1,
        election_timeout_max: lease,
        // `compaction` takes the snapshots and purges.
        snapshot_policy: SnapshotPolicy::Never,
        max_in_snapshot_log_to_keep: u64::MAX,
        ..Config::default()
    })
}

/// Sets a watched value, and wakes its readers only if that changes it.
pub fn publish<T: PartialEq>(watched: &watch::Sender<T>, value: T) {
    watched.send_if_modified(|old| {
        let is_new = *old != value;
        *old = value;
        is_new
    });
}

/// The index of the membership in force, once that is applied, and so known to be committed.
pub fn settled_membership(state: &RaftMetrics) -> Option<u64> {
    state.membership_config.log_id().filter(|&since| Some(since) <= state.last_applied).map(|since| since.index)
}
