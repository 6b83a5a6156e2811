//! `retemesh explain`: the Rete network or the search plan of a pattern, on files or a cluster.

mod dot;
mod figures;
mod text;
mod tree;

use clap::{Args, ValueEnum, value_parser};
use retemesh_engine::{Builder, Explanation, Query, Strategy};
use retemesh_types::json::Json;

use crate::arguments::{Binding, EngineKind, binding};
use crate::failure::{Failure, bad_usage, show};
use crate::progress::Progress;
use crate::report::{json_line, print};
use crate::selection::{bound, refuse_repeats};
use crate::subject::{Subject, SubjectArguments};
use crate::workers::start_workers;

pub const EXAMPLES: &str = "\
Examples:
  The nodes of a pattern, with their rows, memory and time
    retemesh explain routeSensor station

  Its search plan, for one route
    retemesh explain routeSensor station --engine search --bind route=arrival

  A picture of how a running cluster has divided it
    retemesh explain routeSensor --format dot | dot -Tsvg > routeSensor.svg";

#[derive(Args)]
pub struct Arguments {
    /// The pattern, by its simple or qualified name
    pattern: String,
    /// Only matches with this value, where an object is its key; repeatable
    #[arg(long = "bind", value_name = "PARAM=VALUE", value_parser = binding, help_heading = "Results")]
    bindings: Vec<Binding>,
    /// Explain how the matches are counted, where they need not be listed
    #[arg(long, help_heading = "Results")]
    count: bool,
    /// How to print
    #[arg(long, default_value = "text", help_heading = "Results")]
    format: Format,

    /// How the pattern is evaluated
    #[arg(long, default_value = "rete", help_heading = "Evaluation")]
    engine: EngineKind,
    /// On files: Rete containers as threads of this process, up to 256 [default: by cores and model size]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=256), help_heading = "Evaluation")]
    containers: Option<u32>,
    /// On files: start this many worker processes, up to 64, and shard the network over them
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=64), help_heading = "Evaluation")]
    workers: Option<u32>,

    #[command(flatten)]
    subject: SubjectArguments,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A tree with aligned figures, for reading
    #[value(alias = "table")]
    Text,
    /// One line of JSON
    #[value(alias = "jsonl")]
    Json,
    /// A graph for Graphviz
    #[value(alias = "graphviz")]
    Dot,
}

pub fn explain(arguments: &Arguments) -> Result<(), Failure> {
    refuse_repeats(&arguments.bindings)?;
    let explanation =
        ask(arguments).map_err(|failure| arguments.subject.blame(failure, "explain", &arguments.pattern))?;
    show(explanation.warnings.iter().cloned());
    print(|target| match arguments.format {
        Format::Text => text::write(target, &explanation),
        Format::Dot => dot::write(target, &explanation),
        Format::Json => json_line(target, &Json(&explanation)),
    })
}

fn ask(arguments: &Arguments) -> Result<Explanation, Failure> {
    match arguments.subject.open()? {
        Subject::Files(builder) => on_files(*builder, arguments),
        Subject::Cluster(_) if arguments.containers.or(arguments.workers).is_some() => {
            Err(bad_usage("`--containers` and `--workers` need files", "a cluster has its own workers"))
        }
        Subject::Cluster(client) => Ok(client.explain(arguments.query())?),
    }
}

fn on_files(mut builder: Builder, arguments: &Arguments) -> Result<Explanation, Failure> {
    let mut workers = start_workers(arguments.workers.unwrap_or(0))?;
    if let Some(workers) = &mut workers {
        builder = builder.cluster(workers.cluster());
    }
    if let Some(containers) = arguments.containers {
        builder = builder.containers(containers as usize);
    }
    let progress = Progress::start("reading and evaluating");
    let mut engine = builder.build()?;
    show(engine.take_warnings());
    if engine.strategy_of(&arguments.query())? == Strategy::Rete {
        // The pattern shares its nodes with those that `run` and a cluster would keep beside it.
        let name = engine.pattern(&arguments.pattern)?.name;
        let others = engine.patterns().into_iter().filter(|it| it.public && !it.disabled && it.name != name);
        let others = others.map(|pattern| Query::new(pattern.name));
        let mut queries: Vec<_> = [arguments.query()].into_iter().chain(others).collect();
        queries.retain(|query| engine.strategy_of(query).is_ok_and(|strategy| strategy == Strategy::Rete));
        engine.install_all(queries)?;
    }
    // Those without a place are about the bindings, and the explanation has them.
    show(engine.take_warnings().into_iter().filter(|warning| warning.place.is_some()));
    drop(progress);
    arguments.subject.apply_changes(&mut engine)?;
    let _progress = Progress::start("evaluating");
    Ok(engine.explain(arguments.query())?)
}

impl Arguments {
    fn query(&self) -> Query {
        let query = bound(&self.pattern, &self.bindings).strategy(self.engine.into());
        if self.count { query.count_only() } else { query }
    }
}
