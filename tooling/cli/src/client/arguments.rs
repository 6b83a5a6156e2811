//! The commands that talk to a cluster, with their flags and help.

use std::env;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Subcommand, ValueHint};
use retemesh_types::duration;

use crate::arguments::{EngineKind, Format, InputArguments, ReadingLimits, ResultArguments, TokenLimit};

const LOAD_EXAMPLES: &str = "\
Examples:
  A whole project
    retemesh load station

  A file that was saved again. Watchers see only what has changed
    retemesh load --replace station/model.xmi

  Whatever is new or newer in a project
    retemesh load --replace station

A load is durable when the command ends, and applies whole or not at all.";

const UNLOAD_EXAMPLES: &str = "\
Examples:
  One file, by an ending of its path
    retemesh unload model.xmi

  All that was loaded from a folder
    retemesh unload station

Nothing is removed while another loaded file depends on it. `retemesh files` lists them.";

const FILES_EXAMPLES: &str = "\
Examples:
    retemesh files
    retemesh files --format jsonl | jq -r 'select(.kind == \"model\").path'";

const APPLY_EXAMPLES: &str = r#"Examples:
  A file of transactions
    retemesh apply station/changes.jsonl

  One edit, unless somebody has written since version 10
    echo '{"op":"set","on":"platform","feature":"length","value":240}' | retemesh apply - --if-version 10

Each transaction applies exactly once, also when the leader changes. The first that is malformed or rejected stops the
command with status 2: all before it are applied, and none after it."#;

const QUERY_EXAMPLES: &str = "\
Examples:
  One pattern, for one object
    retemesh query posLength --bind segment=platform

  A count for a script, which gives up after two seconds
    retemesh query switchSet --count --format jsonl --timeout 2s

  A pattern that is not loaded, and may call those that are
    retemesh query longSegment --file scratch.vql";

const WATCH_EXAMPLES: &str = "\
Examples:
  Matches as they come and go
    retemesh watch posLength

  For a program that has seen everything up to version 42
    retemesh watch posLength --from 42 --format jsonl

Where the cluster cannot tell what changed, all matches come again and are marked as a reset.";

const STATUS_EXAMPLES: &str = r#"Examples:
  The leader's process id
    retemesh status --format jsonl | jq 'select(.role == "leader").pid'"#;

const GET_EXAMPLES: &str = "\
Examples:
    retemesh get platform
    retemesh get //@regions.0/@elements.7 --format jsonl";

const PATTERNS_EXAMPLES: &str = "\
Examples:
    retemesh patterns
    retemesh patterns remove railway.vql

`retemesh load` adds patterns, and `retemesh load --replace` replaces them.";

const MEMBERS_EXAMPLES: &str = "\
Examples:
    retemesh members
    retemesh members remove coordinator-2 --identity certs/coordinator

A member joins by being started: see `retemesh coordinator --help` and `retemesh worker --help`.";

const BACKUP_EXAMPLES: &str = "\
Examples:
  Back up, and fill the data directory of a new cluster
    retemesh backup monday.backup
    retemesh restore monday.backup --data restored/";

const EXPORT_EXAMPLES: &str = "\
Examples:
  Write the model, and check it without a cluster
    retemesh export today/
    retemesh run railway.ecore railway.vql today/";

#[derive(Subcommand)]
pub enum Command {
    /// Load metamodels, models and patterns into a cluster
    #[command(after_help = LOAD_EXAMPLES)]
    Load(Remote<Load>),
    /// Remove loaded models, patterns or metamodels from a cluster
    #[command(after_help = UNLOAD_EXAMPLES)]
    Unload(Remote<Unload>),
    /// List the files that a cluster has loaded
    #[command(after_help = FILES_EXAMPLES)]
    Files(Remote<Listing>),
    /// Apply transactions, and print each one's version once it is durable
    #[command(after_help = APPLY_EXAMPLES)]
    Apply(Remote<Apply>),
    /// Print the matches of a pattern
    #[command(after_help = QUERY_EXAMPLES)]
    Query(Remote<Query>),
    /// Print the matches of a pattern, and then their changes
    #[command(after_help = WATCH_EXAMPLES)]
    Watch(Remote<Watch>),
    /// Print an object with its features
    #[command(after_help = GET_EXAMPLES)]
    Get(Remote<Get>),
    /// Show a cluster's version, and its members with their shards, clocks and memory
    #[command(after_help = STATUS_EXAMPLES)]
    Status(Remote<Listing>),
    /// List a cluster's patterns, or remove some
    #[command(after_help = PATTERNS_EXAMPLES)]
    Patterns(Remote<Patterns>),
    /// List a cluster's members, or remove a coordinator
    #[command(after_help = MEMBERS_EXAMPLES)]
    Members(Remote<Members>),
    /// Write a cluster's whole state to a file, which `restore` reads
    #[command(after_help = BACKUP_EXAMPLES)]
    Backup(Remote<Backup>),
    /// Write a cluster's model into a folder, as XMI
    #[command(after_help = EXPORT_EXAMPLES)]
    Export(Remote<Export>),
}

/// A command's own arguments, and the way to its cluster.
#[derive(Args)]
pub struct Remote<T: Args> {
    #[command(flatten)]
    pub arguments: T,
    #[command(flatten)]
    pub access: Access,
}

#[derive(Args)]
#[command(next_help_heading = "Cluster")]
pub struct Access {
    /// Any of the coordinators, as HOST[:PORT] [default: the cluster of `retemesh dev`]
    #[arg(long, value_name = "ADDR[,ADDR...]", env = variable("RETEMESH_CLUSTER"), value_delimiter = ',')]
    #[arg(global = true)]
    pub cluster: Vec<String>,
    /// A folder that `retemesh certs` made for one role [default: one of `retemesh dev`, for its cluster]
    #[arg(long, value_name = "DIR", env = variable("RETEMESH_IDENTITY"), global = true)]
    pub identity: Option<PathBuf>,
    /// How long to wait for the cluster: 5, 1.5, 500ms, 30s, 2m
    #[arg(long, value_name = "TIME", env = variable("RETEMESH_TIMEOUT"), value_parser = duration)]
    #[arg(default_value = "30s", global = true)]
    pub timeout: Duration,
}

#[derive(Args)]
pub struct Load {
    #[command(flatten)]
    pub input: InputArguments,
    /// Take newer versions of loaded files, and apply the difference as one transaction
    #[arg(long, help_heading = "Input")]
    pub replace: bool,
    #[command(flatten)]
    pub limits: ReadingLimits,
}

#[derive(Args)]
pub struct Unload {
    /// The path of a loaded file, even if it is deleted, or an ending of that path; or a folder
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::AnyPath)]
    pub names: Vec<String>,
}

#[derive(Args)]
pub struct Apply {
    /// Transactions as JSON Lines; `-` is standard input
    pub file: PathBuf,
    /// Apply only if the cluster is at this version, and only while nobody else writes in between
    #[arg(long, value_name = "N")]
    pub if_version: Option<u64>,
    #[command(flatten)]
    pub limit: TokenLimit,
}

#[derive(Args)]
pub struct Query {
    /// Its simple or qualified name; it may be private
    pub pattern: String,
    /// A pattern file for this query alone; repeatable
    #[arg(long = "file", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// How the pattern is evaluated
    #[arg(long, default_value = "rete")]
    pub engine: EngineKind,
    #[command(flatten)]
    pub results: ResultArguments,
}

#[derive(Args)]
pub struct Watch {
    /// Its simple or qualified name; it may be private
    pub pattern: String,
    /// Start with what changed since this version, or else with a reset
    #[arg(long, value_name = "VERSION")]
    pub from: Option<u64>,
    #[command(flatten)]
    pub results: ResultArguments,
}

#[derive(Args)]
pub struct Get {
    /// The object's key, as results show it
    pub key: String,
    #[command(flatten)]
    pub listing: Listing,
}

#[derive(Args)]
pub struct Listing {
    /// How to print
    #[arg(long, default_value = "table", global = true)]
    pub format: Format,
}

#[derive(Args)]
pub struct Patterns {
    #[command(subcommand)]
    pub action: Option<PatternsAction>,
    #[command(flatten)]
    pub listing: Listing,
}

#[derive(Subcommand)]
pub enum PatternsAction {
    /// List the patterns, with their files and counts [default]
    List,
    /// Remove whole pattern files
    Remove {
        /// A file's path or an ending of it, or a pattern in that file
        #[arg(value_name = "NAME", required = true)]
        names: Vec<String>,
    },
}

#[derive(Args)]
pub struct Members {
    #[command(subcommand)]
    pub action: Option<MembersAction>,
    #[command(flatten)]
    pub listing: Listing,
}

#[derive(Subcommand)]
pub enum MembersAction {
    /// List the coordinators and workers [default]
    List,
    /// Take a coordinator out of the quorum for good. This needs a coordinator's identity
    Remove {
        /// As `retemesh members` shows it
        name: String,
    },
}

#[derive(Args)]
pub struct Backup {
    /// Where to write
    pub file: PathBuf,
}

#[derive(Args)]
pub struct Export {
    /// Where to write
    #[arg(value_name = "DIR")]
    pub directory: PathBuf,
}

/// A variable that is set to nothing counts as unset.
fn variable(name: &'static str) -> Option<&'static str> {
    env::var_os(name).is_none_or(|value| !value.is_empty()).then_some(name)
}
