//! One evaluation, on as many threads as it turns out to deserve.
//!
//! It begins on the caller's thread. A thread that learns of an idle one *spills*: its loops note their remaining
//! frames instead of searching below them. Those become tasks in its deque, from which the others steal.

use std::panic::resume_unwind;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::Duration;
use std::{ptr, thread};

use crossbeam_deque::{Stealer, Worker};
use retemesh_types::message::Fault;
use retemesh_types::{Bits, Word};

use super::meter::Totals;
use super::rows::Sink;
use super::subquery::with_stack_for;
use super::{Context, Exceptions, Search, Shared};
use crate::plan::{Slot, Step, Subquery};

/// The frames of one loop are split into so many tasks for each thread.
const TASKS_PER_THREAD: usize = 4;
const IDLE_PAUSE: Duration = Duration::from_micros(50);

#[derive(Clone, Copy, Debug)]
pub struct Threads {
    /// The caller's included.
    pub count: usize,
    /// The steps of work after which the others are worth starting.
    pub solitary_work: u64,
}

pub struct Outcome {
    pub matches: Sink,
    pub exceptions: Exceptions,
}

/// Some frames, each of which is to go through the same steps. Being those of one loop, they differ in few slots.
struct Task<'a> {
    steps: &'a [Step],
    frame: Vec<Bits>,
    /// Not empty.
    varying: Vec<Slot>,
    /// Those slots of each frame in turn.
    values: Vec<Bits>,
}

impl<'a> Task<'a> {
    fn varies(&self, frame: &[Bits], slot: Slot) -> bool {
        frame[slot] != self.frame[slot] || self.varying.contains(&slot)
    }

    fn fits(&self, frame: &[Bits]) -> bool {
        (0..frame.len()).all(|slot| frame[slot] == self.frame[slot] || self.varying.contains(&slot))
    }

    fn split(&self, parts: usize) -> impl Iterator<Item = Task<'a>> {
        let frames = (self.values.len() / self.varying.len()).div_ceil(parts);
        self.values.chunks(frames * self.varying.len()).map(|values| Task {
            steps: self.steps,
            frame: self.frame.clone(),
            varying: self.varying.clone(),
            values: values.to_vec(),
        })
    }

    fn run(mut self, search: &mut Search<'a>) -> Result<(), Fault> {
        for values in self.values.chunks_exact(self.varying.len()) {
            self.varying.iter().zip(values).for_each(|(&slot, &value)| self.frame[slot] = value);
            search.descend(self.steps, &mut self.frame)?;
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Spill<'a> {
    pub is_wanted: bool,
    tasks: Vec<Task<'a>>,
}

impl<'a> Spill<'a> {
    /// Notes a frame for later, unless that would take as long as to search below it.
    #[inline(never)]
    pub fn keep(&mut self, steps: &'a [Step], frame: &[Bits]) -> bool {
        if steps.iter().all(|step| step.is_trivial() || matches!(step, Step::Emit(_))) {
            return false;
        }
        let last = self.tasks.last().filter(|task| ptr::eq(task.steps, steps));
        if !last.is_some_and(|task| task.fits(frame)) {
            let varying = (0..frame.len()).filter(|&slot| last.map_or(slot == 0, |task| task.varies(frame, slot)));
            self.tasks.push(Task { steps, frame: frame.to_vec(), varying: varying.collect(), values: Vec::new() });
        }
        let task = self.tasks.last_mut().expect("there is a task for this loop");
        task.values.extend(task.varying.iter().map(|&slot| frame[slot]));
        true
    }
}

struct Pool<'a> {
    stealers: Vec<Stealer<Task<'a>>>,
    /// The tasks that are not finished.
    pending: AtomicUsize,
}

/// The matches of a goal's subquery for the inputs in `key`.
pub fn evaluate<'a>(
    context: Context<'a>,
    goal: &'a Subquery,
    key: &[Word],
    threads: Threads,
) -> Result<Outcome, Fault> {
    let solved = context.library.groups.iter().map(|_| OnceLock::new()).collect();
    let shared = Shared { totals: Totals::new(threads.count - 1, threads.solitary_work), solved };
    let mut search = Search::new(context, &shared, Sink::of(goal));
    for plan in &goal.plans {
        let mut frame = vec![0; plan.slots];
        plan.inputs.read(key, &mut frame);
        with_stack_for(&plan.steps, || search.run(&plan.steps, &mut frame))?;
    }
    if search.spill.tasks.is_empty() {
        return search.finish();
    }
    match share(search, goal, threads.count) {
        // Threads repeat some of each other's work, which must not be what takes an evaluation past a limit.
        Err(Fault::Limit(_)) if may_repeat_work(context, goal) => {
            drop(shared);
            evaluate(context, goal, key, Threads { count: 1, ..threads })
        }
        outcome => outcome,
    }
}

fn may_repeat_work(context: Context, goal: &Subquery) -> bool {
    let remembers = |step: &Step| match step {
        Step::Exists { subquery, .. } => !context.library.subqueries[subquery.index()].is_trivial,
        Step::Each { .. } | Step::First { .. } | Step::Links { .. } | Step::Evaluate(_) | Step::Emit(_) => false,
        _ => !step.is_trivial(),
    };
    !goal.is_distinct() || goal.plans.iter().flat_map(|plan| &plan.steps).any(remembers)
}

/// Finishes the tasks that a search has spilled, with the help of more threads.
fn share(mut search: Search, goal: &Subquery, threads: usize) -> Result<Outcome, Fault> {
    let (context, shared) = (search.context, search.shared);
    let (own, others): (_, Vec<_>) = (Worker::new_lifo(), (1..threads).map(|_| Worker::new_lifo()).collect());
    let stealers = others.iter().chain([&own]).map(Worker::stealer).collect();
    let pool = &Pool { stealers, pending: AtomicUsize::new(0) };
    pool.publish(&mut search.spill, &own);
    shared.totals.idle.store(0, Relaxed);
    thread::scope(|scope| {
        let help = |deque| move || Search::new(context, shared, Sink::of(goal)).work(pool, &deque);
        // A thread that the system refuses is only one helper less.
        let helpers =
            others.into_iter().filter_map(|deque| thread::Builder::new().spawn_scoped(scope, help(deque)).ok());
        let helpers: Vec<_> = helpers.collect();
        let mut all = search.work(pool, &own)?;
        for helper in helpers {
            let part = helper.join().unwrap_or_else(|panic| resume_unwind(panic))?;
            all.matches.absorb(&part.matches, context.limits)?;
            all.exceptions.extend(part.exceptions);
        }
        Ok(all)
    })
}

impl<'a> Pool<'a> {
    /// The innermost loop was spilled first. It goes in last, so that thieves take from the outermost.
    fn publish(&self, spill: &mut Spill<'a>, deque: &Worker<Task<'a>>) {
        let tasks = std::mem::take(spill).tasks;
        for part in tasks.iter().rev().flat_map(|task| task.split(TASKS_PER_THREAD * self.stealers.len())) {
            self.pending.fetch_add(1, SeqCst);
            deque.push(part);
        }
    }

    /// Waits for a task, unless all are done or some thread has given up.
    fn next(&self, deque: &Worker<Task<'a>>, totals: &Totals) -> Option<Task<'a>> {
        while self.pending.load(SeqCst) > 0 && totals.fault.get().is_none() {
            let steal = || self.stealers.iter().find_map(|stealer| stealer.steal().success());
            if let Some(task) = deque.pop().or_else(steal) {
                return Some(task);
            }
            totals.idle.fetch_add(1, Relaxed);
            thread::sleep(IDLE_PAUSE);
            totals.idle.fetch_sub(1, Relaxed);
        }
        None
    }
}

/// Lets the other threads go if a registered function panics in this one.
struct Alarm<'a>(&'a Totals);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.fault.get_or_init(|| Fault::Inconsistent);
        }
    }
}

impl<'a> Search<'a> {
    fn work(mut self, pool: &Pool<'a>, deque: &Worker<Task<'a>>) -> Result<Outcome, Fault> {
        let Alarm(totals) = &Alarm(&self.shared.totals);
        while let Some(task) = pool.next(deque, totals) {
            let outcome = with_stack_for(task.steps, || task.run(&mut self));
            outcome.map_err(|fault| *totals.fault.get_or_init(|| fault))?;
            pool.publish(&mut self.spill, deque);
            pool.pending.fetch_sub(1, SeqCst);
        }
        self.finish()
    }

    fn finish(mut self) -> Result<Outcome, Fault> {
        self.checkpoint()?;
        Ok(Outcome { exceptions: self.exceptions(), matches: self.sinks.swap_remove(0) })
    }
}
