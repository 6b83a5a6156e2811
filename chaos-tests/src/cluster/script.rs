//! A scenario as the writes of one client, each with what must come of it.

use retemesh_engine::Limits;
use retemesh_model::gather_text;
use retemesh_types::write::{Command, Existing, Load, Outcome};

use crate::dice::Dice;
use crate::print::transaction;
use crate::scenario::{Scenario, Step};

pub struct Line {
    pub command: Command,
    /// The cluster's version after it.
    pub version: u64,
    /// The position of the illegal edit in its last transaction.
    rejected_at: Option<usize>,
}

pub struct Script {
    pub lines: Vec<Line>,
    /// For each version of the cluster, that of the scenario. A load takes a version and leaves the matches as they are.
    pub versions: Vec<usize>,
}

impl Line {
    pub fn check(&self, outcome: &Outcome) -> Result<(), String> {
        let got = match outcome {
            Outcome::Applied { version, rejection, .. } => Some((*version, rejection.as_ref().map(|it| it.operation))),
            Outcome::Loaded { version, .. } => Some((*version, None)),
            _ => None,
        };
        if got == Some((self.version, self.rejected_at)) {
            return Ok(());
        }
        Err(format!("a write should give version {} and rejection {:?}: {outcome:?}", self.version, self.rejected_at))
    }
}

impl Script {
    /// `files` are the scenario's, with the patterns last.
    pub fn new(scenario: &Scenario, files: &[(&str, String)], dice: &mut Dice) -> Self {
        let mut script = Self { lines: Vec::new(), versions: vec![0] };
        script.load(files, false);
        let mut patterns = files[files.len() - 1].clone();
        for step in &scenario.steps {
            match dice.below(60) {
                0 => script.load(&[patterns.clone()], false),
                1 => {
                    patterns.1.push_str("\n// changed");
                    script.load(&[patterns.clone()], true);
                }
                2 => {
                    let no_objects = r#"<xmi:XMI xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI"/>"#;
                    script.load(&[(&format!("empty{}.xmi", script.lines.len()), no_objects.into())], true);
                }
                _ => {}
            }
            script.apply(step, dice.percent(20));
        }
        script
    }

    pub fn last_version(&self) -> u64 {
        self.versions.len() as u64 - 1
    }

    fn load(&mut self, files: &[(&str, String)], takes_a_version: bool) {
        let files = files.iter().map(|(name, text)| gather_text(name, text).expect("its ending is known")).collect();
        let load = Load { files, existing: Existing::Replace, lenient: false, limits: Limits::default() };
        self.versions.extend(self.versions.last().copied().filter(|_| takes_a_version));
        self.lines.push(Line { command: Command::Load(load), version: self.last_version(), rejected_at: None });
    }

    fn apply(&mut self, step: &Step, joins_the_last: bool) {
        let (edits, rejected_at) = match step {
            Step::Apply(edits) => (edits, None),
            Step::Reject(edits, position) => (edits, Some(*position)),
            Step::Savepoint | Step::RollBack | Step::Release => unreachable!("a cluster has no savepoints"),
        };
        self.versions.extend(self.versions.last().map(|last| last + 1).filter(|_| rejected_at.is_none()));
        let is_open = |line: &mut Line| line.rejected_at.is_none() && matches!(line.command, Command::Apply { .. });
        let mut transactions = match self.lines.pop_if(|line| joins_the_last && is_open(line)) {
            Some(Line { command: Command::Apply { transactions, .. }, .. }) => transactions,
            _ => Vec::new(),
        };
        transactions.push(transaction(edits));
        let command = Command::Apply { transactions, if_version: None };
        self.lines.push(Line { command, version: self.last_version(), rejected_at });
    }
}
