//! What a client is told about a query at one version.

use std::collections::BTreeMap;
use std::sync::Arc;

use retemesh_engine::Error;
use retemesh_engine::cluster::Found;
use retemesh_types::Diagnostic;
use retemesh_types::query::{Delta, PatternInfo, Row};
use retemesh_types::service::Refusal;

#[derive(Clone, Debug)]
pub struct Update {
    pub version: u64,
    pub count: u64,
    pub pattern: Arc<PatternInfo>,
    pub rows: Rows,
    pub warnings: Vec<Diagnostic>,
}

/// Shared, since many watchers get the same. There are none where matches are only counted.
#[derive(Clone, Debug)]
pub enum Rows {
    All(Arc<Vec<Row>>),
    /// Since the watcher's last version, round by round. See [`net`].
    Changes(Vec<Arc<Delta>>),
}

impl Update {
    pub fn found(version: u64, Found { pattern, count, rows, warnings }: Found) -> Self {
        Self { version, count, pattern: Arc::new(pattern), rows: Rows::All(Arc::new(rows)), warnings }
    }
}

/// The change that consecutive changes come to.
pub fn net(changes: &[Arc<Delta>]) -> Arc<Delta> {
    if let [only] = changes {
        return Arc::clone(only);
    }
    let mut weights: BTreeMap<&Row, i64> = BTreeMap::new();
    for delta in changes {
        delta.added.iter().for_each(|row| *weights.entry(row).or_default() += 1);
        delta.removed.iter().for_each(|row| *weights.entry(row).or_default() -= 1);
    }
    let mut delta = Delta::default();
    for (row, weight) in weights {
        let side = if weight > 0 { &mut delta.added } else { &mut delta.removed };
        side.extend(std::iter::repeat_n(row, weight.unsigned_abs() as usize).cloned());
    }
    Arc::new(delta)
}

/// An engine's error, for a client.
pub fn refusal(error: Error) -> Refusal {
    match error {
        Error::Input(diagnostics) => Refusal::Input(diagnostics),
        Error::Failed(diagnostic) => Refusal::Failed(diagnostic),
        other => Refusal::Unavailable(other.to_string()),
    }
}
