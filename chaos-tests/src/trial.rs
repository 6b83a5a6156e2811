//! One scenario, played on one engine.

use std::sync::Arc;

use retemesh_engine::{Engine, Error, Limits, Savepoint, Severity, Strategy};

use crate::dice::Dice;
use crate::print::{self, changes_line, transaction};
use crate::query::{Question, Subscription};
use crate::scenario::{Scenario, Step};
use crate::seeds::catching;
use crate::simulator::Simulator;

/// How much of a file or of the log a failure prints.
const PRINTED_BYTES: usize = 40_000;

/// How a scenario is played.
#[derive(Clone, Copy)]
pub struct Trial {
    pub containers: Containers,
    /// Each query takes one of these.
    pub strategies: &'static [Strategy],
    /// The chance in percent, after each step, that queries are installed, and the same that one is dropped.
    pub churn: usize,
}

#[derive(Clone, Copy)]
pub enum Containers {
    /// The head and up to 4 workers, with every packet's delay up to the seed.
    Simulated { least_workers: usize },
    /// 2 to 5. A seed decides all but their timing.
    Threads,
    /// The head alone, which needs no driver.
    One,
}

impl Trial {
    /// An error tells what went wrong, and how to get there.
    pub fn play(self, scenario: &Scenario, dice: &mut Dice) -> Result<(), String> {
        let (files, mut log) = (files(scenario, dice), Vec::new());
        let outcome = catching(|| Run::start(self, scenario, &files, dice, &mut log)?.finish());
        outcome.map_err(|failure| with_evidence(failure, files, &log))
    }
}

/// Each with its name, and the patterns last.
pub type Files = [(&'static str, String); 3];

pub fn files(scenario: &Scenario, dice: &mut Dice) -> Files {
    let loaded = &scenario.versions[0].model;
    [
        ("chaos.ecore", print::ecore(&loaded.metamodel)),
        ("chaos.xmi", print::xmi(loaded)),
        ("chaos.vql", print::vql(&scenario.patterns, dice)),
    ]
}

/// Far above what any scenario needs, and low enough to end a runaway soon.
pub fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.work = 50_000_000;
    limits
}

pub fn with_evidence(failure: String, files: Files, log: &[String]) -> String {
    files.into_iter().chain([("log", log.join("\n"))]).fold(failure, |report, (name, text)| {
        let end = text.floor_char_boundary(PRINTED_BYTES);
        format!("{report}\n--- {name}\n{}{}", &text[..end], if end < text.len() { "..." } else { "" })
    })
}

struct Run<'a> {
    trial: Trial,
    scenario: &'a Scenario,
    dice: &'a mut Dice,
    /// What was done. The lines that start with `[` make a changes file.
    log: &'a mut Vec<String>,
    engine: Engine,
    simulator: Arc<Simulator>,
    subscriptions: Vec<Subscription>,
    savepoints: Vec<Savepoint>,
    version: usize,
}

impl<'a> Run<'a> {
    fn start(
        trial: Trial,
        scenario: &'a Scenario,
        files: &[(&str, String)],
        dice: &'a mut Dice,
        log: &'a mut Vec<String>,
    ) -> Result<Self, String> {
        let builder = files.iter().fold(Engine::builder().limits(limits()), |it, (name, text)| it.text(*name, text));
        let simulator = Simulator::new(dice.fork());
        let builder = match trial.containers {
            Containers::Simulated { least_workers } => {
                let workers = dice.between(least_workers..=4);
                let head_holds_shard = workers == 0 || dice.percent(50);
                log.push(format!("{workers} simulated workers; the head holds a shard: {head_holds_shard}"));
                builder.containers(1).cluster(simulator.cluster(workers as u32, head_holds_shard))
            }
            Containers::One => builder.containers(1),
            Containers::Threads => {
                let threads = dice.between(2..=5);
                log.push(format!("{threads} threads"));
                builder.containers(threads)
            }
        };
        let engine = builder.build().map_err(|error| match error {
            Error::Input(mut diagnostics) => {
                diagnostics.retain(|diagnostic| diagnostic.severity == Severity::Error);
                format!("build: {}", Error::Input(diagnostics))
            }
            _ => format!("build: {error}"),
        })?;
        let (subscriptions, savepoints) = Default::default();
        Ok(Self { trial, scenario, dice, log, engine, simulator, subscriptions, savepoints, version: 0 })
    }

    fn finish(mut self) -> Result<(), String> {
        let patterns = self.scenario.patterns.len();
        let share = if self.trial.churn == 0 { 100 } else { self.dice.pick(&[0, 20, 60, 100, 100]) };
        let first = (0..patterns).filter(|_| self.dice.percent(share)).collect();
        self.install(first)?;
        for step in &self.scenario.steps {
            self.perform(step)?;
            self.check()?;
            if self.dice.percent(self.trial.churn) {
                let late = (0..self.dice.between(1..=3)).map(|_| self.dice.below(patterns)).collect();
                self.install(late)?;
            }
            if self.dice.percent(self.trial.churn) && !self.subscriptions.is_empty() {
                self.uninstall_any()?;
                self.check()?;
            }
        }
        assert!(self.engine.explain_network().is_ok_and(|it| it.nodes.iter().all(|node| node.rows.is_some())));
        while !self.subscriptions.is_empty() {
            self.uninstall_any()?;
        }
        match self.engine.memory() {
            memory if memory.iter().all(|&bytes| bytes == 0) => Ok(()),
            memory => Err(format!("memory is left with no query installed: {memory:?}")),
        }
    }

    fn perform(&mut self, step: &Step) -> Result<(), String> {
        let outcome = match step {
            Step::Apply(edits) => {
                self.log.push(format!("version {}:\n{}", self.version + 1, changes_line(edits)));
                self.engine.apply(&transaction(edits))
            }
            Step::Reject(edits, position) => {
                self.log.push(format!("to be rejected: {}", changes_line(edits)));
                return match self.engine.apply(&transaction(edits)) {
                    Err(Error::Rejected(rejection)) if rejection.operation == *position => Ok(()),
                    outcome => Err(format!("operation {position} should be rejected, but: {outcome:?}")),
                };
            }
            Step::Savepoint => {
                self.log.push("savepoint".into());
                self.savepoints.push(self.engine.savepoint());
                return Ok(());
            }
            Step::RollBack => {
                self.log.push(format!("version {}: roll back", self.version + 1));
                self.engine.roll_back(self.savepoints.pop().expect("there is a savepoint"))
            }
            Step::Release => {
                self.log.push("release".into());
                self.engine.release(self.savepoints.pop().expect("there is a savepoint"));
                return Ok(());
            }
        };
        self.version += 1;
        match outcome {
            Ok(version) if version == self.version as u64 => Ok(()),
            outcome => Err(format!("the step should give version {}, but: {outcome:?}", self.version)),
        }
    }

    /// In one round or one by one.
    fn install(&mut self, mut patterns: Vec<usize>) -> Result<(), String> {
        self.dice.shuffle(&mut patterns);
        let at_once = if self.dice.percent(50) { patterns.len().max(1) } else { 1 };
        for batch in patterns.chunks(at_once) {
            let draw = |&pattern: &usize| {
                let strategy = self.dice.pick(self.trial.strategies);
                Question::draw(self.dice, self.scenario, pattern, strategy)
            };
            let questions: Vec<Question> = batch.iter().map(draw).collect();
            let descriptions: Vec<String> = questions.iter().map(Question::to_string).collect();
            self.log.push(format!("install {}", descriptions.join(", ")));
            let ids = match &questions[..] {
                [question] => self.engine.install(question.query()).map(|id| vec![id]),
                _ => self.engine.install_all(questions.iter().map(Question::query).collect::<Vec<_>>()),
            };
            let ids = ids.map_err(|error| format!("install: {error}"))?;
            self.simulator.check_quiet()?;
            let subscribe = |(id, question)| Subscription::new(id, question, self.scenario, self.version);
            self.subscriptions.extend(ids.into_iter().zip(questions).map(subscribe));
        }
        self.check()
    }

    fn uninstall_any(&mut self) -> Result<(), String> {
        let subscription = self.subscriptions.swap_remove(self.dice.below(self.subscriptions.len()));
        self.log.push(format!("uninstall {}", subscription.question));
        self.engine.uninstall(subscription.id).map_err(|error| format!("uninstall: {error}"))?;
        self.simulator.check_quiet()
    }

    fn check(&mut self) -> Result<(), String> {
        self.simulator.check_quiet()?;
        let got = (self.engine.version() as usize, self.engine.object_count());
        let right = (self.version, self.scenario.versions[self.version].model.objects.len());
        if got != right {
            return Err(format!("the version and the number of objects are {got:?}, not {right:?}"));
        }
        for subscription in &mut self.subscriptions {
            let outcome = subscription.check(&mut self.engine, self.scenario, self.dice);
            outcome.map_err(|failure| format!("{} at version {}: {failure}", subscription.question, self.version))?;
            self.simulator.check_quiet()?;
        }
        Ok(())
    }
}
