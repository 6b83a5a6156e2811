//! The replica as Raft's state machine, and as what the rest of the coordinator reads.

use std::io;
use std::sync::Arc;

use parking_lot::Mutex;
use retemesh_leader::{Event, Head};
use retemesh_replica::{Committed, Replica};
use retemesh_storage::Machine;
use retemesh_transport::trace;
use retemesh_types::Limits;
use retemesh_types::service::Since;
use retemesh_types::write::{Command, Outcome, Write};
use retemesh_vql::pattern::Catalog;

use crate::metrics::Metrics;
use crate::recent::Recent;
use crate::tenure::Desk;

#[derive(Clone)]
pub struct State {
    /// A load holds this lock for seconds, so tokio's threads never take it.
    locked: Arc<Mutex<Locked>>,
    summary: Arc<Mutex<Summary>>,
    recent: Arc<Mutex<Recent>>,
    metrics: Metrics,
}

#[derive(Default)]
struct Locked {
    replica: Replica,
    /// **Invariant: it is told of a write before that is acknowledged.** So whatever is asked of it later sees the write.
    follower: Option<Desk>,
}

/// What can be known without waiting. It covers every write that was acknowledged.
#[derive(Clone, Default)]
pub struct Summary {
    pub version: u64,
    pub position: u64,
    pub objects: u64,
    pub catalog: Arc<Catalog>,
}

impl State {
    pub fn new(metrics: Metrics) -> Self {
        Self { locked: Arc::default(), summary: Arc::default(), recent: Arc::default(), metrics }
    }

    pub fn summary(&self) -> Summary {
        self.summary.lock().clone()
    }

    /// Blocks, and holds up every write meanwhile.
    pub fn with_replica<T>(&self, read: impl FnOnce(&mut Replica) -> T) -> T {
        read(&mut self.locked.lock().replica)
    }

    /// Blocks. A copy of the replica, which can catch up by [`State::since`].
    pub fn copy(&self) -> Replica {
        let locked = self.locked.lock();
        self.recent.lock().start(locked.replica.version());
        locked.replica.clone()
    }

    pub fn since(&self, version: u64) -> Option<Since> {
        self.recent.lock().since(version)
    }

    /// Blocks. A head at the present version, whose `desk` gets all later writes. Every earlier desk is closed.
    pub fn attach(&self, desk: Desk, limits: Limits) -> Head {
        let mut locked = self.locked.lock();
        // If its tenure has ended already, that of a later one may be here.
        if !desk.is_closed() {
            locked.follower = Some(desk);
        }
        Head::copying(&locked.replica, limits)
    }

    fn summarise(&self, replica: &Replica) {
        let (version, objects) = (replica.version(), replica.store().object_count() as u64);
        let catalog = Arc::clone(replica.catalog());
        *self.summary.lock() = Summary { version, position: replica.position(), objects, catalog };
        self.metrics.version.set(version as i64);
        self.metrics.objects.set(objects as i64);
    }
}

impl Locked {
    fn forward(&mut self, committed: Vec<Committed>) {
        self.follower.take_if(|desk| desk.is_closed());
        if let Some(desk) = &self.follower {
            committed.into_iter().for_each(|change| desk.follow(Event::of(change, &self.replica)));
        }
    }
}

impl Machine for State {
    type Outcome = Outcome;

    fn apply(&mut self, command: &[u8]) -> Outcome {
        // The leader logs only what it can decode. If this replica cannot, skipping the write would set it apart.
        let write = Write::decode(command).expect("the log has a write that only a later release knows");
        let span = if write.trace.is_some() { tracing::info_span!("apply") } else { tracing::Span::none() };
        trace::adopt(&span, write.trace);
        let _entered = span.enter();

        let mut rules = match &write.command {
            Command::Fire(firing) => firing.marks.iter().map(|mark| mark.rule.clone()).collect(),
            _ => Vec::new(),
        };
        rules.dedup();
        let (mut locked, mut committed) = (self.locked.lock(), Vec::new());
        let outcome = locked.replica.apply(write, &mut committed);
        self.recent.lock().record(&committed, rules, command.len(), locked.replica.version());
        locked.forward(committed);
        self.summarise(&locked.replica);
        outcome
    }

    fn image(&mut self) -> Box<dyn FnOnce(&mut dyn io::Write) -> io::Result<()> + Send> {
        let replica = self.with_replica(|replica| replica.clone());
        Box::new(move |mut output| replica.write_image(&mut output))
    }

    fn restore(&mut self, mut image: &mut dyn io::BufRead) -> Result<(), String> {
        let replica = Replica::read_image(&mut image)?;
        let mut locked = self.locked.lock();
        *self.recent.lock() = Recent::default();
        // Only a standby is sent a snapshot, so a head that is still there belongs to a tenure that has ended.
        std::mem::replace(&mut *locked, Locked { replica, follower: None }).follower.inspect(Desk::close);
        self.summarise(&locked.replica);
        Ok(())
    }

    fn renew(&mut self) {
        self.with_replica(|replica| {
            replica.renew();
            self.summarise(replica);
        });
    }
}
