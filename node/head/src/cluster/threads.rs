//! The containers of the head's process, and the threads that run them.
//!
//! Waking a thread costs more than most edits. So the head's thread runs the other containers too, for as long as a
//! round is small. The protocol cannot tell: who runs a container is no part of it.

use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use retemesh_types::Limits;
use retemesh_types::message::{ContainerId, Layout, Round};

use super::station::Post;
use super::{Cluster, Mailbox, Station};

/// How many rows of a round the head's thread handles for other containers. That is about what waking them would cost.
const ROWS_FOR_OTHERS: u64 = 2048;

/// The head, which runs on the caller's thread, and the threads beside it.
pub struct Containers {
    pub layout: Layout,
    pub head: Station,
    /// By id, from 1 on.
    neighbours: Vec<Neighbour>,
    /// What is left of [`ROWS_FOR_OTHERS`] in this round.
    patience: u64,
}

struct Neighbour {
    station: Arc<Mutex<Station>>,
    mailbox: Arc<Mailbox>,
    thread: JoinHandle<()>,
}

impl Containers {
    pub fn start(local: u32, cluster: Option<Cluster>, limits: Limits) -> Result<Self, String> {
        let workers = cluster.as_ref().map_or(0, |cluster| cluster.workers);
        let head_is_spared = workers > 0 && cluster.as_ref().is_some_and(|cluster| !cluster.head_holds_shard);
        let layout = Layout { containers: local + workers, first_shard: u32::from(head_is_spared) };
        let nearby: Vec<Arc<Mailbox>> = (0..local).map(|_| Arc::default()).collect();
        let network = cluster.map(|cluster| (cluster.connect)(layout, limits, nearby.clone())).transpose()?;
        let post = Post { nearby, network };
        let station = |id| Station::with_post(id, layout, limits, post.clone());

        let mut containers = Self { layout, head: station(ContainerId::HEAD), neighbours: Vec::new(), patience: 0 };
        containers.head.unwoken = Some(Vec::new());
        for id in (1..local).map(ContainerId) {
            containers.neighbours.push(Neighbour::start(id, station(id), Arc::clone(containers.head.mailbox()))?);
        }
        Ok(containers)
    }

    pub fn begin(&mut self, round: Round) {
        self.head.container.begin(round);
        self.patience = if round.large { 0 } else { ROWS_FOR_OTHERS };
    }

    /// Sees to the containers that the head has sent mail, and to those that they send some. Tells whether there were any.
    #[inline]
    pub fn attend(&mut self) -> Result<bool, String> {
        let mut has_any = false;
        while let Some(id) = self.head.unwoken.as_mut().and_then(Vec::pop) {
            has_any = true;
            self.stand_in_for(id)?;
        }
        Ok(has_any)
    }

    fn stand_in_for(&mut self, id: ContainerId) -> Result<(), String> {
        let Neighbour { station, mailbox, .. } = &self.neighbours[id.index() - 1];
        let mut has_work = true;
        if let Some(mut station) = (self.patience > 0).then(|| station.try_lock().ok()).flatten() {
            station.unwoken = self.head.unwoken.take();
            let mut outcome = Ok(true);
            while outcome == Ok(true) && self.patience > 0 {
                let before = station.rows_touched();
                outcome = station.step();
                self.patience = self.patience.saturating_sub(station.rows_touched() - before);
            }
            self.head.unwoken = station.unwoken.take();
            has_work = outcome.map_err(|reason| stopped(id, &reason))?;
        }
        if has_work {
            mailbox.rouse();
        }
        Ok(())
    }
}

impl Neighbour {
    fn start(id: ContainerId, station: Station, head: Arc<Mailbox>) -> Result<Self, String> {
        let (mailbox, station) = (Arc::clone(station.mailbox()), Arc::new(Mutex::new(station)));
        let serve = {
            let (mailbox, station) = (Arc::clone(&mailbox), Arc::clone(&station));
            move || -> Result<Infallible, String> {
                loop {
                    mailbox.wait();
                    let mut station = station.lock().unwrap_or_else(PoisonError::into_inner);
                    while station.step()? {}
                }
            }
        };
        let thread = std::thread::Builder::new().name(format!("container {}", id.0)).spawn(move || {
            // However the thread ends, the head must not go on waiting for it.
            let Err(reason) = catch_unwind(AssertUnwindSafe(serve)).unwrap_or_else(|_| Err("it panicked".into()));
            head.close(stopped(id, &reason));
        });
        Ok(Self { station, mailbox, thread: thread.map_err(|error| format!("cannot start a container: {error}"))? })
    }
}

fn stopped(id: ContainerId, reason: &str) -> String {
    format!("container {} stopped: {reason}", id.0)
}

impl Drop for Containers {
    fn drop(&mut self) {
        self.neighbours.iter().for_each(|neighbour| neighbour.mailbox.close("the engine was dropped".into()));
        // A thread catches its own panic, so joining has nothing to tell.
        self.neighbours.drain(..).for_each(|neighbour| drop(neighbour.thread.join()));
    }
}
