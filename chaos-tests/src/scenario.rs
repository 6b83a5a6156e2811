//! A model, what happens to it, patterns, and their right matches at every version.

use std::ops::Range;

use crate::oracle::{Oracle, TooLarge};
use crate::plain::model::{Edit, Model};
use crate::plain::pattern::Pattern;

#[derive(Clone, Debug)]
pub enum Step {
    Apply(Vec<Edit>),
    /// A transaction, and the position of its first illegal edit.
    Reject(Vec<Edit>, usize),
    Savepoint,
    /// To the latest savepoint, which ends it.
    RollBack,
    Release,
}

/// Steps, and the versions that they lead to.
pub struct History {
    steps: Vec<Step>,
    versions: Vec<Model>,
    savepoints: Vec<usize>,
}

impl History {
    pub fn new(loaded: Model) -> Self {
        Self { steps: Vec::new(), versions: vec![loaded], savepoints: Vec::new() }
    }

    pub fn latest(&self) -> &Model {
        &self.versions[self.versions.len() - 1]
    }

    pub fn has_savepoint(&self) -> bool {
        !self.savepoints.is_empty()
    }

    pub fn push(&mut self, step: Step) {
        match &step {
            Step::Apply(edits) => {
                let mut model = self.latest().clone();
                edits.iter().for_each(|edit| model.apply(edit));
                model.delete_orphans();
                self.versions.push(model);
            }
            Step::Reject(..) => {}
            Step::Savepoint => self.savepoints.push(self.versions.len() - 1),
            Step::RollBack => {
                let version = self.savepoints.pop().expect("there is a savepoint");
                self.versions.push(self.versions[version].clone());
            }
            Step::Release => drop(self.savepoints.pop()),
        }
        self.steps.push(step);
    }
}

pub struct Scenario {
    pub steps: Vec<Step>,
    pub patterns: Vec<Pattern>,
    pub versions: Vec<Oracle>,
}

impl Scenario {
    pub fn new(history: History, budget: usize) -> Self {
        let versions = history.versions.into_iter().map(|model| Oracle::new(model, budget)).collect();
        Self { steps: history.steps, patterns: Vec::new(), versions }
    }

    /// Evaluates the last group of patterns at every version. Returns the most passes that it took.
    pub fn evaluate(&mut self, group: Range<usize>) -> Result<usize, TooLarge> {
        let mut versions = self.versions.iter_mut().rev();
        versions.try_fold(0, |most, version| Ok(most.max(version.evaluate(&self.patterns, group.clone())?)))
    }

    /// How many versions change the matches of the pattern.
    pub fn changes(&self, pattern: usize) -> usize {
        self.versions.windows(2).filter(|pair| pair[0].matches[pattern] != pair[1].matches[pattern]).count()
    }
}
