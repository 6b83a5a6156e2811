//! Which activations of rules have fired. It commits with the firings, so a trigger that restarts repeats none.
//!
//! **This type is stored.**

use std::collections::BTreeMap;

use retemesh_types::Value;
use retemesh_types::write::Mark;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    /// By rule and match, the [fingerprint](Mark::fingerprint).
    pub fired: BTreeMap<String, BTreeMap<Vec<Value>, u64>>,
    /// The highest number in a key that a rule has made up.
    pub created: u64,
}

impl Progress {
    pub(crate) fn advance(&mut self, marks: Vec<Mark>, created: u64) {
        self.created = self.created.max(created);
        for Mark { rule, values, fingerprint } in marks {
            if let Some(fingerprint) = fingerprint {
                self.fired.entry(rule).or_default().insert(values, fingerprint);
            } else if let Some(matches) = self.fired.get_mut(&rule)
                && matches.remove(&values).is_some()
                && matches.is_empty()
            {
                self.fired.remove(&rule);
            }
        }
    }
}
