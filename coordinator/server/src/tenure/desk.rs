//! How the rest of a coordinator reaches the head's thread. Jobs are done in the order in which they were given.

use std::collections::HashSet;
use std::sync::{Arc, mpsc};

use parking_lot::Mutex;
use retemesh_engine::cluster::Cluster;
use retemesh_leader::{Event, FeedId, Head, Plan, Update};
use retemesh_types::Diagnostic;
use retemesh_types::message::Clock;
use retemesh_types::query::{Detail, Query};
use retemesh_types::service::Refusal;
use retemesh_vql::pattern::{Catalog, Constraint};
use tokio::sync::{oneshot, watch};

use super::waiters::Waiter;

/// Writes wait while this many operations do, which bounds the leader's memory and the time to catch up.
const LONGEST_BACKLOG: usize = 1 << 20;

#[derive(Clone)]
pub struct Desk {
    jobs: mpsc::Sender<Job>,
    pub(super) board: Arc<Board>,
}

pub(super) type Question = Box<dyn FnOnce(&mut Head) + Send>;

pub(super) enum Job {
    Follow(Event),
    Connect(Plan, Option<Cluster>),
    /// Done once the head has caught up with all earlier jobs.
    Ask(Question),
    Await(FeedId, Waiter),
    Unwatch(FeedId),
    Close,
}

/// What can be read while the head is busy.
#[derive(Default)]
pub(super) struct Board {
    /// In operations. `None` once the desk is closed.
    pub backlog: watch::Sender<Option<usize>>,
    pub readings: Mutex<Readings>,
}

/// The network at its last fixpoint.
#[derive(Clone, Default)]
pub struct Readings {
    pub published: u64,
    /// `None` while the network is being built.
    pub plan: Option<Plan>,
    /// The Rete bytes and the clock of each container.
    pub containers: Vec<(u64, Clock)>,
    pub(super) warnings: Arc<Vec<Diagnostic>>,
}

/// What a watcher has been told.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub version: Option<u64>,
    /// `None` before the first update, which is sent even if nothing has changed.
    pub count: Option<u64>,
    pub detail: Detail,
}

/// Keeps a feed alive.
pub struct Watch {
    feed: FeedId,
    desk: Desk,
}

impl Desk {
    pub(super) fn new() -> (Self, mpsc::Receiver<Job>) {
        let (jobs, receiver) = mpsc::channel();
        let board = Arc::new(Board { backlog: watch::Sender::new(Some(0)), readings: Mutex::default() });
        (Self { jobs, board }, receiver)
    }

    /// Whoever waits for a job of a closed desk learns so from its reply being dropped.
    pub(super) fn give(&self, job: Job) {
        _ = self.jobs.send(job);
    }

    pub fn follow(&self, event: Event) {
        self.board.backlog.send_if_modified(|backlog| {
            *backlog = backlog.map(|operations| operations + event.weight());
            false
        });
        self.give(Job::Follow(event));
    }

    pub fn close(&self) {
        self.board.backlog.send_replace(None);
        self.give(Job::Close);
    }

    pub fn is_closed(&self) -> bool {
        self.board.backlog.borrow().is_none()
    }

    pub async fn closed(&self) -> Refusal {
        _ = self.board.backlog.subscribe().wait_for(Option::is_none).await;
        stepped_down()
    }

    /// Waits until the backlog has room for another write.
    pub async fn room(&self) -> Result<(), Refusal> {
        let has_room = |backlog: &Option<usize>| backlog.is_none_or(|operations| operations < LONGEST_BACKLOG);
        _ = self.board.backlog.subscribe().wait_for(has_room).await;
        if self.is_closed() { Err(stepped_down()) } else { Ok(()) }
    }

    pub fn readings(&self) -> Readings {
        self.board.readings.lock().clone()
    }

    /// About those expressions of `catalog` that have failed in the network. Others have been replaced or removed.
    pub fn warnings(&self, catalog: &Catalog) -> Vec<Diagnostic> {
        let bodies = catalog.patterns.iter().flat_map(|pattern| &pattern.bodies);
        let places = bodies.flat_map(|body| &body.constraints).filter_map(|constraint| match constraint {
            Constraint::Expression { expression, .. } => Some(&*expression.place),
            _ => None,
        });
        let places: HashSet<_> = places.collect();
        let is_loaded = |warning: &&Diagnostic| warning.place.as_deref().is_some_and(|place| places.contains(place));
        self.readings().warnings.iter().filter(is_loaded).cloned().collect()
    }

    pub fn has_network(&self) -> bool {
        self.board.readings.lock().plan.is_some()
    }

    /// Asks the head, once that has published every write that was applied before this call.
    pub fn ask<T, F>(&self, question: F) -> impl Future<Output = Result<T, Refusal>> + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce(&mut Head) -> Result<T, Refusal> + Send + 'static,
    {
        let (reply, answer) = oneshot::channel();
        self.give(Job::Ask(Box::new(move |head| {
            if !reply.is_closed() {
                _ = reply.send(question(head));
            }
        })));
        answered(answer)
    }

    pub async fn watch(&self, query: Query) -> Result<Watch, Refusal> {
        let desk = self.clone();
        self.ask(|head| Ok(Watch { feed: head.watch(query)?, desk })).await
    }
}

impl Watch {
    /// Waits until there is something to tell a watcher.
    pub async fn after(&self, cursor: Cursor) -> Result<Update, Refusal> {
        let (reply, update) = oneshot::channel();
        self.desk.give(Job::Await(self.feed, Waiter { cursor, reply }));
        answered(update).await
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.desk.give(Job::Unwatch(self.feed));
    }
}

async fn answered<T>(answer: oneshot::Receiver<Result<T, Refusal>>) -> Result<T, Refusal> {
    answer.await.unwrap_or_else(|_| Err(stepped_down()))
}

fn stepped_down() -> Refusal {
    Refusal::Unavailable("the leader has stepped down".into())
}
