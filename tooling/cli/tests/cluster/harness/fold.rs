//! Gathers the matches that a stream of deltas describes, and checks that it has no gap and no repeat.

use std::collections::BTreeSet;

use serde_json::Value as Json;

use super::{Cluster, Process, json};

#[derive(Debug, Default, PartialEq)]
pub struct Fold {
    pub version: Option<u64>,
    /// Each as JSON.
    pub rows: BTreeSet<String>,
}

impl Fold {
    /// Takes in one line of `jsonl` results.
    pub fn add(&mut self, line: &Json) {
        let rows = |field: &str| line[field].as_array().unwrap().iter().map(Json::to_string);
        let version = line["version"].as_u64();
        if line.get("matches").is_some() {
            assert_eq!(line["reset"] == true, self.version.is_some(), "only a later full set is marked: {line}");
            assert!(version >= self.version, "after version {:?}: {line}", self.version);
            self.rows = rows("matches").collect();
        } else {
            assert!(version > self.version, "after version {:?}: {line}", self.version);
            rows("added").for_each(|row| assert!(!self.rows.contains(&row), "{row} is there already: {line}"));
            rows("removed").for_each(|row| assert!(self.rows.remove(&row), "{row} is not there: {line}"));
            self.rows.extend(rows("added"));
        }
        assert_eq!(line["count"], self.rows.len(), "{line}");
        self.version = version;
    }
}

/// A `retemesh watch` that has printed its first matches.
pub struct Watcher {
    pub pattern: String,
    pub fold: Fold,
    /// All that was read so far.
    pub lines: Vec<String>,
    process: Process,
}

impl Watcher {
    pub fn start(cluster: &Cluster, pattern: &str) -> Self {
        let process = cluster.spawn(&format!("watch {pattern} --format jsonl"));
        let mut watcher = Self { pattern: pattern.into(), fold: Fold::default(), lines: Vec::new(), process };
        watcher.read_to(0);
        watcher
    }

    #[track_caller]
    pub fn read_to(&mut self, version: u64) {
        while self.fold.version < Some(version) {
            let line = self.process.line();
            self.fold.add(&json(&line));
            self.lines.push(line);
        }
    }

    /// Checks that the folded deltas come to equal a fresh query.
    #[track_caller]
    pub fn agrees_with(&mut self, cluster: &Cluster) {
        let mut fresh = Fold::default();
        fresh.add(&json(&cluster.run(&format!("query {} --format jsonl", self.pattern)).results()));
        self.read_to(fresh.version.unwrap());
        assert_eq!(self.fold, fresh);
    }
}
