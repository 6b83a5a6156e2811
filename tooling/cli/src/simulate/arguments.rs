//! The flags of `simulate`.

use std::path::PathBuf;

use clap::builder::Resettable;
use clap::{ArgGroup, Args, value_parser};

use crate::arguments::{Format, size};
use crate::transform::Source;

pub const EXAMPLES: &str = "\
Examples:
  The mean length of a queue, with its confidence interval
    retemesh simulate my-project/ --time 2000 --runs 20 --probe length

  How a network changes over time
    retemesh simulate my-project/ --steps 2000 --trace network.csv --plot network.svg

  From a copy of a cluster's model, which stays as it is
    retemesh simulate wear.rules --cluster localhost:7400 --time 365

Exit status: 0 success, 2 bad usage or input, or a statement that fails, 3 a cluster that does not serve or a failure
to write.";

#[derive(Args)]
#[command(mut_arg("files", |files| files.required_unless_present(Resettable::Reset)))]
#[command(mut_arg("max_steps", |steps| steps.help("Give up after so many rounds of `iterate` in one firing")))]
#[command(mut_arg("containers", |it| it.help("Rete containers of each run, as threads, up to 256 [default: 1]")))]
#[command(group(ArgGroup::new("end").args(["steps", "time"]).required(true).multiple(true)))]
pub struct Arguments {
    /// End each run after so many firings
    #[arg(long, value_name = "N", help_heading = "Runs")]
    pub steps: Option<u64>,
    /// End each run at this simulated time
    #[arg(long, value_name = "T", allow_negative_numbers = true, help_heading = "Runs")]
    pub time: Option<f64>,
    /// Independent runs from the same model. A confidence interval needs two
    #[arg(long, value_name = "N", value_parser = size, default_value = "1")]
    #[arg(help_heading = "Runs")]
    pub runs: u64,
    /// Runs at a time, up to 256 [default: by cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256), help_heading = "Runs")]
    pub threads: Option<u16>,

    /// Count this pattern's matches, by its simple or qualified name; repeatable [default: every public pattern]
    #[arg(long = "probe", value_name = "PATTERN", help_heading = "Results")]
    pub probes: Vec<String>,
    /// How to print the line of each probe: table, jsonl or csv
    #[arg(long, value_enum, default_value = "table", hide_possible_values = true, help_heading = "Results")]
    pub format: Format,
    /// Write every step of every run to this file, as CSV
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub trace: Option<PathBuf>,
    /// Draw the probes over time into this file, as SVG
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub source: Source,
}
