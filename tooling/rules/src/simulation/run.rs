//! One run, on its own copy of the model.

use std::sync::atomic::{AtomicBool, Ordering};

use retemesh_engine::direct::Seed;
use retemesh_engine::{Query, QueryId, Strategy};
use retemesh_types::{Diagnostic, Severity};
use xxhash_rust::xxh3::xxh3_64;

use super::race::Race;
use super::{Moment, Observer, Simulation};
use crate::Agenda;
use crate::agenda::ledger::Present;
use crate::error::{Error, Result};

/// What all runs start from.
pub struct Setup<'a> {
    simulation: &'a Simulation,
    /// Qualified.
    pub probes: Vec<String>,
    model: Seed,
    chosen_files: Vec<String>,
    created: u64,
    seed: u64,
    max_steps: u64,
}

pub struct Outcome {
    pub means: Vec<f64>,
    pub steps: u64,
    pub is_deadlocked: bool,
    pub warnings: Vec<Diagnostic>,
}

struct Run {
    number: u64,
    agenda: Agenda,
    race: Race,
    probes: Vec<QueryId>,
    counts: Vec<u64>,
    /// Weighted by time. In a run that has taken none, they are the first counts.
    means: Vec<f64>,
    step: u64,
    time: f64,
}

impl<'a> Setup<'a> {
    /// It comes with a warning for each rule or job that is left out.
    pub fn new(simulation: &'a Simulation, agenda: &Agenda) -> Result<(Self, Vec<Diagnostic>)> {
        agenda.world.check()?;
        let warnings = check(simulation, agenda).map_err(Error::input)?;
        let probes = simulation.probes.iter().map(|name| Ok(agenda.engine().pattern(name)?.name));
        let setup = Self {
            simulation,
            probes: probes.collect::<Result<_>>()?,
            model: agenda.copy(),
            chosen_files: agenda.chosen_files.clone(),
            created: agenda.world.created,
            seed: agenda.interpreter.random.get_seed(),
            max_steps: agenda.interpreter.max_steps,
        };
        Ok((setup, warnings))
    }

    /// Once `is_given_up` is set it ends early, and nobody reads its outcome.
    pub fn run<O: Observer>(
        &self,
        number: u64,
        observer: &mut O,
        is_given_up: &AtomicBool,
    ) -> Result<Outcome, O::Error> {
        let Simulation { steps, time: end, .. } = *self.simulation;
        let (mut run, mut is_deadlocked) = (self.start(number)?, false);
        observer.observe(run.moment(None))?;
        while steps != Some(run.step) && !is_given_up.load(Ordering::Relaxed) {
            let next = run.draw()?;
            if let Some((winner, time)) = next.filter(|&(_, time)| end.is_none_or(|end| time <= end)) {
                if let Err(error) = run.fire(winner, time) {
                    // What a firing has printed may tell why it fails.
                    observer.observe(run.moment(None))?;
                    return Err(error.into());
                }
                observer.observe(run.moment(Some(winner)))?;
                run.agenda.interpreter.withheld.iter_mut().for_each(Vec::clear);
                continue;
            }
            if let Some(end) = end {
                run.wait_until(end);
                observer.observe(run.moment(None))?;
            }
            is_deadlocked = next.is_none();
            break;
        }
        Ok(Outcome { means: run.means, steps: run.step, is_deadlocked, warnings: run.agenda.take_warnings() })
    }

    fn start(&self, number: u64) -> Result<Run> {
        let engine = self.model.clone().grow(self.simulation.containers)?;
        // Hashed, so that neighbouring seeds share no run.
        let seed = xxh3_64(&[self.seed, number].map(u64::to_le_bytes).concat());
        let mut agenda = Agenda::new(engine).seed(seed).max_steps(self.max_steps);
        agenda.chosen_files.clone_from(&self.chosen_files);
        agenda.world.created = self.created;
        agenda.interpreter.withheld = Some(Vec::new());

        let queries = self.probes.iter().map(|name| Query::new(name).strategy(Strategy::Rete).count_only());
        let probes = agenda.world.model.engine.engine.install_all(queries)?;
        let rules = agenda.loaded_rules().into_iter().chain(self.simulation.rules.iter().map(|make| make()));
        agenda.add_stepped(rules.filter(|rule| rule.rate.is_some()).collect())?;
        if let Some(rule) = agenda.rules().find(|rule| !rule.rate.is_some_and(is_positive)) {
            return Err(Error::input(rule.blame("needs a finite rate above zero")));
        }
        let race = Race::new(agenda.rules().filter_map(|rule| rule.rate));
        let (counts, means) = (vec![0; probes.len()], Vec::new());
        let mut run = Run { number, agenda, race, probes, counts, means, step: 0, time: 0.0 };
        run.catch_up()?;
        run.means = run.counts.iter().map(|&count| count as f64).collect();
        Ok(run)
    }
}

fn check(simulation: &Simulation, agenda: &Agenda) -> Result<Vec<Diagnostic>, Diagnostic> {
    let (rated, unrated): (Vec<_>, Vec<_>) = agenda.loaded_rules().into_iter().partition(|rule| rule.rate.is_some());
    let help = || "a rule in a `.rules` file takes part if it has, say, `@Rate(value = 1.0)`".to_owned();
    let fault = match simulation {
        Simulation { steps: None, time: None, .. } => "a simulation needs a number of steps or a time",
        Simulation { time: Some(time), .. } if !is_positive(*time) => "the time must be finite and above zero",
        Simulation { runs: 0, .. } => "a simulation needs at least one run",
        Simulation { rules, .. } if rules.is_empty() && rated.is_empty() => {
            return Err(Diagnostic::error("no rule has a `@Rate`").with_help(help()));
        }
        _ => {
            let idle = unrated.iter().map(|rule| rule.blame("has no `@Rate`, so it never fires"));
            let partial = rated.iter().filter(|rule| rule.updated.is_some() || rule.disappeared.is_some());
            let warnings = idle.chain(partial.map(|rule| rule.blame("runs only its first job in a simulation")));
            return Ok(warnings.map(|warning| warning.with_severity(Severity::Warning)).collect());
        }
    };
    Err(Diagnostic::error(fault))
}

fn is_positive(number: f64) -> bool {
    number > 0.0 && number.is_finite()
}

impl Run {
    /// The next activation and its time.
    fn draw(&mut self) -> Result<Option<(Present, f64)>> {
        if self.race.rate().is_infinite() {
            return Err(self.out_of_range("the sum of the rates", "lower"));
        }
        Ok(self.race.draw(&mut self.agenda.interpreter.random).map(|(winner, delay)| (winner, self.time + delay)))
    }

    fn fire(&mut self, winner: Present, time: f64) -> Result<()> {
        if time.is_infinite() {
            return Err(self.out_of_range("the time", "raise"));
        }
        self.wait_until(time);
        self.step += 1;
        self.agenda.step(winner).and_then(|()| self.catch_up()).map_err(|mut error| {
            if let Error::Job(cause) | Error::Steps(cause) | Error::Engine(retemesh_engine::Error::Failed(cause)) =
                &mut error
            {
                cause.message += &format!(" (run {}, step {})", self.number, self.step);
            }
            error
        })
    }

    /// A running mean, in which a count that never changes stays exact.
    fn wait_until(&mut self, time: f64) {
        if time > self.time {
            let share = (time - self.time) / time;
            self.means.iter_mut().zip(&self.counts).for_each(|(mean, &count)| *mean += (count as f64 - *mean) * share);
            self.time = time;
        }
    }

    fn catch_up(&mut self) -> Result<()> {
        self.agenda.events().for_each(|event| self.race.follow(event));
        for (count, &probe) in self.counts.iter_mut().zip(&self.probes) {
            *count = self.agenda.world.model.engine.engine.count(probe)?;
        }
        Ok(())
    }

    fn moment(&self, fired: Option<Present>) -> Moment<'_> {
        Moment {
            step: self.step,
            time: self.time,
            rule: fired.map(|fired| &*self.agenda.rules[fired.rule as usize].rule.name),
            counts: &self.counts,
            printed: self.agenda.interpreter.withheld.as_deref().unwrap_or_default(),
        }
    }

    fn out_of_range(&self, what: &str, verb: &str) -> Error {
        let message = format!("{what} is too large for a 64-bit float (run {}, step {})", self.number, self.step + 1);
        Error::input(Diagnostic::error(message).with_help(format!("{verb} all rates by one factor")))
    }
}
