//! The head's thread. It takes all jobs that wait, catches up with their writes, and then answers their questions, so a
//! stream of writes never starves a query.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Instant;

use retemesh_leader::{FeedId, Head, Plan, Setback};
use retemesh_transport::trace;
use retemesh_types::message::Generation;
use tokio::sync::{mpsc, oneshot};
use tracing::Span;

use super::Office;
use super::desk::{Board, Desk, Job, Question};
use super::waiters::{Waiter, Waiters};
use crate::metrics::Metrics;
use crate::threads;

/// The other transactions of a round are linked to its span.
const MOST_LINKS: usize = 32;

/// Closes when the thread ends.
pub type Setbacks = mpsc::UnboundedReceiver<(Generation, Setback)>;

struct Clerk {
    head: Head,
    board: Arc<Board>,
    metrics: Metrics,
    setbacks: mpsc::UnboundedSender<(Generation, Setback)>,
    plan: Option<Plan>,
    /// The operations in the head's backlog.
    behind: usize,
    questions: Vec<Question>,
    arrivals: Vec<(FeedId, Waiter)>,
    waiters: Waiters,
}

/// Returns once the head has its copy of the model.
pub(super) async fn start(office: &Office, desk: Desk, jobs: Receiver<Job>) -> Result<Setbacks, String> {
    let (state, limits, metrics) = (office.state.clone(), office.limits, office.metrics.clone());
    let ((started, ready), (setbacks, receiver)) = (oneshot::channel(), mpsc::unbounded_channel());
    let spawned = threads::spawn("head", move || {
        let board = Arc::clone(&desk.board);
        let head = state.attach(desk, limits);
        _ = started.send(());
        let (plan, behind, questions, arrivals) = Default::default();
        Clerk { head, board, metrics, setbacks, plan, behind, questions, arrivals, waiters: Waiters::new() }
            .work(&jobs);
    });
    spawned.map_err(|error| format!("cannot start its thread: {error}"))?;
    ready.await.map(|()| receiver).map_err(|_| "it panicked".into())
}

impl Clerk {
    fn work(mut self, jobs: &Receiver<Job>) {
        loop {
            let first = match self.waiters.progress_due(&self.head).filter(|_| self.head.is_current()) {
                _ if self.head.has_work() => None,
                None => Some(jobs.recv().unwrap_or(Job::Close)),
                Some(due) => match jobs.recv_timeout(due.saturating_duration_since(Instant::now())) {
                    Err(RecvTimeoutError::Timeout) => None,
                    job => Some(job.unwrap_or(Job::Close)),
                },
            };
            for job in first.into_iter().chain(jobs.try_iter()) {
                if matches!(job, Job::Close) {
                    return;
                }
                self.take(job);
            }
            self.catch_up();
            if self.head.is_current() {
                self.post_readings();
                self.answer();
            }
        }
    }

    fn take(&mut self, job: Job) {
        match job {
            Job::Follow(event) => {
                self.behind += event.weight();
                self.head.enqueue(event);
            }
            Job::Connect(plan, cluster) => {
                self.board.readings.lock().plan = None;
                self.plan = Some(plan);
                self.head.connect(cluster).unwrap_or_else(|setback| self.suffer(setback));
            }
            Job::Ask(question) => self.questions.push(question),
            Job::Await(feed, waiter) => self.arrivals.push((feed, waiter)),
            Job::Unwatch(feed) => {
                self.head.unwatch(feed);
                self.waiters.forget_gone(feed);
            }
            Job::Close => {}
        }
    }

    fn catch_up(&mut self) {
        self.metrics.backlog.set(self.behind as i64);
        while self.head.has_work() {
            let (span, began) = (self.round_span(), Instant::now());
            match span.in_scope(|| self.head.step(trace::of(&span))) {
                Ok(()) => self.metrics.round_seconds.observe(began.elapsed().as_secs_f64()),
                Err(setback) => self.suffer(setback),
            }
            span.record("version", self.head.version());
        }
    }

    fn round_span(&self) -> Span {
        let mut traces = self.head.next_traces();
        let Some(first) = traces.next() else { return Span::none() };
        let span = tracing::info_span!("round", version = tracing::field::Empty);
        trace::adopt(&span, Some(first));
        traces.filter(|&other| other != first).take(MOST_LINKS).for_each(|other| trace::link(&span, other));
        span
    }

    fn suffer(&mut self, setback: Setback) {
        self.board.readings.lock().plan = None;
        if let Some(plan) = self.plan.take() {
            _ = self.setbacks.send((plan.generation, setback));
        }
    }

    fn post_readings(&mut self) {
        let done = std::mem::take(&mut self.behind);
        self.board.backlog.send_if_modified(|backlog| {
            *backlog = backlog.map(|operations| operations - done);
            done > 0
        });
        let (containers, warnings) = (self.head.containers(), self.head.take_warnings());
        self.metrics.backlog.set(0);
        self.metrics.rete_bytes.set(containers[0].0 as i64);

        let mut readings = self.board.readings.lock();
        (readings.published, readings.containers) = (self.head.version(), containers);
        if let Some(plan) = self.plan.as_ref().filter(|_| readings.plan.is_none()) {
            tracing::info!(generation = %plan.generation, workers = plan.workers.len(), "the network is built");
            readings.plan = Some(plan.clone());
        }
        // Those without a place are about a watch's keys, and would pile up.
        for warning in warnings.into_iter().filter(|warning| warning.place.is_some()) {
            tracing::warn!(%warning);
            Arc::make_mut(&mut readings.warnings).push(warning);
        }
    }

    fn answer(&mut self) {
        self.waiters.wake(&mut self.head);
        self.arrivals.drain(..).for_each(|(feed, waiter)| self.waiters.offer(&mut self.head, feed, waiter));
        self.questions.drain(..).for_each(|question| question(&mut self.head));
    }
}

impl Drop for Clerk {
    fn drop(&mut self) {
        self.metrics.backlog.set(0);
        self.metrics.rete_bytes.set(0);
    }
}
