//! What a check finds.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::HashMap;
use retemesh_types::validation::{Finding, Findings};
use retemesh_types::{Diagnostic, Value, counted};

use super::{Constraint, Level};

/// The violations at one version.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The version that was checked.
    pub version: u64,
    /// All that were not skipped, in the order of their files.
    pub constraints: Vec<Arc<Constraint>>,
    /// In the order of the model's files and lines, then of the constraints, then of the keys. Those at no object of a
    /// file come last.
    pub violations: Vec<Violation>,
    /// The names of the model's files.
    pub files: Vec<Arc<str>>,
    /// What is suspect about the annotations and, on a cluster, the expressions that have failed.
    pub warnings: Vec<Diagnostic>,
    #[cfg_attr(not(feature = "cluster"), expect(dead_code))]
    pub(super) stamp: u64,
}

/// One key for which the pattern of a constraint has a match.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// What is violated.
    pub constraint: Arc<Constraint>,
    /// A value for each parameter of the constraint's key.
    pub key: Vec<Value>,
    /// With the values that it quotes, from the first of the key's matches.
    pub message: String,
    /// That of the first object of the key that was loaded from a file.
    pub file: Option<Arc<str>>,
    /// Where the start tag of that object begins, from 1.
    pub line: Option<u32>,
}

impl Report {
    pub(super) fn of(Findings { version, stamp, constraints, files, warnings, violations }: Findings) -> Self {
        let constraints: Vec<_> = constraints.into_iter().map(Arc::new).collect();
        let files: Vec<Arc<str>> = files.into_iter().map(Arc::from).collect();
        let violations = violations.into_iter().map(|Finding { constraint, key, message, file, line }| {
            let file = file.map(|file| Arc::clone(&files[file as usize]));
            Violation { constraint: Arc::clone(&constraints[constraint as usize]), key, message, file, line }
        });
        Self { version, violations: violations.collect(), constraints, files, warnings, stamp }
    }

    /// Whether every constraint was checked, and no violation is as grave as `threshold`.
    pub fn passes(&self, threshold: Level) -> bool {
        self.failures().next().is_none() && self.violations.iter().all(|it| it.constraint.severity < threshold)
    }

    /// Why constraints could not be checked: a faulty annotation, or a pattern that is disabled or has passed a limit.
    pub fn failures(&self) -> impl Iterator<Item = &Diagnostic> {
        self.constraints.iter().flat_map(|constraint| &constraint.failures)
    }

    /// The counts as a sentence, such as `2 errors, 1 warning`.
    pub fn summary(&self) -> String {
        let of_level = |level: Level| {
            let count = self.violations.iter().filter(|violation| violation.constraint.severity == level).count();
            (count > 0).then(|| counted(count as u64, level.name()))
        };
        let found = Level::ALL.into_iter().filter_map(of_level).collect::<Vec<_>>().join(", ");
        let constraints = counted(self.constraints.len() as u64, "constraint");
        match self.constraints.iter().filter(|constraint| !constraint.failures.is_empty()).count() {
            0 if found.is_empty() => format!("no violation of {constraints}"),
            0 => found,
            failed if found.is_empty() => format!("{failed} of {constraints} could not be checked"),
            failed => format!("{found}; {failed} of {constraints} could not be checked"),
        }
    }

    /// A name for each constraint that no other has: `p`, and then `p/2`.
    pub(super) fn distinct_names(&self) -> Vec<String> {
        let mut counts = HashMap::<&str, usize>::new();
        let names = self.constraints.iter().map(|constraint| {
            match *counts.entry(&constraint.name).and_modify(|count| *count += 1).or_insert(1) {
                1 => constraint.name.clone(),
                count => format!("{}/{count}", constraint.name),
            }
        });
        names.collect()
    }

    /// Each violation with the position of its constraint. One that a caller took from elsewhere is left out.
    pub(super) fn by_position(&self) -> impl Iterator<Item = (usize, &Violation)> {
        let positions: HashMap<_, _> = self.constraints.iter().map(Arc::as_ptr).zip(0..).collect();
        self.violations.iter().filter_map(move |it| Some((*positions.get(&Arc::as_ptr(&it.constraint))?, it)))
    }
}

impl Violation {
    /// The values of the key, with commas between them.
    pub(super) fn key_text(&self) -> Cow<'_, str> {
        match &self.key[..] {
            [Value::Object(key)] => (&**key).into(),
            values => values.iter().map(Value::to_string).collect::<Vec<_>>().join(", ").into(),
        }
    }
}
