//! Stochastic simulation: each activation fires after an exponential delay at its rule's rate.
//!
//! `docs/simulation.md` has an example.

mod race;
mod run;
mod statistics;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;

use retemesh_types::Diagnostic;

use self::run::{Outcome, Setup};
use self::statistics::Moments;
use crate::error::{Error, Result};
use crate::threads::{join, spawn};
use crate::{Agenda, Rule};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/simulation.md")]
struct Manual;

/// How many finished runs of one thread may wait for an earlier run of another.
const RUNS_AHEAD: usize = 2;

/// An experiment: some runs from one model, and the patterns whose matches are counted meanwhile.
///
/// The result follows from the agenda's [seed](Agenda::seed), whatever the number of threads or containers.
#[must_use]
pub struct Simulation {
    steps: Option<u64>,
    time: Option<f64>,
    runs: u64,
    probes: Vec<String>,
    rules: Vec<Box<dyn Fn() -> Rule + Send + Sync>>,
    threads: Option<usize>,
    containers: u32,
}

/// What the runs have measured.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// One for each probe, in their order.
    pub estimates: Vec<Estimate>,
    /// The firings of all runs.
    pub steps: u64,
    /// The runs that came to a state in which nothing can fire.
    pub deadlocks: u64,
    /// Rules and jobs that take no part, and expressions that failed in patterns.
    pub warnings: Vec<Diagnostic>,
}

/// The number of a pattern's matches.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The pattern's qualified name.
    pub probe: String,
    /// Weighted by time within a run. Each run weighs the same.
    pub mean: f64,
    /// Half the width of the mean's 95% confidence interval, by Student's t. `None` for one run.
    pub ci95: Option<f64>,
}

/// The state of a run at its start, after a firing, or when its time is up. A firing that fails has one too, which
/// names no rule.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Moment<'a> {
    /// The firings so far.
    pub step: u64,
    /// The simulated time.
    pub time: f64,
    /// The rule that has just fired, if one has.
    pub rule: Option<&'a str>,
    /// The matches of each probe from now on.
    pub counts: &'a [u64],
    /// What the firing has printed.
    pub printed: &'a [String],
}

/// Follows one run, on that run's thread.
pub trait Observer: Send {
    /// What [`Simulation::run_with`] fails with.
    type Error: From<Error> + Send;

    /// An error ends the simulation.
    fn observe(&mut self, moment: Moment<'_>) -> Result<(), Self::Error>;
}

struct Printer;

impl Observer for Printer {
    type Error = Error;

    fn observe(&mut self, moment: Moment<'_>) -> Result<()> {
        moment.printed.iter().for_each(|line| eprintln!("{line}"));
        Ok(())
    }
}

impl Default for Simulation {
    fn default() -> Self {
        Self::new()
    }
}

impl Simulation {
    /// One run with no probe. It needs [`steps`](Simulation::steps) or a [`time`](Simulation::time).
    pub fn new() -> Self {
        Self { steps: None, time: None, runs: 1, probes: Vec::new(), rules: Vec::new(), threads: None, containers: 1 }
    }

    /// Ends each run after so many firings.
    pub fn steps(self, steps: u64) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Ends each run at this simulated time.
    pub fn time(self, time: f64) -> Self {
        Self { time: Some(time), ..self }
    }

    /// The number of independent runs. More runs leave the earlier ones as they were.
    pub fn runs(self, runs: u64) -> Self {
        Self { runs, ..self }
    }

    /// Counts the matches of the pattern with this simple or qualified name.
    pub fn probe(mut self, pattern: impl Into<String>) -> Self {
        self.probes.push(pattern.into());
        self
    }

    /// Adds a rule to those of the loaded `.rules` files. Each run makes its own, and uses only its first job.
    pub fn rule(mut self, rate: f64, make: impl Fn() -> Rule + Send + Sync + 'static) -> Self {
        self.rules.push(Box::new(move || Rule { rate: Some(rate), ..make() }));
        self
    }

    /// The most runs at a time, each with a copy of the model. By default they fill the cores.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// The Rete containers of each run. The default is 1.
    pub fn containers(self, containers: u32) -> Self {
        Self { containers: containers.max(1), ..self }
    }

    /// Runs on copies of the agenda's model, with its seed and its [`max_steps`](Agenda::max_steps). Rules that were
    /// [added](Agenda::add) to it take no part, and `print` writes to standard error.
    pub fn run(&self, agenda: &Agenda) -> Result<Summary> {
        self.run_with(agenda, |_| Printer, |_| Ok(()))
    }

    /// As [`Simulation::run`]. `start` makes the observer of each run from its number, the first being 1. `finish`
    /// takes them back in that order, up to and including that of the first run that fails.
    pub fn run_with<O: Observer>(
        &self,
        agenda: &Agenda,
        start: impl Fn(u64) -> O + Sync,
        mut finish: impl FnMut(O) -> Result<(), O::Error>,
    ) -> Result<Summary, O::Error> {
        let (setup, warnings) = Setup::new(self, agenda)?;
        let mut summary = Summary { estimates: Vec::new(), steps: 0, deadlocks: 0, warnings };
        let mut moments = vec![Moments::default(); setup.probes.len()];
        let run = |number, is_given_up: &AtomicBool| {
            let mut observer = start(number);
            let outcome = setup.run(number, &mut observer, is_given_up);
            (observer, outcome)
        };
        self.in_parallel(run, |(observer, outcome)| -> Result<(), O::Error> {
            finish(observer)?;
            let Outcome { means, steps, is_deadlocked, mut warnings } = outcome?;
            moments.iter_mut().zip(means).for_each(|(moments, mean)| moments.add(mean));
            summary.steps += steps;
            summary.deadlocks += u64::from(is_deadlocked);
            // Runs mostly meet the same faults, each with values of its own.
            warnings.retain(|warning| summary.warnings.iter().all(|known| known.place != warning.place));
            summary.warnings.append(&mut warnings);
            Ok(())
        })?;
        let estimate = |(probe, moments): (_, Moments)| Estimate { probe, mean: moments.mean(), ci95: moments.ci95() };
        Ok(Summary { estimates: setup.probes.into_iter().zip(moments).map(estimate).collect(), ..summary })
    }

    /// Deals the runs out to the threads in turn, and collects them in the same turn, so that their order is fixed.
    fn in_parallel<T: Send, E: From<Error>>(
        &self,
        run: impl Fn(u64, &AtomicBool) -> T + Sync,
        mut collect: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let fitting = || thread::available_parallelism().map_or(1, usize::from) / self.containers as usize;
        let threads = (self.threads.unwrap_or_else(fitting) as u64).clamp(1, self.runs);
        let (run, is_given_up) = (&run, &AtomicBool::new(false));
        thread::scope(|scope| {
            let mut lanes = Vec::new();
            let mut all = || {
                for first in 1..=threads {
                    let (sender, receiver) = mpsc::sync_channel(RUNS_AHEAD);
                    let mut numbers = (first..=self.runs).step_by(threads as usize);
                    let work = move || numbers.all(|number| sender.send(run(number, is_given_up)).is_ok());
                    lanes.push((receiver, spawn(scope, work)?));
                }
                // A lane ends early only by a panic, which is raised again below.
                let mut results = (0..self.runs).map_while(|index| lanes[(index % threads) as usize].0.recv().ok());
                results.try_for_each(&mut collect)
            };
            let outcome = all();
            is_given_up.store(true, Ordering::Relaxed);
            for (receiver, thread) in lanes {
                drop(receiver);
                join(thread);
            }
            outcome
        })
    }
}
