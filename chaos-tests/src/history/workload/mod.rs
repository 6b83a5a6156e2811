//! Concurrent clients that keep a cluster busy, and record a history.

mod actors;
mod journal;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use retemesh_client::{Client, Load, Strategy, Value};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout_at};

use self::actors::{Habit, Temper, Watcher};
use self::journal::{Actor, Journal, Marks};
use super::graph::{Graph, LEDGER, NODES};
use super::question::{Pattern, Question};
use super::record::Ledger;
use super::{Summary, check};
use crate::Dice;

/// Almost always has a write under way, and repeats it through any election.
const EAGER: Temper = Temper { pace: 4, timeouts: &[60_000] };
const PATIENT: Temper = Temper { pace: 40, timeouts: &[1000, 5000, 60_000] };
/// Gives up on some writes even while all is well.
const HASTY: Temper = Temper { pace: 40, timeouts: &[1, 2, 5, 20, 100, 500] };
const READER: Temper = Temper { pace: 25, timeouts: &[100, 500, 3000] };
/// It reads the ledger at the end.
const AUDITOR: Actor = Actor { role: "auditor", number: 0 };

/// It must be the only writer of its cluster. Dropping it stops its clients.
pub struct Workload {
    journal: Arc<Journal>,
    client: Client,
    seed: u64,
    writers: JoinSet<()>,
    watchers: JoinSet<()>,
    readers: Mutex<(JoinSet<()>, Dice)>,
}

/// How long it took until each kind of call succeeded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pause {
    pub write: Duration,
    pub query: Duration,
    /// Until every watcher had the version of that write.
    pub watch: Duration,
}

impl Workload {
    /// `clients` gives a new client with a writer's identity each time. The seed decides what each of them does, but
    /// not how they interleave.
    pub async fn start(clients: impl Fn() -> Client, seed: u64) -> Result<Workload, String> {
        let client = clients();
        let metamodel = Load::new().text("history.ecore", include_str!("../graph.ecore"));
        let files = metamodel.text("history.vql", include_str!("../graph.vql"));
        client.load(files).await.map_err(|error| format!("cannot load the workload's files: {error}"))?;
        let base =
            client.apply(&Graph::initial().1).await.map_err(|error| format!("cannot make the graph: {error}"))?;

        let mut dice = Dice::new(seed);
        let watched = watched(&mut dice);
        let journal = Arc::new(Journal::new(base, watched.len()));
        let (mut writers, mut watchers) = (JoinSet::new(), JoinSet::new());
        // Two writers share a client, so that its tickets are settled out of order.
        let shared = clients();
        let tempers = [(clients(), EAGER), (clients(), HASTY), (shared.clone(), HASTY), (shared, PATIENT)];
        for (number, (client, temper)) in tempers.into_iter().enumerate() {
            writers.spawn(actors::write(Arc::clone(&journal), number, client, temper, dice.fork()));
        }
        let watching = clients();
        for (number, (question, habit)) in watched.into_iter().enumerate() {
            let client = watching.with_timeout(Duration::from_secs(dice.pick(&[1, 30])));
            let (journal, dice) = (Arc::clone(&journal), dice.fork());
            watchers.spawn(Watcher { journal, number, client, question, habit, dice }.run());
        }
        let workload = Self { journal, client, seed, writers, watchers, readers: Mutex::new((JoinSet::new(), dice)) };
        workload.add_reader(clients());
        workload.add_reader(clients());
        Ok(workload)
    }

    /// One more client that queries, with timeouts of the workload's choice.
    pub fn add_reader(&self, client: Client) {
        let (readers, dice) = &mut *self.readers.lock();
        readers.spawn(actors::read(Arc::clone(&self.journal), readers.len(), client, READER, dice.fork()));
    }

    /// Waits until a write and a query that began after this call have succeeded, and every watcher has that write.
    pub async fn progress(&self, patience: Duration) -> Result<Pause, String> {
        let (began, deadline) = (self.journal.now(), Instant::now() + patience);
        let written = async {
            self.wait(deadline, "no write was applied", |marks| marks.write_began > began).await?;
            let (write, version) = (self.journal.now() - began, self.journal.marks.borrow().version);
            self.wait(deadline, "a watcher did not follow", |marks| marks.watchers_have(version)).await?;
            Ok::<_, String>((write, self.journal.now() - began))
        };
        let answered = async {
            self.wait(deadline, "no query was answered", |marks| marks.query_began > began).await?;
            Ok(self.journal.now() - began)
        };
        let ((write, watch), query) = tokio::try_join!(written, answered)?;
        Ok(Pause { write, query, watch })
    }

    /// Stops the clients, reads the ledger and checks the history. The cluster must serve again within `patience`.
    pub async fn finish(mut self, patience: Duration) -> Result<Summary, String> {
        let deadline = Instant::now() + patience;
        stop(&mut self.writers).await;
        let mut readers = std::mem::take(&mut self.readers.get_mut().0);
        stop(&mut readers).await;

        let last = self.insist(deadline, "the last write failed", || self.journal.write_last(AUDITOR, &self.client));
        let last = last.await?;
        for pattern in Pattern::ALL {
            for strategy in [Strategy::Rete, Strategy::Search] {
                let question = Question { strategy, ..Question::whole(pattern) };
                let read = || self.journal.read(AUDITOR, &self.client, question);
                self.insist(deadline, "a last query failed", read).await?;
            }
        }
        // A watcher that stays behind may do so because of a worse violation, which the checker is to find.
        let followed = self.wait(deadline, "a watcher did not follow", |marks| marks.watchers_have(last)).await;
        stop(&mut self.watchers).await;
        let deadline = if followed.is_ok() { deadline } else { Instant::now() + patience };
        let ledger = self.insist(deadline, "the ledger could not be read", || self.read_ledger()).await?;

        let mut history = std::mem::take(&mut *self.journal.history.lock());
        history.ledger = ledger;
        let checked = tokio::task::spawn_blocking(move || check(&history)).await.map_err(|error| error.to_string())?;
        let summary = checked.map_err(|violation| format!("{violation} (seed {})", self.seed))?;
        followed.and(self.soundness()).map(|()| summary)
    }

    /// An object comes without its version, and an unknown write may yet be applied. So two queries enclose it.
    async fn read_ledger(&self) -> Option<Ledger> {
        let (journal, latest) = (&self.journal, Question::whole(Pattern::Latest));
        let call = journal.begin(AUDITOR);
        let version = journal.read(AUDITOR, &self.client, latest).await?;
        let object = self.client.object(LEDGER).await.map_err(|error| journal.note(journal.end(call), &error)).ok()?;
        let features = object.into_iter().flat_map(|object| object.features);
        let values = features.filter(|feature| feature.name == "entries").flat_map(|feature| feature.values);
        // Nobody writes the id 0, so the checker reports a value of another type.
        let ids = values.map(|value| if let Value::Long(id) = value { id } else { 0 }).collect();
        let is_at_rest = journal.read(AUDITOR, &self.client, latest).await? == version;
        is_at_rest.then(|| Ledger { call: journal.end(call), version, ids })
    }

    async fn insist<T, F>(&self, deadline: Instant, otherwise: &str, attempt: impl Fn() -> F) -> Result<T, String>
    where
        F: Future<Output = Option<T>>,
    {
        loop {
            self.soundness()?;
            match timeout_at(deadline, attempt()).await {
                Ok(Some(done)) => return Ok(done),
                Ok(None) if Instant::now() < deadline => sleep(Duration::from_millis(50)).await,
                _ => return Err(self.stalled(otherwise)),
            }
        }
    }

    async fn wait(&self, deadline: Instant, otherwise: &str, holds: impl Fn(&Marks) -> bool) -> Result<(), String> {
        let mut marks = self.journal.marks.subscribe();
        let in_time =
            timeout_at(deadline, marks.wait_for(|marks| marks.failure.is_some() || holds(marks))).await.is_ok();
        self.soundness()?;
        if in_time { Ok(()) } else { Err(self.stalled(otherwise)) }
    }

    fn soundness(&self) -> Result<(), String> {
        self.journal.marks.borrow().failure.as_ref().map_or(Ok(()), |it| Err(format!("{it} (seed {})", self.seed)))
    }

    fn stalled(&self, what: &str) -> String {
        let Marks { version, watchers, setback, .. } = &*self.journal.marks.borrow();
        format!(
            "{what} by {:.3} s (seed {}). Writers have version {version}, and watchers {watchers:?}. The last error: {}",
            self.journal.now().as_secs_f64(),
            self.seed,
            setback.as_deref().unwrap_or("none"),
        )
    }
}

fn watched(dice: &mut Dice) -> Vec<(Question, Habit)> {
    let mut bound = |pattern| Question { node: Some(dice.below(NODES)), ..Question::whole(pattern) };
    vec![
        (Question::whole(Pattern::Latest), Habit::Steady),
        (Question::whole(Pattern::Reaches), Habit::Drowsy),
        (Question::whole(Pattern::Fed), Habit::Steady),
        (Question::whole(Pattern::Burden), Habit::Restless),
        (bound(Pattern::Caption), Habit::Steady),
        (bound(Pattern::Step), Habit::Restless),
        (Question { only_counts: true, ..Question::whole(Pattern::Source) }, Habit::Steady),
    ]
}

/// Passes on the panic of any of them.
async fn stop(tasks: &mut JoinSet<()>) {
    tasks.abort_all();
    while let Some(ended) = tasks.join_next().await {
        if let Some(panic) = ended.err().and_then(|error| error.try_into_panic().ok()) {
            std::panic::resume_unwind(panic);
        }
    }
}
