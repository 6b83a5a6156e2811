//! What a watcher has been told so far, and so what is news to it.

use std::collections::HashMap;
use std::sync::Arc;

use retemesh_types::query::{Delta, Detail};

use crate::{Diagnostic, PatternInfo, Query, Row, Update};

/// An update as the leader sent it.
pub struct Message {
    pub version: u64,
    pub count: u64,
    pub pattern: Option<PatternInfo>,
    pub is_full: bool,
    pub added: Vec<Row>,
    pub removed: Vec<Row>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Default)]
pub struct Fold {
    /// False for a query that is only counted.
    lists_rows: bool,
    version: Option<u64>,
    /// The cluster whose version that is, if it is known.
    cluster: Option<u128>,
    /// Of the last message.
    pattern: Option<Arc<PatternInfo>>,
    /// Unknown until there has been a full message, and once they have been more than `most_matches`.
    matches: Option<Matches>,
    most_matches: usize,
    warnings: Vec<Diagnostic>,
    /// A change did not fit, so only a full message will do.
    is_lost: bool,
}

impl Fold {
    pub fn new(query: &Query, version: Option<u64>) -> Self {
        Self { lists_rows: query.detail != Detail::Count, version, most_matches: usize::MAX, ..Self::default() }
    }

    pub fn relayed(self, cluster: Option<u128>, most_matches: usize) -> Self {
        Self { cluster, most_matches, ..self }
    }

    /// The version since which this cluster may be asked for the change.
    pub fn resume_in(&self, cluster: u128) -> Option<u64> {
        self.version.filter(|_| !self.is_lost && self.cluster.is_none_or(|known| known == cluster))
    }

    /// The news in a message, if any. An error says what is wrong with the message, and nothing of it is taken in.
    pub fn take_in(&mut self, cluster: u128, mut message: Message) -> Result<Option<Update>, &'static str> {
        let pattern = message.pattern.take().map(Arc::new).or_else(|| self.pattern.clone());
        let pattern = pattern.ok_or("a change of no pattern")?;
        let is_comparable = self.version.is_some_and(|last| last <= message.version)
            && self.cluster.is_none_or(|known| known == cluster)
            && self.pattern.as_ref().is_none_or(|old| old.parameters == pattern.parameters);
        let Message { version, count, is_full, added, removed, mut warnings, .. } = message;
        let mut update =
            Update { version, count, pattern, is_full, added, removed, warnings: warnings.clone(), cluster };
        if is_full {
            if !self.is_whole(update.added.len(), count) {
                return Err("other rows than it had announced");
            }
            self.replace(&mut update, is_comparable);
            std::mem::swap(&mut self.warnings, &mut warnings);
            update.warnings.retain(|warning| !warnings.contains(warning));
        } else {
            self.is_lost |= !is_comparable || !self.fits(&update);
            if self.is_lost {
                return Err("a change that does not fit the matches before it");
            }
            self.matches.iter_mut().for_each(|matches| matches.change(&update.removed, &update.added));
            self.matches.take_if(|matches| matches.length > self.most_matches);
        }
        let is_news = update.is_full || self.version != Some(version);
        (self.version, self.cluster) = (Some(version), Some(cluster));
        (self.pattern, self.is_lost) = (Some(Arc::clone(&update.pattern)), false);
        Ok(is_news.then_some(update))
    }

    /// Takes the rows of a full update as the matches, and turns it into the net change if that can be told.
    fn replace(&mut self, update: &mut Update, is_comparable: bool) {
        let is_later = self.version != Some(update.version);
        let mut matches = (update.added.len() <= self.most_matches).then(Matches::default);
        matches.iter_mut().for_each(|matches| matches.change(&[], &update.added));
        match std::mem::replace(&mut self.matches, matches) {
            Some(before) if is_comparable => {
                let Delta { added, removed, .. } = Delta::between(before.into_sorted(), update.added.clone());
                if is_later || (added.is_empty() && removed.is_empty()) {
                    (update.is_full, update.added, update.removed) = (false, added, removed);
                }
            }
            // The watcher has this very version already.
            None if is_comparable && !is_later && self.cluster.is_some() => update.is_full = false,
            _ => {}
        }
    }

    fn fits(&self, change: &Update) -> bool {
        let is_empty = change.added.is_empty() && change.removed.is_empty();
        (is_empty || self.version != Some(change.version))
            && self.matches.as_ref().is_none_or(|matches| {
                matches.holds(&change.removed)
                    && self.is_whole(matches.length + change.added.len() - change.removed.len(), change.count)
            })
    }

    fn is_whole(&self, rows: usize, count: u64) -> bool {
        rows as u64 == if self.lists_rows { count } else { 0 }
    }
}

/// Rows with their multiplicities: two matches can look alike, as with literals of one name in two enums.
#[derive(Default)]
struct Matches {
    rows: HashMap<Row, usize>,
    length: usize,
}

impl Matches {
    fn holds(&self, sorted: &[Row]) -> bool {
        sorted.len() <= self.length
            && sorted.chunk_by(Row::eq).all(|alike| self.rows.get(&alike[0]).is_some_and(|held| *held >= alike.len()))
    }

    fn change(&mut self, removed: &[Row], added: &[Row]) {
        for row in removed {
            if let Some((row, held @ 2..)) = self.rows.remove_entry(row) {
                self.rows.insert(row, held - 1);
            }
        }
        added.iter().for_each(|row| *self.rows.entry(row.clone()).or_default() += 1);
        self.length = self.length + added.len() - removed.len();
    }

    fn into_sorted(self) -> Vec<Row> {
        let mut rows: Vec<_> = self.rows.into_iter().flat_map(|(row, held)| std::iter::repeat_n(row, held)).collect();
        rows.sort_unstable();
        rows
    }
}
