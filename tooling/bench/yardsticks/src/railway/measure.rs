//! Drives the dataflow and takes the times.

use std::slice;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use serde::Serialize;
use timely::dataflow::ProbeHandle;
use timely::worker::Worker;

use super::Patterns;
use super::dataflow::{self, Counters, Diff, Inputs, Time};
use super::edits::{Transaction, Workload};
use super::model::Facts;
use crate::Result;
use crate::report::{micros, millis, peak_rss_bytes, rss_bytes};

#[derive(Serialize)]
pub struct Measured {
    check_ms: f64,
    transactions: usize,
    changes_ms: f64,
    commit_p50_us: f64,
    commit_p99_us: f64,
    /// All transactions again, each with its own time, without waiting in between.
    pipelined_ms: f64,
    batch_ms: f64,
    /// The facts that the batch inserts or removes.
    batch_facts: usize,
    rss_before_dataflow_bytes: u64,
    rss_after_check_bytes: u64,
    /// Up to the last single commit, so without the pipeline and the batch.
    peak_rss_bytes: u64,
    counts: Counts,
}

#[derive(Serialize)]
struct Counts {
    start: Patterns<Diff>,
    end: Patterns<Diff>,
    batch: Patterns<Diff>,
}

/// Evaluates the model, then applies the edits in three ways: one by one, pipelined, and as a batch.
pub fn run(facts: Facts, workload: Workload, workers: usize) -> Result<Measured> {
    let config = match workers {
        0 => return Err("at least one worker is needed".into()),
        1 => timely::Config::thread(),
        _ => timely::Config::process(workers),
    };
    let counters = Counters::default();
    let rss = rss_bytes();
    let start = Instant::now();
    let guards = timely::execute(config, move |worker| {
        let mut driver = Driver::load(worker, &counters, &facts);
        if driver.worker.index() == 0 {
            return Some(driver.lead(&workload, start, rss));
        }
        driver.follow();
        None
    })?;
    Ok(guards.join().into_iter().flatten().flatten().next().ok_or("no worker finished")?)
}

/// Workers spin while they wait. That answers sooner than parking, given a core for each.
struct Driver<'a> {
    worker: &'a mut Worker,
    counters: &'a Counters,
    inputs: Inputs,
    probe: ProbeHandle<Time>,
}

impl<'a> Driver<'a> {
    /// Builds the dataflow, and feeds it this worker's share of the facts.
    fn load(worker: &'a mut Worker, counters: &'a Counters, facts: &Facts) -> Self {
        let probe = ProbeHandle::new();
        let mut inputs = worker.dataflow(|scope| dataflow::build(scope, counters, &probe));
        let (index, peers) = (worker.index(), worker.peers());
        for (input, facts) in inputs.iter_mut().zip(&facts.0) {
            let share = &facts[facts.len() * index / peers..facts.len() * (index + 1) / peers];
            // Stepping as we go keeps the queues short and in cache.
            for chunk in share.chunks(1 << 14) {
                chunk.iter().for_each(|&fact| input.update(fact, 1));
                worker.step();
            }
        }
        Self { worker, counters, inputs, probe }
    }

    fn follow(self) {
        drop(self.inputs);
        while !self.probe.done() {
            self.worker.step();
        }
    }

    fn lead(&mut self, workload: &Workload, began: Instant, rss_before_dataflow_bytes: u64) -> Measured {
        let Workload { commits: script, batch } = workload;
        self.commit(&[], 1);
        let check = began.elapsed();
        let (start, rss_after_check_bytes) = (self.counts(), rss_bytes());

        let mut commits: Vec<Duration> = script.chunks(1).map(|one| self.commit(one, 1)).collect();
        commits.sort_unstable();
        let percentile = |percent: usize| commits.get(commits.len() * percent / 100).map_or(0.0, |&time| micros(time));
        let (end, peak_rss_bytes) = (self.counts(), peak_rss_bytes());

        self.commit(script, -1);
        let pipelined = self.pipeline(script);
        assert_eq!(self.counts(), end, "pipelining changes no result");

        self.commit(script, -1);
        assert_eq!(self.counts(), start, "undoing every edit restores the matches");
        let batch_time = self.commit(slice::from_ref(batch), 1);

        Measured {
            check_ms: millis(check),
            transactions: script.len(),
            changes_ms: millis(commits.iter().sum()),
            commit_p50_us: percentile(50),
            commit_p99_us: percentile(99),
            pipelined_ms: millis(pipelined),
            batch_ms: millis(batch_time),
            batch_facts: batch.len(),
            rss_before_dataflow_bytes,
            rss_after_check_bytes,
            peak_rss_bytes,
            counts: Counts { start, end, batch: self.counts() },
        }
    }

    /// Applies or undoes the transactions at one time.
    fn commit(&mut self, transactions: &[Transaction], sign: Diff) -> Duration {
        let start = Instant::now();
        for &(relation, fact, diff) in transactions.iter().flatten() {
            self.inputs[relation as usize].update(fact, sign * diff);
        }
        self.settle(self.inputs[0].time() + 1);
        start.elapsed()
    }

    /// Gives each transaction a time of its own, but waits only for the last.
    fn pipeline(&mut self, transactions: &[Transaction]) -> Duration {
        let start = Instant::now();
        let mut time = *self.inputs[0].time();
        for transaction in transactions {
            for &(relation, fact, diff) in transaction {
                self.inputs[relation as usize].update_at(fact, time, diff);
            }
            time += 1;
        }
        self.settle(time);
        start.elapsed()
    }

    /// Closes all times before `next`, and steps until every pattern has caught up.
    fn settle(&mut self, next: Time) {
        for input in &mut self.inputs {
            input.advance_to(next);
            input.flush();
        }
        while self.probe.less_than(&next) {
            self.worker.step();
        }
    }

    fn counts(&self) -> Patterns<Diff> {
        self.counters.map(|counter| counter.load(Ordering::SeqCst))
    }
}
