//! The flags, with their help.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Parser, Subcommand, value_parser};

/// Measures retemesh and its yardsticks in turn, and writes a table of their ratios against the targets
#[derive(Parser)]
#[command(name = "retemesh-compare", version, args_conflicts_with_subcommands = true)]
#[command(after_help = "Exit status: 0 even where a target is missed, 1 a wrong answer or a crash, 2 any other error.")]
pub struct Arguments {
    /// Only the rows and plots that have one of these in their names [default: all]
    #[arg(value_name = "NAME")]
    pub names: Vec<String>,
    /// Print the names of the rows and plots, and measure nothing
    #[arg(long)]
    pub list: bool,
    /// Small sizes, and an end within two minutes of the build
    #[arg(long)]
    pub quick: bool,
    /// How often to measure [default: 5, or 3 with --quick]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    runs: Option<u16>,
    /// Give the heaviest jobs all runs too, and not three at most
    #[arg(long)]
    pub thorough: bool,
    /// Stop a child after this many seconds, report that, and do not run it again
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = value_parser!(u32).range(1..))]
    time_limit: u32,
    /// The same seed gives the same inputs on every machine
    #[arg(long, value_name = "N", default_value = "1")]
    pub seed: u64,
    /// Where the results go. Inputs and the clusters' data lie there meanwhile [default: target/bench]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Measure this `retemesh` [default: build one]
    #[arg(long, value_name = "FILE")]
    pub binary: Option<PathBuf>,
    /// The folder with the yardsticks' programs [default: build them]
    #[arg(long, value_name = "DIR")]
    pub yardsticks: Option<PathBuf>,
    /// The etcd server. Where there is none, its row is reported as not run
    #[arg(long, value_name = "FILE", default_value = "etcd")]
    pub etcd: PathBuf,
    /// A folder whose files take the place of generated ones, as DIR/railway-64/model.xmi would
    #[arg(long, value_name = "DIR")]
    pub inputs: Option<PathBuf>,

    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a workload on the embedded engine, as a child of a comparison
    #[command(hide = true)]
    Embedded { folder: PathBuf },
    /// Weigh the model of a workload, as a child of a comparison
    #[command(hide = true)]
    Model { folder: PathBuf },
}

impl Arguments {
    pub fn runs(&self) -> usize {
        self.runs.map_or(if self.quick { 3 } else { 5 }, usize::from)
    }

    pub fn time_limit(&self) -> Duration {
        Duration::from_secs(self.time_limit.into())
    }
}
