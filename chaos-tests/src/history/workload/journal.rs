//! Where the clients note what they see, and how far that shows the cluster to have come.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use retemesh_client::{Client, Error};
use tokio::sync::watch;

use crate::history::graph::{Edit, Entry};
use crate::history::question::Question;
use crate::history::record::{Outcome, Read, Write};
use crate::history::{Call, History};

pub struct Journal {
    epoch: Instant,
    last_id: AtomicI64,
    pub history: Mutex<History>,
    pub marks: watch::Sender<Marks>,
}

#[derive(Debug, Default)]
pub struct Marks {
    /// The latest beginning of a write that was applied, and the highest version that one was told.
    pub write_began: Duration,
    pub version: u64,
    /// The latest beginning of a query that was answered.
    pub query_began: Duration,
    /// The version that each watcher has.
    pub watchers: Vec<Option<u64>>,
    /// The last error that a fault explains.
    pub setback: Option<String>,
    /// The first error that none does.
    pub failure: Option<String>,
}

impl Marks {
    pub fn watchers_have(&self, version: u64) -> bool {
        self.watchers.iter().all(|&reached| reached >= Some(version))
    }
}

/// One client of the workload.
#[derive(Clone, Copy)]
pub struct Actor {
    pub role: &'static str,
    pub number: usize,
}

impl Journal {
    pub fn new(base: u64, watchers: usize) -> Self {
        let marks = Marks { version: base, watchers: vec![None; watchers], ..Marks::default() };
        let history = Mutex::new(History { base, ..History::default() });
        Self { epoch: Instant::now(), last_id: AtomicI64::new(0), history, marks: watch::Sender::new(marks) }
    }

    pub fn now(&self) -> Duration {
        self.epoch.elapsed()
    }

    pub fn next_id(&self) -> i64 {
        self.last_id.fetch_add(1, Ordering::Relaxed) + 1
    }

    pub fn begin(&self, Actor { role, number }: Actor) -> Call {
        let began = self.now();
        Call { role, number, began, ended: began }
    }

    pub fn end(&self, call: Call) -> Call {
        Call { ended: self.now(), ..call }
    }

    /// Gives the last version that it took. It is noted as unknown before it is sent, so it may be cancelled.
    pub async fn write(&self, by: Actor, client: &Client, entries: Vec<Entry>, if_version: Option<u64>) -> Option<u64> {
        let transactions = entries.iter().map(Entry::transaction).collect();
        let call = self.begin(by);
        let index = {
            let writes = &mut self.history.lock().writes;
            writes.push(Write { call, entries, if_version, outcome: Outcome::Unknown });
            writes.len() - 1
        };
        let result = match if_version {
            Some(version) => client.apply_all_if(version, transactions).await,
            None => client.apply_all(transactions).await,
        };
        let call = self.end(call);
        let write = &mut self.history.lock().writes[index];
        write.call = call;
        write.outcome = match result {
            Ok(applied) => {
                if applied.rejection.is_some() != (applied.versions.clone().count() < write.entries.len()) {
                    self.fail(format!("{call} wrote {:?}, and was told {applied:?}", write.entries));
                }
                Outcome::Applied(applied.versions)
            }
            Err(Error::Conflict { version }) => Outcome::Conflict(version),
            Err(error) => {
                self.note(call, &error);
                if error.may_have_applied() { Outcome::Unknown } else { Outcome::Refused(error.to_string()) }
            }
        };
        let Outcome::Applied(versions) = &write.outcome else { return None };
        let version = versions.clone().next_back()?;
        self.marks.send_modify(|marks| {
            (marks.write_began, marks.version) = (marks.write_began.max(call.began), marks.version.max(version));
        });
        Some(version)
    }

    /// Writes an entry that fits at any version.
    pub async fn write_last(&self, by: Actor, client: &Client) -> Option<u64> {
        self.write(by, client, vec![Entry { id: self.next_id(), edits: vec![Edit::Weigh(0, 0)] }], None).await
    }

    /// Gives the version of the answer.
    pub async fn read(&self, by: Actor, client: &Client, question: Question) -> Option<u64> {
        let call = self.begin(by);
        let result = client.query(question.query()).await;
        let call = self.end(call);
        let answer = result.map_err(|error| self.note(call, &error)).ok()?;
        let (version, count, rows) = (answer.version, answer.count, answer.rows);
        self.history.lock().reads.push(Read { call, question, version, count, rows });
        self.marks.send_modify(|marks| marks.query_began = marks.query_began.max(call.began));
        Some(version)
    }

    pub fn note(&self, call: Call, error: &Error) {
        match error {
            Error::Unavailable(_) | Error::Uncertain(_) | Error::DiskFull(_) => {
                self.marks.send_modify(|marks| marks.setback = Some(format!("{call}: {error}")));
            }
            _ => self.fail(format!("{call} got an error that no fault explains: {error}")),
        }
    }

    pub fn fail(&self, reason: String) {
        self.marks.send_modify(|marks| _ = marks.failure.get_or_insert(reason));
    }
}
