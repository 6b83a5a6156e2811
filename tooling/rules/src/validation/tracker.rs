//! What came and went between reports.

use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use super::{Report, Violation};

/// Remembers the violations of the last report.
#[derive(Clone, Debug, Default)]
pub struct Tracker {
    known: Vec<Violation>,
}

/// The difference between two reports. A violation whose message has changed is in both lists.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// The violations that came.
    pub added: Vec<Violation>,
    /// Those that went, as they were last reported.
    pub removed: Vec<Violation>,
}

impl Tracker {
    /// One that knows no violation, so that all of its first report's are added.
    pub fn new() -> Self {
        Self::default()
    }

    /// What has changed since the last report, which may be of another engine. A line that alone has changed does not
    /// count. Nor do the violations of a constraint go while it cannot be checked.
    pub fn update(&mut self, report: &Report) -> Changes {
        let unchecked = report.constraints.iter().filter(|constraint| !constraint.failures.is_empty());
        let unchecked: HashSet<_> = unchecked.map(|constraint| &constraint.name).collect();
        let (added, gone) = difference(&report.violations, &self.known, |violation| {
            let Violation { constraint, key, message, .. } = violation;
            Some((&constraint.name, constraint.severity, key, message))
        });
        let (kept, removed): (Vec<_>, _) =
            gone.into_iter().cloned().partition(|it| unchecked.contains(&it.constraint.name));
        let added = added.into_iter().cloned().collect();
        self.known = report.violations.iter().cloned().chain(kept).collect();
        Changes { added, removed }
    }
}

/// What is left of two lists when violations with the same identity cancel one for one. One without never does.
pub(super) fn difference<'a, K: Hash + Eq>(
    new: &'a [Violation],
    old: &'a [Violation],
    identity: impl Fn(&'a Violation) -> Option<K>,
) -> (Vec<&'a Violation>, Vec<&'a Violation>) {
    let mut unmatched = HashMap::<K, usize>::new();
    old.iter().filter_map(&identity).for_each(|identity| *unmatched.entry(identity).or_default() += 1);
    let mut take =
        |identity: K| unmatched.get_mut(&identity).filter(|count| **count > 0).map(|count| *count -= 1).is_some();
    let added = new.iter().filter(|violation| !identity(violation).is_some_and(&mut take)).collect();
    (added, old.iter().filter(|violation| identity(violation).is_none_or(&mut take)).collect())
}
