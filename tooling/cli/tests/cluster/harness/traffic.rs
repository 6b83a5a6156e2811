//! A steady stream of writes with watchers on it, all of which must come out right whatever befalls the cluster.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::{Cluster, Fold, Process, Site, Watcher, json, set_length};

const PAUSE: Duration = Duration::from_millis(5);
const WATCHED: [&str; 3] = ["posLength", "routeSensor", "semaphoreNeighbor"];

pub struct Traffic {
    apply: Process,
    watchers: Vec<Watcher>,
    /// Gives all that it sent.
    feeder: JoinHandle<String>,
    /// The feeder stops when this is dropped.
    leash: Sender<()>,
    sent: Arc<AtomicU64>,
    acknowledged: u64,
}

impl Traffic {
    /// The cluster has a generated model, at version 0.
    pub fn start(cluster: &Cluster) -> Self {
        let watchers = WATCHED.iter().map(|pattern| Watcher::start(cluster, pattern)).collect();
        let mut apply = cluster.spawn("apply -");
        let (mut input, edits) = (apply.take_input(), cluster.read("railway/changes.jsonl"));
        let (leash, held) = mpsc::channel();
        let sent = Arc::new(AtomicU64::new(0));
        let counter = sent.clone();
        let feeder = thread::spawn(move || {
            let mut changes = String::new();
            for edit in edits.lines().cycle().take_while(|_| held.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout))
            {
                let line = link(counter.fetch_add(1, SeqCst), edit);
                input.write_all(line.as_bytes()).unwrap();
                changes += &line;
            }
            changes
        });
        let mut traffic = Self { apply, watchers, feeder, leash, sent, acknowledged: 0 };
        traffic.goes_on(cluster);
        traffic
    }

    /// Checks that writes which are sent from now on are acknowledged, and that queries and watchers then see them.
    #[track_caller]
    pub fn goes_on(&mut self, cluster: &Cluster) {
        let goal = self.sent.load(SeqCst) + 50;
        for version in self.acknowledged + 1..=goal {
            assert_eq!(self.apply.line(), version.to_string());
        }
        self.acknowledged = goal;
        let answer = json(&cluster.run("query switchSet --count --format jsonl").results());
        assert!(answer["version"].as_u64() >= Some(goal), "{answer} after version {goal}");
        self.watchers.iter_mut().for_each(|watcher| watcher.read_to(goal));
    }

    /// Checks that each transaction was applied once, and that everything anybody saw is what `retemesh run` says.
    #[track_caller]
    pub fn finish(mut self, cluster: &Cluster) {
        self.goes_on(cluster);
        drop(self.leash);
        cluster.write("sent.jsonl", self.feeder.join().unwrap());
        let rest = self.acknowledged + 1..=self.sent.load(SeqCst);
        assert_eq!(self.apply.wait().results(), rest.map(|version| format!("{version}\n")).collect::<String>());
        cluster.agrees_with_run("railway --changes sent.jsonl");
        for watcher in &mut self.watchers {
            watcher.agrees_with(cluster);
            check_history(cluster, watcher);
        }
    }
}

/// A transaction that is rejected if it is applied twice, or if the one before it was lost.
fn link(number: u64, edit: &str) -> String {
    let create = format!(r#"{{"op":"create","key":"link{number}","type":"Segment"}}"#);
    let length = set_length(&format!("link{number}"), -(number as i32));
    let delete = number.checked_sub(1).map(|last| format!(r#",{{"op":"delete","on":"link{last}"}}"#));
    format!("[{create},{length},{}{}]\n", edit.trim_matches(['[', ']']), delete.unwrap_or_default())
}

/// After each of its lines the watcher had just the matches of that version.
fn check_history(site: &Site, watcher: &Watcher) {
    let run = format!("run railway --changes sent.jsonl --report deltas --format jsonl --pattern {}", watcher.pattern);
    let history = site.run(&run).results();
    let mut history = history.lines().map(json);
    let (mut seen, mut truth) = (Fold::default(), Fold::default());
    for line in &watcher.lines {
        seen.add(&json(line));
        while truth.version < seen.version {
            truth.add(&history.next().unwrap());
        }
        assert_eq!(seen, truth);
    }
}
