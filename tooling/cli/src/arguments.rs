//! The commands and flags, with their help.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use retemesh_engine::{Builder, Engine, Limits};

/// The deepest nesting that the command's stack is sure to hold.
const DEEPEST_EXPRESSION: u64 = 5_000;

const LIMITS: &str = "Limits (K, M and G multiply by 1024)";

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

#[derive(Clone)]
pub struct Binding {
    pub parameter: String,
    pub value: String,
}

#[derive(Args)]
#[command(next_help_heading = LIMITS)]
pub struct LimitArguments {
    #[command(flatten)]
    reading: ReadingLimits,
    /// The rows that one node may produce at once
    #[arg(long, value_name = "N", value_parser = size, default_value_t = Limits::default().rows)]
    max_rows: u64,
    /// The rows that one node may handle for one version
    #[arg(long, value_name = "N", value_parser = size, default_value_t = Limits::default().work)]
    max_work: u64,
    /// The Rete memory of one container
    #[arg(long, value_name = "BYTES", value_parser = size, default_value = abbreviate(Limits::default().memory))]
    memory_limit: u64,
}

impl LimitArguments {
    pub fn to_limits(&self) -> Limits {
        let mut limits = self.reading.to_limits();
        limits.rows = self.max_rows;
        limits.work = self.max_work;
        limits.memory = self.memory_limit;
        limits
    }
}

#[derive(Args)]
#[command(next_help_heading = LIMITS)]
pub struct ReadingLimits {
    /// How deeply XML elements may nest
    #[arg(long, value_name = "N", value_parser = size, default_value_t = Limits::default().xml_depth)]
    max_xml_depth: u64,
    /// How deeply expressions may nest, up to 5000
    #[arg(long, value_name = "N", value_parser = depth, default_value_t = Limits::default().expression_depth)]
    max_expression_depth: u64,
    #[command(flatten)]
    token: TokenLimit,
    /// The constraints in one body of a pattern
    #[arg(long, value_name = "N", value_parser = size, default_value_t = Limits::default().pattern_size)]
    max_pattern_size: u64,
}

impl ReadingLimits {
    pub fn to_limits(&self) -> Limits {
        let mut limits = self.token.to_limits();
        limits.xml_depth = self.max_xml_depth;
        limits.expression_depth = self.max_expression_depth;
        limits.pattern_size = self.max_pattern_size;
        limits
    }
}

#[derive(Args)]
#[command(next_help_heading = LIMITS)]
pub struct TokenLimit {
    /// The size of one XML tag or text, VQL token, computed string or transaction
    #[arg(long, value_name = "BYTES", value_parser = size, default_value = abbreviate(Limits::default().token_bytes))]
    max_token_bytes: u64,
}

impl TokenLimit {
    pub fn to_limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.token_bytes = self.max_token_bytes;
        limits
    }
}

pub fn binding(text: &str) -> Result<Binding, &'static str> {
    let (parameter, value) = text.split_once('=').ok_or("expected a parameter, `=` and a value")?;
    Ok(Binding { parameter: parameter.trim().into(), value: value.into() })
}

/// Each suffix with its power of two, the largest first.
const SUFFIXES: [(&str, u32); 4] = [("G", 30), ("M", 20), ("K", 10), ("", 0)];

pub fn size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a whole number from 1, perhaps followed by K, M or G";
    let (digits, unit) = text.split_at(text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.trim_start().to_ascii_uppercase();
    let suffix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
    let (_, power) = SUFFIXES.iter().find(|(known, _)| *known == suffix).ok_or(EXPECTED)?;
    if digits.bytes().all(|digit| digit == b'0') {
        return Err(EXPECTED);
    }
    digits.parse().ok().and_then(|number: u64| number.checked_mul(1 << power)).ok_or("this is too large")
}

fn abbreviate(size: u64) -> String {
    let exact = SUFFIXES.iter().find(|(_, power)| size.trailing_zeros() >= *power);
    exact.map_or_else(|| size.to_string(), |(suffix, power)| format!("{}{suffix}", size >> power))
}

fn depth(text: &str) -> Result<u64, String> {
    match size(text)? {
        depth @ ..=DEEPEST_EXPRESSION => Ok(depth),
        _ => Err(format!("the most is {DEEPEST_EXPRESSION}")),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;
    use retemesh_engine::Limit;

    use super::*;

    fn limits(flags: &[&str]) -> Limits {
        let line = ["retemesh", "run", "project"].iter().chain(flags);
        let Command::Run(arguments) = Arguments::parse_from(line).command else { panic!("not `run`") };
        arguments.limits.to_limits()
    }

    #[test]
    fn each_limit_has_the_flag_that_its_refusal_names() {
        use Limit::*;
        assert_eq!(limits(&[]), Limits::default());
        let all = [XmlDepth, ExpressionDepth, TokenBytes, PatternSize, Rows, Work, Memory];
        for flagged in all {
            let limits = limits(&[flagged.flag(), "7"]);
            assert_eq!(all.map(|limit| limits.check(limit, 8).is_err()), all.map(|limit| limit == flagged));
        }
    }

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

    #[test]
    fn sizes_take_suffixes() {
        assert_eq!(["12", "2k", "3 MB", "4GiB"].map(size), [Ok(12), Ok(2 << 10), Ok(3 << 20), Ok(4 << 30)]);
        for wrong in ["", "G", "0", "-1", "1.5G", "1X", "99999999999G", "99999999999999999999"] {
            assert!(size(wrong).is_err(), "{wrong}");
        }
    }
}
