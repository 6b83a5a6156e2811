//! The flags of `validate`, with their help.

use std::path::PathBuf;

use clap::builder::Resettable;
use clap::{Args, ValueEnum, value_parser};
use retemesh_rules::validation::{self, Level};

use crate::arguments::{InputArguments, LimitArguments};
use crate::client::Access;

pub const EXAMPLES: &str = "\
Examples:
  A whole project
    retemesh validate my-project/

  For code scanning in CI, where a warning fails too
    retemesh validate my-project/ --fail-on warning --format sarif > results.sarif

  Again whenever a file is saved
    retemesh validate my-project/ --watch

  The model of a cluster, as it changes
    retemesh validate --cluster localhost:7400 --watch

Exit status: 0 success, 1 violations, 2 bad usage or input, or a constraint that could not be checked, 3 a cluster that
does not serve or a failure to write.";

#[derive(Args)]
#[command(mut_arg("files", |files| files.required_unless_present(Resettable::Reset)))]
pub struct Arguments {
    #[command(flatten)]
    pub input: InputArguments,
    /// Transactions to apply before the check, as JSON Lines; `-` is standard input
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    pub changes: Option<PathBuf>,
    /// Go on, and print what comes and goes as the files, the cluster or the transactions of a pipe change the model
    #[arg(long, conflicts_with = "timings", help_heading = "Input")]
    pub watch: bool,

    /// Exit with status 1 on a violation of this severity or a graver one
    #[arg(long, value_name = "SEVERITY", default_value = "error", help_heading = "Results")]
    pub fail_on: Severity,
    /// Leave out the constraints of this pattern, by its simple or qualified name; repeatable
    #[arg(long = "skip", value_name = "NAME", help_heading = "Results")]
    pub skipped: Vec<String>,
    /// How to print
    #[arg(long, default_value = "table", help_heading = "Results")]
    pub format: Format,
    /// Write times and memory to this file, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub timings: Option<PathBuf>,

    /// Rete containers as threads of this process, up to 256 [default: by cores and model size]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=256), help_heading = "Evaluation")]
    pub containers: Option<u32>,
    /// Has no effect, since validation leaves nothing to chance
    #[arg(long = "seed", value_name = "N", help_heading = "Evaluation")]
    _seed: Option<u64>,

    #[command(flatten)]
    pub access: Access,
    #[command(flatten)]
    pub limits: LimitArguments,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Severity {
    Error,
    Warning,
    Info,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// Like a compiler's messages
    Table,
    /// A JSON line for each violation
    Jsonl,
    /// A row for each violation, under one header
    Csv,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// JUnit XML, for a CI's test report
    Junit,
}

impl From<Severity> for Level {
    fn from(severity: Severity) -> Self {
        match severity {
            Severity::Error => Level::Error,
            Severity::Warning => Level::Warning,
            Severity::Info => Level::Info,
        }
    }
}

impl From<Format> for validation::Format {
    fn from(format: Format) -> Self {
        match format {
            Format::Table => Self::Table,
            Format::Jsonl => Self::Jsonl,
            Format::Csv => Self::Csv,
            Format::Sarif => Self::Sarif,
            Format::Junit => Self::Junit,
        }
    }
}
