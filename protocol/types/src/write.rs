//! What changes a cluster's state, and what comes of it.
//!
//! **These types are stored**: a [`Write`] in the log, and an [`Outcome`] in snapshots. So are the types within them.
//! Variants may be added at the end of an enum. Any other change needs a new format version, with a migration.

use serde::{Deserialize, Serialize};

use crate::{Diagnostic, Limits, Rejection, Trace, Transaction, Value};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Write {
    pub ticket: Ticket,
    pub trace: Option<Trace>,
    pub command: Command,
}

impl Write {
    /// The client encodes a write, and the log keeps those very bytes.
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("every sequence in a write knows its length")
    }

    pub fn decode(bytes: &[u8]) -> Result<Write, String> {
        match postcard::take_from_bytes(bytes) {
            Ok((write, [])) => Ok(write),
            Ok((_, rest)) => Err(format!("{} bytes follow the write", rest.len())),
            Err(error) => Err(format!("the write is malformed: {error}")),
        }
    }
}

/// Makes a write apply once, however often it is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ticket {
    /// Random.
    pub client: u128,
    /// Another for each of the client's writes.
    pub sequence: u64,
    /// The client will never again send a write with a lower sequence number, so their outcomes can be forgotten.
    pub settled: u64,
    /// A position that the cluster had reached before this write was first sent. The position counts applied writes.
    ///
    /// Only so many clients are remembered. If one that wrote after `since` has been forgotten, this may be its retry.
    pub since: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Command {
    /// Applies transactions in order, each with a version of its own, up to the first that is rejected.
    Apply { transactions: Vec<Transaction>, if_version: Option<u64> },
    /// A [`Command::Load`] in older logs. Nothing is noted of how its models were read, since older images lack that.
    UnnotedLoad(Load),
    /// Removes pattern files, each named by its path or an ending of it, or by a pattern in it.
    RemovePatterns(Vec<String>),
    /// Whole or not at all.
    Fire(Firing),
    /// Whole or not at all.
    Unload(Unload),
    /// Whole or not at all.
    Load(Load),
}

/// The removal of files of any kind.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unload {
    /// Each is the path of a file, or else an ending of one, or else a folder. With `/` at its end, it is a folder.
    pub names: Vec<String>,
    /// Where relative paths start.
    pub folder: String,
    /// What comes in the same step, as when a file was renamed.
    pub load: Option<Load>,
}

/// One step of a trigger: a transaction, and the progress of the rules that goes with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Firing {
    pub if_version: u64,
    /// `None` if there is only progress, which takes no version.
    pub transaction: Option<Transaction>,
    pub marks: Vec<Mark>,
    /// The highest number in a key that the rules have made up.
    pub created: u64,
}

/// An activation that has fired, or has become inactive.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mark {
    pub rule: String,
    pub values: Vec<Value>,
    /// A hash of the attributes that its objects had when it fired. `None` if it is inactive.
    pub fingerprint: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Load {
    pub files: Vec<File>,
    pub existing: Existing,
    pub lenient: bool,
    /// They travel with the files, so that every replica reads them alike.
    pub limits: Limits,
}

/// What becomes of a file of which the cluster has a version already.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Existing {
    /// The load fails, unless the file is a metamodel or has patterns, and is unchanged.
    Refuse,
    /// Patterns are replaced, and a metamodel or a model that has changed fails the load. Older logs have this.
    ReplacePatterns,
    /// A metamodel or a model stays as it is in the cluster, and patterns are replaced.
    KeepModel,
    /// Any file is replaced. A metamodel that is in use may only add to its earlier version.
    Replace,
}

/// A user's file, which no coordinator can open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct File {
    /// What messages call it.
    pub name: String,
    /// Where it was, for its relative URIs and to know it again.
    pub path: String,
    pub kind: FileKind,
    /// What a user names must load. What merely lies in a folder may be skipped.
    pub in_folder: bool,
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

/// As a cluster knows a file, however its path was spelt: without `.`, `..` and doubled slashes.
pub fn normal_path(path: &str) -> String {
    let mut segments = Vec::new();
    for segment in path.split('/') {
        match segment {
            "" | "." => {}
            ".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    format!("/{}", segments.join("/"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FileKind {
    Metamodel,
    Patterns,
    Model,
}

impl FileKind {
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            FileKind::Metamodel => "metamodel",
            FileKind::Patterns => "patterns",
            FileKind::Model => "model",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    /// The first `count` transactions were applied, the last of them as `version`. `rejection` is about the next one.
    Applied { version: u64, count: u64, rejection: Option<Rejection> },
    /// Nothing was applied, because the cluster was at this version and not at `if_version`.
    Conflict { version: u64 },
    /// Files were loaded or removed. The counts are those of the whole cluster.
    Loaded { version: u64, objects: u64, patterns: u64, warnings: Vec<Diagnostic> },
    /// Nothing was loaded or removed. At least one of the diagnostics is an error.
    Refused(Vec<Diagnostic>),
    /// This attempt was not applied, because an earlier one may have been. See [`Ticket::since`].
    Forgotten,
}
