//! Carries out the roster's plans, and tells it what became of them.

use std::future::pending;
use std::time::Duration;

use retemesh_leader::{Plan, Roster, Setback};
use retemesh_types::message::Generation;
use retemesh_worker::{Breach, Formation};
use tokio::time::{Instant, sleep_until, timeout};

use super::Office;
use super::desk::{Desk, Job};
use super::thread::Setbacks;

/// The network of a model this large might not fit beside it, so a leader that has no worker waits a while for some.
const LARGE_MODEL_OBJECTS: u64 = 100_000;
const WAIT_FOR_WORKERS: Duration = Duration::from_secs(3);
/// The head may tell of a loss a moment before its formation tells whose it was.
const WAIT_FOR_BLAME: Duration = Duration::from_millis(50);

pub struct Generations<'a> {
    office: &'a Office,
    roster: Roster,
    began: Instant,
    last: Option<Generation>,
}

impl<'a> Generations<'a> {
    pub fn new(tenure: u64, office: &'a Office) -> Self {
        let is_large = office.state.summary().objects >= LARGE_MODEL_OBJECTS;
        let roster = Roster::new(tenure, if is_large { WAIT_FOR_WORKERS } else { Duration::ZERO });
        Self { office, roster, began: Instant::now(), last: None }
    }

    /// Keeps the head in a network. Returns only if the head fails, with the reason.
    pub async fn run(&mut self, desk: &Desk, mut setbacks: Setbacks) -> String {
        self.end(unexplained("its head failed".into()));
        let mut present = self.office.fleet.present();
        let mut formation = None;
        loop {
            self.roster.observe(&present.borrow_and_update(), self.began.elapsed());
            if let Some(plan) = self.roster.poll(self.began.elapsed()) {
                // This also frees a head that waits in a round.
                drop(formation.take());
                formation = self.begin(plan, desk).await;
                continue;
            }
            let deadline = self.roster.deadline().map(|deadline| self.began + deadline);
            let breach = tokio::select! {
                biased;
                breach = breach_of(formation.as_ref()) => breach,
                setback = setbacks.recv() => match setback {
                    None => return "it panicked".into(),
                    Some((_, Setback::Diverged(reason))) => return reason,
                    Some((generation, _)) if Some(generation) != self.last => continue,
                    Some((_, Setback::NetworkLost(reason))) => {
                        timeout(WAIT_FOR_BLAME, breach_of(formation.as_ref())).await.unwrap_or(unexplained(reason))
                    }
                },
                Ok(()) = present.changed() => continue,
                () = sleep_until(deadline.unwrap_or(self.began)), if deadline.is_some() => continue,
            };
            formation = None;
            desk.board.readings.lock().plan = None;
            self.end(breach);
        }
    }

    async fn begin(&mut self, plan: Plan, desk: &Desk) -> Option<Formation> {
        self.last = Some(plan.generation);
        self.office.metrics.generations.inc();
        self.office.metrics.workers.set(plan.workers.len() as i64);
        desk.board.readings.lock().plan = None;
        if plan.workers.is_empty() {
            desk.give(Job::Connect(plan, None));
            return None;
        }
        let formed = self.office.fleet.form(plan.generation, &plan.workers, self.office.limits).await;
        let (formation, cluster) = formed.map_err(|breach| self.end(breach)).ok()?;
        desk.give(Job::Connect(plan, Some(cluster)));
        Some(formation)
    }

    fn end(&mut self, Breach { reason, witness, suspect }: Breach) {
        if let Some(generation) = self.last.take() {
            tracing::warn!(%generation, reason, "the network is lost, and will be rebuilt");
            self.roster.broken(generation, witness, suspect, self.began.elapsed());
        }
    }
}

async fn breach_of(formation: Option<&Formation>) -> Breach {
    match formation {
        Some(formation) => formation.broken().await,
        None => pending().await,
    }
}

fn unexplained(reason: String) -> Breach {
    Breach { reason, witness: None, suspect: None }
}
