//! The commands and flags, with their help.

mod limits;

use std::io;
use std::path::PathBuf;

use clap::{Args, ColorChoice, CommandFactory, Parser, Subcommand, ValueEnum, value_parser};
use retemesh_engine::{Builder, Engine, Strategy};

pub use self::limits::{LimitArguments, ReadingLimits, TokenLimit, size};
use crate::style::takes_colour;

const START: &str = "\
Start with: retemesh init station
Each command has examples in its --help.";

/// In the help, `dev` comes after the commands on files, and before those that need it.
const FIRST_CLUSTER_COMMAND: usize = 8;

const RUN_EXAMPLES: &str = "\
Examples:
  Every public pattern of a project, such as the one that `retemesh init station` writes
    retemesh run station

  One pattern, for one object
    retemesh run station --pattern posLength --bind segment=platform

  Matches as they come and go, on two worker processes
    retemesh run station --changes station/changes.jsonl --report deltas --workers 2

  Live counts for a program that writes transactions
    my-editor | retemesh run railway.ecore railway.vql model.xmi --changes - --report each --count --format jsonl

Exit status: 0 success, 2 bad usage or input, 3 a lost worker or a failure to write.";

/// Live VQL queries over Ecore models, on a sharded Rete network
#[derive(Parser)]
#[command(name = "retemesh", version, after_help = START, mut_subcommands = with_inherited_examples)]
#[command(mut_subcommand("dev", |dev| dev.display_order(FIRST_CLUSTER_COMMAND)))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

impl Arguments {
    /// Ends the process with the help, or with what is wrong. Those have colour when other output would: clap's own
    /// rule differs, and colours even a dumb terminal if `CI` is set.
    pub fn read() -> Self {
        Self::try_parse().unwrap_or_else(|message| {
            let is_coloured =
                if message.use_stderr() { takes_colour(&io::stderr()) } else { takes_colour(&io::stdout()) };
            let colour = if is_coloured { ColorChoice::Always } else { ColorChoice::Never };
            message.with_cmd(&Self::command().color(colour)).exit()
        })
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a small railway project to start from
    #[command(after_help = crate::init::EXAMPLES)]
    Init(crate::init::Arguments),
    /// Load models and patterns, apply changes, and print the matches
    #[command(after_help = RUN_EXAMPLES)]
    Run(Box<RunArguments>),
    /// Show why a row matches a pattern, or why it does not
    #[command(after_help = crate::why::EXAMPLES)]
    Why(Box<crate::why::Arguments>),
    /// Show the Rete network or the search plan of a pattern, with its rows, memory and time
    #[command(after_help = crate::explain::EXAMPLES)]
    Explain(Box<crate::explain::Arguments>),
    /// Check a model against every `@Constraint`, and print the violations
    #[command(after_help = crate::validate::EXAMPLES)]
    Validate(Box<crate::validate::Arguments>),
    /// Run the `main` of a .rules file, or else its rules until none can fire, and print the matches
    #[command(after_help = crate::transform::EXAMPLES)]
    Transform(Box<crate::transform::Arguments>),
    /// Search for sequences of rule firings that reach a goal
    #[command(after_help = crate::explore::EXAMPLES)]
    Explore(Box<crate::explore::Arguments>),
    /// Fire the rules at their `@Rate`s, and print the mean number of each probe's matches
    #[command(after_help = crate::simulate::EXAMPLES)]
    Simulate(Box<crate::simulate::Arguments>),
    #[command(flatten)]
    Client(crate::client::Command),
    #[command(flatten)]
    Serve(crate::serve::Command),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = crate::completions::EXAMPLES)]
    Completions(crate::completions::Arguments),
    /// Serve as a worker of the `retemesh run` that started this process
    #[command(hide = true)]
    Shard,
}

/// The examples of `patterns` are those of `patterns remove` too.
fn with_inherited_examples(command: clap::Command) -> clap::Command {
    let Some(examples) = command.get_after_help().cloned() else { return command };
    command.mut_subcommands(|action| action.after_help(examples.clone()))
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub input: InputArguments,
    /// Transactions to apply after loading, as JSON Lines; `-` is standard input
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    pub changes: Option<PathBuf>,

    /// Report this pattern, by its simple or qualified name; repeatable [default: every public pattern]
    #[arg(long = "pattern", value_name = "NAME", help_heading = "Results")]
    pub patterns: Vec<String>,
    #[command(flatten)]
    pub results: ResultArguments,
    /// When to print
    #[arg(long, value_name = "WHEN", default_value = "final", help_heading = "Results")]
    pub report: Report,
    /// Write the changed model into this folder, as XMI
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    pub output: Option<PathBuf>,
    /// Write times and peak memory to this file, as JSON
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub timings: Option<PathBuf>,

    /// How patterns are evaluated
    #[arg(long, default_value = "rete", help_heading = "Evaluation")]
    pub engine: EngineKind,
    /// Rete containers as threads of this process, up to 256 [default: by cores and model size]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=256), help_heading = "Evaluation")]
    pub containers: Option<u32>,
    /// Start this many worker processes, up to 64, and shard the network over them by QUIC on loopback
    #[arg(long, value_name = "N", default_value = "0", value_parser = value_parser!(u32).range(..=64))]
    #[arg(help_heading = "Evaluation")]
    pub workers: u32,

    #[command(flatten)]
    pub limits: LimitArguments,
}

#[derive(Args)]
pub struct InputArguments {
    /// Metamodels (.ecore), patterns (.vql, .eiq), rules (.rules), models (XMI) or folders of them, in any order
    #[arg(value_name = "FILE", required_unless_present = "models")]
    pub files: Vec<PathBuf>,

    /// Read this file as a model, even if it is an .ecore; repeatable
    #[arg(long = "model", value_name = "FILE", help_heading = "Input")]
    pub models: Vec<PathBuf>,
    /// Warn about a model's unknown features, bad values and unresolved references, and read on
    #[arg(long, help_heading = "Input")]
    pub lenient: bool,
}

impl InputArguments {
    pub fn has_files(&self) -> bool {
        !(self.files.is_empty() && self.models.is_empty())
    }

    pub fn builder(&self, limits: &LimitArguments, containers: Option<u32>) -> Builder {
        let mut builder = Engine::builder().lenient(self.lenient).limits(limits.to_limits());
        builder = self.files.iter().fold(builder, |builder, path| builder.path(path));
        builder = self.models.iter().fold(builder, |builder, path| builder.model(path));
        containers.into_iter().fold(builder, |builder, containers| builder.containers(containers as usize))
    }
}

#[derive(Args)]
pub struct ResultArguments {
    /// Only matches with this value, where an object is its key; repeatable
    #[arg(long = "bind", value_name = "PARAM=VALUE", value_parser = binding, help_heading = "Results")]
    pub bindings: Vec<Binding>,
    /// Print how many matches there are, and leave them out
    #[arg(long, help_heading = "Results")]
    pub count: bool,
    /// How to print
    #[arg(long, default_value = "table", help_heading = "Results")]
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Report {
    /// After the last transaction
    Final,
    /// After loading and after each transaction
    Each,
    /// All matches after loading, then only what changed
    Deltas,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// Aligned columns, for reading
    Table,
    /// A JSON line for each pattern and version
    Jsonl,
    /// A row for each match, under one header
    Csv,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum EngineKind {
    /// Incrementally
    Rete,
    /// By local search, with no memories
    Search,
}

impl From<EngineKind> for Strategy {
    fn from(kind: EngineKind) -> Self {
        match kind {
            EngineKind::Rete => Strategy::Rete,
            EngineKind::Search => Strategy::Search,
        }
    }
}

#[derive(Clone)]
pub struct Binding {
    pub parameter: String,
    pub value: String,
}

pub fn binding(text: &str) -> Result<Binding, &'static str> {
    let (parameter, value) = text.split_once('=').ok_or("expected a parameter, `=` and a value")?;
    Ok(Binding { parameter: parameter.trim().into(), value: value.into() })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The words of each `retemesh` command in a help text, up to what is the shell's.
    fn examples(help: &str) -> Vec<Vec<String>> {
        let help = help.replace("\\\n", "");
        let commands =
            help.lines().filter(|line| line.starts_with("    ")).flat_map(|line| line.split(['|', '(', ')']));
        let words = |command: &str| {
            let quoted = command.split(['\'', '"']).zip([false, true].into_iter().cycle());
            let command: String =
                quoted.map(|(part, is_quoted)| part.replace(' ', if is_quoted { "_" } else { " " })).collect();
            command.split_whitespace().take_while(|word| !word.starts_with(['>', '&', '#'])).map(String::from).collect()
        };
        commands.filter(|command| command.trim_start().starts_with("retemesh ")).map(words).collect()
    }

    #[test]
    fn every_command_has_examples_that_parse() {
        let all = Arguments::command();
        all.clone().debug_assert();
        for command in all.get_subcommands().filter(|command| !command.is_hide_set()) {
            for action in command.get_subcommands().chain([command]) {
                let help = action.get_after_help().map(ToString::to_string).unwrap_or_default();
                let examples = examples(&help);
                assert!(examples.iter().any(|words| words[1] == command.get_name()), "{command} {action}: {help}");
                for words in examples {
                    Arguments::try_parse_from(&words).unwrap_or_else(|error| panic!("{words:?}: {error}"));
                }
            }
        }
    }
}
