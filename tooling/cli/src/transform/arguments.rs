//! The flags of `transform`, and those that every command which runs rules has.

use std::path::PathBuf;

use clap::builder::Resettable;
use clap::{Args, value_parser};

use crate::arguments::{InputArguments, LimitArguments, ResultArguments, size};
use crate::client::Access;

pub const EXAMPLES: &str = "\
Examples:
  Run `main`, and save the model
    retemesh transform my-project/ --output transformed/

  With no `main`, fire the rules after loading and after each transaction
    retemesh transform my-project/ --changes edits.jsonl --pattern broken

  As a trigger on a cluster, which may be stopped and started at any time
    retemesh transform repairs.rules --cluster localhost:7400 --watch

Exit status: 0 success, 2 bad usage or input, a statement that fails or rules that do not stop, 3 a cluster that does
not serve or a failure to write.";

#[derive(Args)]
#[command(mut_arg("files", |files| files.required_unless_present(Resettable::Reset)))]
pub struct Arguments {
    /// Transactions to apply, each followed by the firings that it enables; `-` is standard input
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    pub changes: Option<PathBuf>,
    /// Go on firing as others change the cluster's model
    #[arg(long, conflicts_with_all = ["output", "timings", "patterns"], help_heading = "Input")]
    pub watch: bool,

    /// Report this pattern, by its simple or qualified name; repeatable [default: every public pattern]
    #[arg(long = "pattern", value_name = "NAME", help_heading = "Results")]
    pub patterns: Vec<String>,
    #[command(flatten)]
    pub results: ResultArguments,
    /// Write the changed model into this folder, as XMI
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub source: Source,
}

/// Where the model and the rules come from, and how they run.
#[derive(Args)]
pub struct Source {
    #[command(flatten)]
    pub input: InputArguments,

    /// Write times and peak memory to this file, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub timings: Option<PathBuf>,

    /// Decides every choice. The same seed gives the same result
    #[arg(long, value_name = "N", default_value = "0", help_heading = "Evaluation")]
    pub seed: u64,
    /// Give up after so many firings in a row, or so many rounds of `iterate` in one firing or `main`
    #[arg(long, value_name = "N", value_parser = size, default_value = "1000000", help_heading = "Evaluation")]
    pub max_steps: u64,
    /// Rete containers as threads of this process, up to 256 [default: by cores and model size]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=256), help_heading = "Evaluation")]
    pub containers: Option<u32>,

    #[command(flatten)]
    pub access: Access,
    #[command(flatten)]
    pub limits: LimitArguments,
}
