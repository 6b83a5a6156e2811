//! A coordinator's time as the leader: a head on a thread of its own, and the generations of its network.

mod desk;
mod generations;
mod thread;
mod waiters;

use std::time::Duration;

use retemesh_types::Limits;
use retemesh_worker::Fleet;
use tokio::sync::watch;

pub use self::desk::{Cursor, Desk};
use crate::metrics::Metrics;
use crate::state::State;

/// Before a head that has failed is made again.
const RESTART_DELAY: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Tenure {
    /// Of the log entry with which it began.
    pub index: u64,
    pub desk: Desk,
}

pub struct Office {
    pub state: State,
    pub fleet: Fleet,
    pub limits: Limits,
    pub metrics: Metrics,
    pub present: watch::Sender<Option<Tenure>>,
}

impl Office {
    /// Keeps a [`Tenure`] going whenever Raft has `elected` this coordinator.
    pub async fn keep(self, mut elected: watch::Receiver<Option<u64>>) {
        while let Ok(Some(index)) = elected.wait_for(Option::is_some).await.map(|index| *index) {
            // One roster for the whole tenure, so that no generation is used twice.
            let mut generations = generations::Generations::new(index, &self);
            let serve = async {
                loop {
                    let reason = self.serve(index, &mut generations).await;
                    tracing::error!(reason, "the head failed, and is made again");
                    tokio::time::sleep(RESTART_DELAY).await;
                }
            };
            tokio::select! {
                biased;
                _ = elected.wait_for(|&now| now != Some(index)) => {}
                never = serve => never,
            }
        }
    }

    /// Returns only if the head fails, with the reason.
    async fn serve(&self, index: u64, generations: &mut generations::Generations<'_>) -> String {
        let (desk, jobs) = Desk::new();
        let _vacated = Vacate(self, &desk);
        match thread::start(self, desk.clone(), jobs).await {
            Ok(setbacks) => {
                self.present.send_replace(Some(Tenure { index, desk: desk.clone() }));
                generations.run(&desk, setbacks).await
            }
            Err(reason) => reason,
        }
    }
}

/// Ends a head, also when its task is cancelled.
struct Vacate<'a>(&'a Office, &'a Desk);

impl Drop for Vacate<'_> {
    fn drop(&mut self) {
        let Self(office, desk) = self;
        desk.close();
        office.present.send_replace(None);
        office.metrics.workers.set(0);
    }
}
