//! The flags of `explore`.

use std::path::PathBuf;

use clap::builder::Resettable;
use clap::{Args, ValueEnum, value_parser};

use crate::arguments::{Format, size};
use crate::transform::Source;

pub const EXAMPLES: &str = "\
Examples:
  A shortest way to a goal
    retemesh explore my-project/ --goal solved

  Keep clear of some states, save the solution, and replay it
    retemesh explore my-project/ --goal deployed --forbid wasteful --forbid overloaded --output plans/
    retemesh run my-project/ --changes plans/solution-1.jsonl

  The repairs that leave the fewest faults, from a copy of a cluster's model
    retemesh explore repairs.rules --cluster localhost:7400 --strategy best --cost fault --depth 5

Exit status: 0 the search has ended, with or without a solution, 2 bad usage or input, or a statement that fails, 3 a
cluster that does not serve or a failure to write.";

#[derive(Args)]
#[command(mut_arg("files", |files| files.required_unless_present(Resettable::Reset)))]
#[command(mut_arg("max_steps", |steps| steps.help("Give up after so many rounds of `iterate` in one firing")))]
#[command(mut_arg("containers", |it| it.help("Rete containers for each thread, up to 256 [default: 1]")))]
#[command(mut_arg("memory_limit", |it| it.help("The Rete memory of one container, and that of the visited states")))]
pub struct Arguments {
    /// A solution ends where this pattern has a match; repeatable [default: only count the states]
    #[arg(long = "goal", value_name = "PATTERN", help_heading = "Search")]
    pub goals: Vec<String>,
    /// Never pass a state where this pattern has a match; repeatable
    #[arg(long = "forbid", value_name = "PATTERN", help_heading = "Search")]
    pub forbidden: Vec<String>,
    /// The order in which states are visited
    #[arg(long, default_value = "bfs", help_heading = "Search")]
    pub strategy: Strategy,
    /// A state costs the number of this pattern's matches
    #[arg(long, value_name = "PATTERN", required_if_eq("strategy", "best"), help_heading = "Search")]
    pub cost: Option<String>,
    /// The most steps in a solution
    #[arg(long, value_name = "N", help_heading = "Search")]
    pub depth: Option<u32>,
    /// The most states to visit [default: 1000000, or 100000 for best]
    #[arg(long, value_name = "N", value_parser = size, help_heading = "Search")]
    pub states: Option<u64>,
    /// How many solutions to look for
    #[arg(long, value_name = "N", value_parser = size, default_value = "1", help_heading = "Search")]
    pub solutions: u64,
    /// Threads for bfs and best, up to 256, each with a copy of the model [default: by cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=256), help_heading = "Search")]
    pub threads: Option<u16>,

    /// How to print the solutions: table, jsonl or csv
    #[arg(long, value_enum, default_value = "table", hide_possible_values = true, help_heading = "Results")]
    pub format: Format,
    /// Write each solution into this folder as a changes file: solution-1.jsonl and so on
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    pub output: Option<PathBuf>,

    #[command(flatten)]
    pub source: Source,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Strategy {
    /// Breadth first, for a shortest solution
    Bfs,
    /// Depth first by the rules' priorities. Each solution is shorter than the last
    Dfs,
    /// The lowest --cost first, for the cheapest solution
    Best,
}
